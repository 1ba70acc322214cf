// SPDX-License-Identifier: GPL-2.0

#include <linux/if_vlan.h>
#include <net/inet_ecn.h>
#include <net/ip.h>
#include <net/seg6.h>

#include "compat/compat.h"
#include "datapath/encap.h"
#include "datapath/fragment.h"
#include "datapath/icmp.h"
#include "datapath/learn.h"
#include "datapath/lookup.h"
#include "datapath/path_mtu.h"
#include "datapath/xmit.h"
#include "state/hash.h"

/**
 * struct encapsulation - what goes around one returning packet
 * @outer: static or learned
 * @saddr: in place of the header's
 * @flowinfo: the same
 * @dst: the route to the header's destination
 */
struct encapsulation {
	struct csid_outer outer;
	struct in6_addr saddr;
	__be32 flowinfo;
	struct dst_entry *dst;
};

/* A VLAN device with reorder_hdr off leaves its own tag in the link header. */
static noinline enum seg6_csid_drop remove_link_tags(struct sk_buff *skb)
{
	unsigned int tags = skb_network_offset(skb) - ETH_HLEN;

	if (!eth_type_vlan(((struct ethhdr *)skb->data)->h_proto))
		return CSID_OK;
	if (csid_make_writable(skb, 0, skb_network_offset(skb)))
		return SEG6_CSID_DROP_NO_MEMORY;

	memmove(skb->data + tags, skb->data, 2 * ETH_ALEN);
	__skb_pull(skb, tags);
	skb_reset_mac_header(skb);
	skb_reset_mac_len(skb);
	return CSID_OK;
}

/* The stack has moved the frame's own outermost tag out of it. */
static enum seg6_csid_drop restore_frame(struct csid_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;

	if (unlikely(skb_network_offset(skb) > ETH_HLEN) && remove_link_tags(skb))
		return SEG6_CSID_DROP_NO_MEMORY;

	if (skb_vlan_tag_present(skb)) {
		if (__vlan_insert_tag(skb, skb->vlan_proto, skb_vlan_tag_get(skb)))
			return SEG6_CSID_DROP_NO_MEMORY;
		__vlan_hwaccel_clear_tag(skb);
	}
	pkt->len = skb->len;
	return CSID_OK;
}

static enum seg6_csid_drop check_returning_ip(struct csid_packet *pkt, u8 inner)
{
	enum seg6_csid_drop reason = csid_check_ip(pkt);
	const struct iphdr *ip = ip_hdr(pkt->skb);

	if (reason)
		return reason;

	if (inner == SEG6_CSID_INNER_IPV6)
		return ipv6_hdr(pkt->skb)->hop_limit > 1 ? CSID_OK :
		       csid_icmp_time_exceeded(pkt);

	if (unlikely(ipv4_is_linklocal_169(ip->saddr) ||
		     ipv4_is_linklocal_169(ip->daddr)))
		return SEG6_CSID_DROP_SCOPE;
	return ip->ttl > 1 ? CSID_OK : csid_icmp_time_exceeded(pkt);
}

/* All fragments of a packet must take one path, and only the first has ports. */
static __be32 flow_label(const struct csid_flow *flow)
{
	size_t skip = flow->fragment == CSID_WHOLE ? 0 : offsetof(struct csid_flow_key, addrs);

	return csid_hash_to_label((const void *)&flow->key + skip, flow->key_len - skip);
}

static enum seg6_csid_drop choose_header(struct csid_packet *pkt,
					 const struct csid_flow *flow,
					 struct encapsulation *encap)
{
	const struct csid_value *fixed = pkt->sid->header;
	struct csid_outer *outer = &encap->outer;

	if (fixed) {
		outer->ip6 = (const void *)fixed->data;
		outer->len = fixed->len;
		outer->dsfield = flow->dsfield;
	} else {
		enum seg6_csid_drop reason = csid_recall_header(pkt, flow, outer);

		if (reason)
			return reason;
		/* RFC 6040, section 4.1, copies the ECN field, even CE. */
		outer->dsfield |= flow->dsfield & INET_ECN_MASK;
	}

	encap->flowinfo = ip6_make_flowinfo(outer->dsfield, flow_label(flow));
	return CSID_OK;
}

static enum seg6_csid_drop choose_route(struct csid_packet *pkt,
					struct encapsulation *encap)
{
	const struct ipv6hdr *outer = encap->outer.ip6;
	struct csid_route_query query = {
		.daddr = &outer->daddr,
		.saddr = &outer->saddr,
		.flowinfo = encap->flowinfo,
		.nexthdr = outer->nexthdr,
		.payload_proto = pkt->sid->cfg->inner,
	};
	enum seg6_csid_drop reason;

	if (pkt->sid->header && !csid_has(pkt->sid->cfg, TUNSRC)) {
		query.saddr = rcu_dereference(seg6_pernet(pkt->net)->tun_src);
		if (ipv6_addr_any(query.saddr))
			query.saddr = NULL;
	}

	reason = csid_lookup_route(pkt, &query, &encap->dst);
	if (reason)
		return reason;
	/* A frame has no hop limit to end its rounds through the service. */
	if (unlikely(encap->dst->lwtstate == pkt->sid->lwt))
		return SEG6_CSID_DROP_LOOP;
	if (!query.saddr)
		return csid_lookup_source(pkt, encap->dst, query.daddr, &encap->saddr);

	encap->saddr = *query.saddr;
	return CSID_OK;
}

