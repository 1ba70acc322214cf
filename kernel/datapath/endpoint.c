// SPDX-License-Identifier: GPL-2.0

#include "compat/cpu_lock.h"
#include "datapath/endpoint.h"
#include "datapath/fragment.h"
#include "datapath/icmp.h"
#include "datapath/lookup.h"
#include "datapath/path_mtu.h"
#include "datapath/xmit.h"

static struct csid_route_query query_for(const struct csid_packet *pkt,
					 const struct in6_addr *daddr)
{
	const struct ipv6hdr *ip6 = ipv6_hdr(pkt->skb);

	return (struct csid_route_query) {
		.daddr = daddr,
		.saddr = &ip6->saddr,
		.flowinfo = ip6_flowinfo(ip6),
		.nexthdr = ip6->nexthdr,
		.payload_proto = pkt->headers.proto,
		.payload = pkt->headers.len,
	};
}

static enum seg6_csid_drop route_by(struct csid_packet *pkt,
				    const struct csid_route_query *query, struct dst_entry **dst)
{
	enum seg6_csid_drop reason = csid_lookup_route(pkt, query, dst);

	/* A blackhole route, whose error is -EINVAL, asks for silence. */
	if (unlikely(reason == SEG6_CSID_DROP_NO_ROUTE) && (*dst)->error != -EINVAL)
		return csid_icmp_no_route(pkt);
	return reason;
}

/* Finds a route to pkt->next on which the packet fits once it grows by @growth. */
enum seg6_csid_drop csid_route_to_next(struct csid_packet *pkt,
				       unsigned int growth, struct dst_entry **dst)
{
	const struct csid_route_query query = query_for(pkt, &pkt->next.daddr);
	enum seg6_csid_drop reason = route_by(pkt, &query, dst);
	unsigned int mtu;

	if (reason)
		return reason;

	mtu = csid_route_mtu(*dst);
	if (csid_ipsec_may_limit(pkt, growth))
		mtu = csid_ipsec_mtu(pkt, &query, *dst, mtu);
	return csid_check_size(pkt, mtu - growth);
}

enum seg6_csid_drop csid_end(struct csid_packet *pkt)
{
	struct dst_entry *dst;

	return csid_route_to_next(pkt, 0, &dst) ?:
	       csid_write_next(pkt, LL_RESERVED_SPACE(dst_dev_rcu(dst))) ?:
	       csid_send_on(pkt, dst);
}

static enum seg6_csid_drop find_adjacency(struct csid_packet *pkt,
					  struct csid_neighbour *neighbour)
{
	const struct in6_addr *nh6 = &pkt->sid->cfg->nh6;
	const struct csid_route_query query = query_for(pkt, nh6);
	enum seg6_csid_drop reason;
	struct dst_entry *dst;

	if (pkt->sid->oif)
		return csid_find_oif(pkt, neighbour);

	reason = route_by(pkt, &query, &dst);
	if (reason)
		return reason;
	/* Neither leads to a neighbour that takes the packet as it is. */
	if (dst->lwtstate || csid_route_is_local(dst))
		return SEG6_CSID_DROP_NO_ROUTE;

	neighbour->dev = dst_dev_rcu(dst);
	neighbour->nh6 = rt6_nexthop(csid_rt6(dst), nh6);
	return CSID_OK;
}

/* After NFQUEUE. The packet still holds the SID's route, and so this module. */
static int resume_end_x(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct csid_packet pkt = {
		.skb = skb,
		.net = net,
		.sid = csid_lwt_sid(skb_dst(skb)->lwtstate),
	};
	struct csid_neighbour neighbour;
	bool locked = csid_lock_cpu();

	if (csid_pull_headers(&pkt) || find_adjacency(&pkt, &neighbour) ||
	    csid_check_size(&pkt, READ_ONCE(neighbour.dev->mtu)) ||
	    csid_send_to_neighbour(&pkt, &neighbour))
		kfree_skb(pkt.skb);
	csid_unlock_cpu(locked);
	return 0;
}

enum seg6_csid_drop csid_end_x(struct csid_packet *pkt)
{
	struct csid_neighbour neighbour;
	enum seg6_csid_drop reason;

	if (!csid_is_routable(&pkt->next.daddr) ||
	    !csid_is_routable(&ipv6_hdr(pkt->skb)->saddr))
		return SEG6_CSID_DROP_SCOPE;

	reason = csid_check_forwarding(pkt) ?: find_adjacency(pkt, &neighbour) ?:
		 csid_check_size(pkt, READ_ONCE(neighbour.dev->mtu)) ?:
		 csid_write_next(pkt, LL_RESERVED_SPACE(neighbour.dev));
	if (reason || !csid_pass_forward_hook(pkt, neighbour.dev, resume_end_x, &reason))
		return reason;
	return csid_send_to_neighbour(pkt, &neighbour);
}
