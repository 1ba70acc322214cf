// SPDX-License-Identifier: GPL-2.0

#include <linux/icmpv6.h>
#include <net/addrconf.h>
#include <net/icmp.h>
#include <net/ip6_checksum.h>
#include <net/ip6_route.h>
#include <net/route.h>

#include "datapath/icmp.h"

/* RFC 8986, section 4.1.1 */
#define ICMPV6_SR_UPPER_LAYER	4

static void send_icmp6(struct csid_packet *pkt, u8 type, u8 code, u32 info)
{
	icmpv6_send(pkt->skb, type, code, info);
	csid_count(pkt->sid->stats, SEG6_CSID_CNT_ICMP_ERRORS, 1);
}

static void send_icmp4(struct csid_packet *pkt, u8 type, u8 code, u32 info)
{
	struct sk_buff *skb = pkt->skb;
	struct flowi4 back = {
		.daddr = ip_hdr(skb)->saddr,
		.flowi4_oif = l3mdev_master_ifindex_rcu(skb->dev),
		.flowi4_mark = IP4_REPLY_MARK(pkt->net, skb->mark),
		.flowi4_proto = IPPROTO_ICMP,
	};
	struct rtable *route;

	if (ipv4_is_multicast(ip_hdr(skb)->daddr))
		return;

	/* icmp_send() wants a routed packet, and we may have no route onward. */
	route = ip_route_output_key(pkt->net, &back);
	if (IS_ERR(route))
		return;

	skb_dst_drop(skb);
	skb_dst_set(skb, &route->dst);
	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	icmp_send(skb, type, code, htonl(info));
	csid_count(pkt->sid->stats, SEG6_CSID_CNT_ICMP_ERRORS, 1);
}

enum seg6_csid_drop csid_icmp_time_exceeded(struct csid_packet *pkt)
{
	if (pkt->skb->protocol == htons(ETH_P_IP))
		send_icmp4(pkt, ICMP_TIME_EXCEEDED, ICMP_EXC_TTL, 0);
	else
		send_icmp6(pkt, ICMPV6_TIME_EXCEED, ICMPV6_EXC_HOPLIMIT, 0);
	return SEG6_CSID_DROP_HOP_LIMIT;
}

enum seg6_csid_drop csid_icmp_too_big(struct csid_packet *pkt, unsigned int mtu)
{
	if (pkt->skb->protocol == htons(ETH_P_IP))
		send_icmp4(pkt, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, mtu);
	else
		send_icmp6(pkt, ICMPV6_PKT_TOOBIG, 0, mtu);
	return SEG6_CSID_DROP_TOO_BIG;
}

enum seg6_csid_drop csid_icmp_no_route(struct csid_packet *pkt)
{
	send_icmp6(pkt, ICMPV6_DEST_UNREACH, ICMPV6_NOROUTE, 0);
	return SEG6_CSID_DROP_NO_ROUTE;
}

enum seg6_csid_drop csid_icmp_bad_srh(struct csid_packet *pkt)
{
	send_icmp6(pkt, ICMPV6_PARAMPROB, ICMPV6_HDR_FIELD,
		   pkt->headers.srh + offsetof(struct ipv6_sr_hdr, segments_left));
	return SEG6_CSID_DROP_BAD_SRH;
}

/* RFC 8200, section 4.4 */
enum seg6_csid_drop csid_icmp_routing_type(struct csid_packet *pkt)
{
	send_icmp6(pkt, ICMPV6_PARAMPROB, ICMPV6_HDR_FIELD,
		   pkt->headers.unfinished + offsetof(struct ipv6_rt_hdr, type));
	return SEG6_CSID_DROP_ROUTING_TYPE;
}

enum seg6_csid_drop csid_icmp_upper_layer(struct csid_packet *pkt)
{
	send_icmp6(pkt, ICMPV6_PARAMPROB, ICMPV6_SR_UPPER_LAYER, pkt->headers.len);
	return SEG6_CSID_DROP_UPPER_LAYER;
}

bool csid_is_echo_request(const struct csid_packet *pkt)
{
	const struct icmp6hdr *icmp;
	struct icmp6hdr copy;

	if (pkt->headers.proto != IPPROTO_ICMPV6)
		return false;

	icmp = skb_header_pointer(pkt->skb, pkt->headers.len, sizeof(copy), &copy);
	return icmp && icmp->icmp6_type == ICMPV6_ECHO_REQUEST;
}

static bool echo_is_intact(const struct csid_packet *pkt)
{
	const struct sk_buff *skb = pkt->skb;
	unsigned int len = skb->len - pkt->headers.len;

	return skb->ip_summed == CHECKSUM_PARTIAL ||
	       !csum_ipv6_magic(&ipv6_hdr(skb)->saddr, &ipv6_hdr(skb)->daddr, len,
				IPPROTO_ICMPV6, skb_checksum(skb, pkt->headers.len, len, 0));
}

/* The stack answers, so that the input chain and the sysctls have their say.
 * On a local route it answers from the SID itself.
 */
enum seg6_csid_drop csid_answer_echo(struct csid_packet *pkt)
{
	unsigned int ext_len = pkt->headers.len - sizeof(struct ipv6hdr);
	struct sk_buff *skb = pkt->skb;
	struct rt6_info *local;

	if (!echo_is_intact(pkt))
		return SEG6_CSID_DROP_BAD_INNER;
	if (csid_make_writable(skb, 0, pkt->headers.len))
		return SEG6_CSID_DROP_NO_MEMORY;

	local = ip6_dst_alloc(pkt->net, skb->dev, DST_NOCOUNT);
	if (!local)
		return SEG6_CSID_DROP_NO_MEMORY;
	local->rt6i_flags = RTF_UP | RTF_LOCAL;
	local->rt6i_idev = in6_dev_get(skb->dev);
	skb_dst_drop(skb);
	skb_dst_set(skb, &local->dst);
	if (!local->rt6i_idev)
		return SEG6_CSID_DROP_LINK_DOWN;

	/* The stack would refuse even a finished SRH without seg6_enabled. */
	memmove(skb->data + ext_len, skb->data, sizeof(struct ipv6hdr));
	skb_pull_rcsum(skb, ext_len);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, sizeof(struct ipv6hdr));
	ipv6_hdr(skb)->nexthdr = IPPROTO_ICMPV6;
	ipv6_hdr(skb)->payload_len = htons(skb->len - sizeof(struct ipv6hdr));
	csid_reset_cb(skb);

	pkt->outcome = SEG6_CSID_CNT_ANSWERED;
	ip6_input(skb);
	return CSID_OK;
}