static noinline int distant_mtu(const struct csid_packet *pkt, const struct encapsulation *encap)
{
	const struct csid_route_query query = {
		.daddr = &encap->outer.ip6->daddr,
		.saddr = &encap->saddr,
		.flowinfo = encap->flowinfo,
		.nexthdr = encap->outer.ip6->nexthdr,
		.payload_proto = pkt->sid->cfg->inner,
	};

	if (lwtunnel_input_redirect(encap->dst->lwtstate))
		return csid_mtu_past_local_hops(pkt, &encap->outer, &query, encap->dst);
	return csid_ipsec_mtu(pkt, &query, encap->dst, csid_route_mtu(encap->dst));
}

/* For the packet without its new headers; so it may be negative. */
static int inner_mtu(const struct csid_packet *pkt, const struct encapsulation *encap)
{
	int len = encap->outer.len;

	if (unlikely(encap->dst->lwtstate) || csid_ipsec_may_limit(pkt, len))
		return distant_mtu(pkt, encap) - len;
	return csid_route_mtu(encap->dst) - len;
}

static unsigned int headroom_for(const struct encapsulation *encap)
{
	return encap->outer.len + LL_RESERVED_SPACE(dst_dev_rcu(encap->dst));
}

/* A veth would ask the same of what is sent to it, so not where that is us. */
static enum seg6_csid_drop make_room(struct csid_packet *pkt,
				     const struct encapsulation *encap, unsigned int len)
{
	const struct net_device *out = dst_dev_rcu(encap->dst);
	unsigned int headroom = headroom_for(encap);

	if (likely(skb_headroom(pkt->skb) >= headroom && !skb_cloned(pkt->skb)))
		return CSID_OK;

	if (skb_headroom(pkt->skb) < headroom && out != pkt->skb->dev)
		csid_port_want_headroom(pkt->sid->iif,
					encap->outer.len + HH_DATA_ALIGN(out->hard_header_len));
	return csid_make_writable(pkt->skb, headroom, len);
}

/* The headroom is there. */
static enum seg6_csid_drop push_and_send(struct csid_packet *pkt,
					 const struct encapsulation *encap)
{
	unsigned int len = encap->outer.len;
	struct sk_buff *skb = pkt->skb;
	struct ipv6hdr *outer;

	if (csid_offload_encapsulate(skb, pkt->sid->cfg->inner))
		return SEG6_CSID_DROP_NO_MEMORY;

	outer = memcpy(__skb_push(skb, len), encap->outer.ip6, len);
	ip6_flow_hdr(outer, 0, encap->flowinfo);
	outer->payload_len = htons(skb->len - sizeof(*outer));
	outer->saddr = encap->saddr;

	skb->protocol = htons(ETH_P_IPV6);
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb_reset_mac_len(skb);
	skb_set_transport_header(skb, sizeof(*outer));
	return csid_send_on(pkt, encap->dst);
}

static enum seg6_csid_drop send_fragment(struct csid_packet *pkt, const void *encap)
{
	return csid_make_writable(pkt->skb, headroom_for(encap), 0) ?: push_and_send(pkt, encap);
}

static enum seg6_csid_drop send_ip(struct csid_packet *pkt,
				   const struct encapsulation *encap, int mtu)
{
	bool ipv4 = pkt->sid->cfg->inner == SEG6_CSID_INNER_IPV4;
	struct sk_buff *skb = pkt->skb;
	enum seg6_csid_drop reason;

	/* A GSO packet's own length field must hold too. */
	if (unlikely(skb->len + encap->outer.len > IP6_MAX_MTU) && skb_is_gso(skb))
		return SEG6_CSID_DROP_OFFLOAD;

	reason = csid_check_size(pkt, mtu) ?:
		 make_room(pkt, encap, ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr));
	if (reason)
		return reason;

	if (ipv4)
		ip_decrease_ttl(ip_hdr(skb));
	else
		ipv6_hdr(skb)->hop_limit--;

	if (unlikely(pkt->fragment_mtu))
		return csid_send_fragments(pkt, send_fragment, encap);
	return push_and_send(pkt, encap);
}

/* The inbound policy of the static and dynamic proxies. */
enum seg6_csid_drop csid_encapsulate(struct csid_packet *pkt)
{
	u8 inner = pkt->sid->cfg->inner;
	bool is_frame = inner == SEG6_CSID_INNER_ETHERNET;
	struct encapsulation encap;
	enum seg6_csid_drop reason;
	struct csid_flow flow __uninitialized;
	int mtu;

	/* Nothing can segment Ethernet in IPv6, or a tunnel in a tunnel. */
	if (skb_is_gso(pkt->skb) && (is_frame || pkt->skb->encapsulation))
		return SEG6_CSID_DROP_OFFLOAD;

	reason = (is_frame ? restore_frame(pkt) : check_returning_ip(pkt, inner)) ?:
		 csid_pull_flow(pkt, &flow) ?: choose_header(pkt, &flow, &encap) ?:
		 choose_route(pkt, &encap);
	if (reason)
		return reason;

	mtu = inner_mtu(pkt, &encap);
	if (!is_frame)
		return send_ip(pkt, &encap, mtu);

	skb_set_network_header(pkt->skb, flow.network);
	if (!csid_fits(pkt->skb, mtu))
		return SEG6_CSID_DROP_TOO_BIG;
	return make_room(pkt, &encap, 0) ?: push_and_send(pkt, &encap);
}
