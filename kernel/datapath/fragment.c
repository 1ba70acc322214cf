// SPDX-License-Identifier: GPL-2.0

#include <net/ip.h>
#include <net/ipv6.h>

#include "datapath/fragment.h"
#include "datapath/icmp.h"

/* An IPv6 packet may be cut only if conntrack has joined it, on this node. */
static bool may_fragment(const struct sk_buff *skb, int mtu)
{
	if (skb->protocol == htons(ETH_P_IP))
		return !(ip_hdr(skb)->frag_off & htons(IP_DF));
	return IP6CB(skb)->frag_max_size && IP6CB(skb)->frag_max_size <= mtu;
}

enum seg6_csid_drop csid_handle_oversize(struct csid_packet *pkt, int mtu)
{
	/* No sender could make use of this figure, nor any fragment fit. */
	if (mtu < IPV4_MIN_MTU)
		return SEG6_CSID_DROP_TOO_BIG;
	if (!may_fragment(pkt->skb, mtu))
		return csid_icmp_too_big(pkt, mtu);

	pkt->fragment_mtu = mtu;
	return CSID_OK;
}

/* RFC 791: later fragments carry only the options marked to be copied. */
static void blank_uncopied_options(struct iphdr *ip)
{
	unsigned int left = ip->ihl * 4 - sizeof(*ip);
	u8 *option = (u8 *)(ip + 1);

	while (left && *option != IPOPT_END) {
		unsigned int len = 1;

		if (*option != IPOPT_NOOP) {
			if (left < 2 || option[1] < 2 || option[1] > left)
				break;
			len = option[1];
			if (!IPOPT_COPIED(*option))
				memset(option, IPOPT_NOOP, len);
		}
		option += len;
		left -= len;
	}
	ip_send_check(ip);
}

static enum seg6_csid_drop cut_ipv4(struct sk_buff *skb, unsigned int mtu,
				    struct sk_buff_head *pieces)
{
	unsigned int header_len = ip_hdrlen(skb);
	struct ip_frag_state state;

	ip_frag_init(skb, header_len, LL_MAX_HEADER, mtu - header_len, false, &state);
	do {
		bool is_later = state.ptr != header_len;
		struct sk_buff *piece = ip_frag_next(skb, &state);

		if (IS_ERR(piece))
			return SEG6_CSID_DROP_NO_MEMORY;
		if (is_later)
			blank_uncopied_options(ip_hdr(piece));
		csid_reset_cb(piece);
		__skb_queue_tail(pieces, piece);
	} while (state.left);
	return CSID_OK;
}

static enum seg6_csid_drop cut_ipv6(struct csid_packet *pkt, struct sk_buff *skb,
				    struct sk_buff_head *pieces)
{
	const struct ipv6hdr *ip6 = ipv6_hdr(skb);
	struct ip6_frag_state state;
	int header_len, room;
	u8 *nexthdr;

	header_len = ip6_find_1stfragopt(skb, &nexthdr);
	room = (int)pkt->fragment_mtu - header_len - (int)sizeof(struct frag_hdr);
	if (header_len < 0 || header_len > skb_headlen(skb) || room < 8)
		return SEG6_CSID_DROP_TOO_BIG;

	ip6_frag_init(skb, header_len, room, 0, LL_MAX_HEADER, nexthdr, *nexthdr,
		      ipv6_select_ident(pkt->net, &ip6->daddr, &ip6->saddr), &state);
	do {
		struct sk_buff *piece = ip6_frag_next(skb, &state);

		if (IS_ERR(piece))
			return SEG6_CSID_DROP_NO_MEMORY;
		__skb_queue_tail(pieces, piece);
	} while (state.left);
	return CSID_OK;
}

static enum seg6_csid_drop cut(struct csid_packet *pkt, struct sk_buff *skb,
			       struct sk_buff_head *pieces)
{
	if (skb->ip_summed == CHECKSUM_PARTIAL && skb_csum_hwoffload_help(skb, 0))
		return SEG6_CSID_DROP_NO_MEMORY;
	if (skb->protocol == htons(ETH_P_IP))
		return cut_ipv4(skb, pkt->fragment_mtu, pieces);
	return cut_ipv6(pkt, skb, pieces);
}

/* On failure pkt->skb is whatever could not be cut. */
static enum seg6_csid_drop cut_all(struct csid_packet *pkt,
				   struct sk_buff_head *pieces)
{
	struct sk_buff *whole = pkt->skb, *skb, *next;

	if (skb_is_gso(whole)) {
		whole = csid_gso_segment(whole);
		if (!whole)
			return SEG6_CSID_DROP_TOO_BIG;
	} else {
		skb_mark_not_on_list(whole);
	}

	skb_list_walk_safe(whole, skb, next) {
		enum seg6_csid_drop reason;

		skb_mark_not_on_list(skb);
		reason = cut(pkt, skb, pieces);
		if (reason) {
			kfree_skb_list(next);
			pkt->skb = skb;
			return reason;
		}
		consume_skb(skb);
	}
	return CSID_OK;
}

/* Cuts the packet to pkt->fragment_mtu. It still counts as one. */
enum seg6_csid_drop csid_send_fragments(struct csid_packet *pkt,
					csid_sender_t *send, const void *how)
{
	enum seg6_csid_drop reason;
	struct sk_buff_head pieces;

	__skb_queue_head_init(&pieces);
	reason = cut_all(pkt, &pieces);
	while (!reason && !skb_queue_empty(&pieces)) {
		pkt->skb = __skb_dequeue(&pieces);
		reason = send(pkt, how);
	}
	__skb_queue_purge(&pieces);
	return reason;
}
