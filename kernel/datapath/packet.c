// SPDX-License-Identifier: GPL-2.0

#include <linux/ip.h>
#include <net/ip.h>

#include "datapath/packet.h"

static enum seg6_csid_drop pull(struct sk_buff *skb, unsigned int len)
{
	if (likely(pskb_may_pull(skb, len)))
		return CSID_OK;
	return len > skb->len ? SEG6_CSID_DROP_BAD_INNER : SEG6_CSID_DROP_NO_MEMORY;
}

/* Cuts off link-layer padding. */
static enum seg6_csid_drop trim(struct sk_buff *skb, unsigned int len)
{
	if (likely(len == skb->len))
		return CSID_OK;
	if (len > skb->len)
		return SEG6_CSID_DROP_BAD_INNER;
	if (skb->ip_summed == CHECKSUM_PARTIAL &&
	    skb_checksum_start_offset(skb) + skb->csum_offset + sizeof(__sum16) > len)
		return SEG6_CSID_DROP_BAD_INNER;
	return pskb_trim_rcsum(skb, len) ? SEG6_CSID_DROP_NO_MEMORY : CSID_OK;
}

static enum seg6_csid_drop check_ipv4(struct sk_buff *skb)
{
	enum seg6_csid_drop reason;
	const struct iphdr *ip;

	reason = pull(skb, sizeof(*ip)) ?: pull(skb, ip_hdrlen(skb));
	if (reason)
		return reason;

	ip = ip_hdr(skb);
	if (ip->version != 4 || ip->ihl < 5 || ntohs(ip->tot_len) < ip->ihl * 4 ||
	    ip_fast_csum(ip, ip->ihl))
		return SEG6_CSID_DROP_BAD_INNER;
	return trim(skb, ntohs(ip->tot_len));
}

static enum seg6_csid_drop check_ipv6(struct sk_buff *skb)
{
	enum seg6_csid_drop reason = pull(skb, sizeof(struct ipv6hdr));

	if (reason)
		return reason;
	if (ipv6_hdr(skb)->version != 6)
		return SEG6_CSID_DROP_BAD_INNER;
	return trim(skb, sizeof(struct ipv6hdr) + ntohs(ipv6_hdr(skb)->payload_len));
}

/* What the stack does on receipt, for a packet that it has not received. */
enum seg6_csid_drop csid_check_ip(struct csid_packet *pkt)
{
	enum seg6_csid_drop reason = SEG6_CSID_DROP_BAD_INNER;

	if (pkt->skb->protocol == htons(ETH_P_IP))
		reason = check_ipv4(pkt->skb);
	else if (pkt->skb->protocol == htons(ETH_P_IPV6))
		reason = check_ipv6(pkt->skb);
	pkt->len = pkt->skb->len;
	return reason;
}

/* Fills in pkt->headers, and makes all of the chain linear. */
enum seg6_csid_drop csid_pull_headers(struct csid_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;

	for (;;) {
		switch (csid_parse_headers(skb->data, skb_headlen(skb), skb->len,
					   &pkt->headers)) {
		case CSID_PARSE_OK:
			return CSID_OK;
		case CSID_PARSE_MALFORMED:
			return SEG6_CSID_DROP_MALFORMED;
		case CSID_PARSE_OVER_LIMIT:
			return SEG6_CSID_DROP_HEADER_LIMIT;
		case CSID_PARSE_AGAIN:
			if (!pskb_may_pull(skb, pkt->headers.len))
				return SEG6_CSID_DROP_NO_MEMORY;
		}
	}
}

/* Dissects a payload of the SID's inner type, and makes what it read linear. */
enum seg6_csid_drop csid_pull_flow(struct csid_packet *pkt, struct csid_flow *flow)
{
	struct sk_buff *skb = pkt->skb;
	unsigned int wanted;

	while ((wanted = csid_parse_flow(skb->data, skb_headlen(skb), skb->len,
					 pkt->sid->cfg->inner, flow)))
		if (!pskb_may_pull(skb, wanted))
			return SEG6_CSID_DROP_NO_MEMORY;
	return CSID_OK;
}

/* Points the packet at pkt->next and takes 1 from its hop limit. Up to here it
 * is as it arrived, for ICMP errors to quote.
 */
enum seg6_csid_drop csid_write_next(struct csid_packet *pkt, unsigned int headroom)
{
	struct sk_buff *skb = pkt->skb;

	if (csid_make_writable(skb, headroom, pkt->headers.len))
		return SEG6_CSID_DROP_NO_MEMORY;

	ipv6_hdr(skb)->daddr = pkt->next.daddr;
	ipv6_hdr(skb)->hop_limit--;
	if (pkt->headers.srh)
		csid_srh(pkt)->segments_left = pkt->next.segments_left;
	return CSID_OK;
}
