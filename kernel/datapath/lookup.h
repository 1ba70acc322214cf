/* SPDX-License-Identifier: GPL-2.0 */
/* The route to the next segment, and the source address to use on it. */
#ifndef _CSID_LOOKUP_H
#define _CSID_LOOKUP_H

#include <net/addrconf.h>
#include <net/ip6_route.h>

#include "compat/compat.h"
#include "datapath/packet.h"

/**
 * struct csid_route_query - the packet as it will leave
 * @daddr: of its IPv6 header
 * @saddr: the same, or NULL if that is not known yet
 * @flowinfo: the same
 * @nexthdr: the same
 * @payload_proto: what follows its extension headers
 * @payload: where that is now, from skb->data
 */
struct csid_route_query {
	const struct in6_addr *daddr;
	const struct in6_addr *saddr;
	__be32 flowinfo;
	u8 nexthdr;
	u8 payload_proto;
	u16 payload;
};

/* The results are good until the end of the RCU read section. */
noinline struct dst_entry *csid_ask_fib(const struct csid_packet *pkt,
					const struct csid_route_query *query,
					struct net_device *dev, u32 table_id);
enum seg6_csid_drop csid_lookup_route(struct csid_packet *pkt,
				      const struct csid_route_query *query,
				      struct dst_entry **dst);
enum seg6_csid_drop csid_lookup_source(struct csid_packet *pkt,
				       struct dst_entry *dst,
				       const struct in6_addr *daddr,
				       struct in6_addr *saddr);

static inline struct rt6_info *csid_rt6(const struct dst_entry *dst)
{
	return container_of((struct dst_entry *)dst, struct rt6_info, dst);
}

/* An address of this node, another SID of it, or a policy that it applies. */
static inline bool csid_route_is_local(const struct dst_entry *dst)
{
	return csid_rt6(dst)->rt6i_flags & (RTF_LOCAL | RTF_ANYCAST) ||
	       lwtunnel_input_redirect(dst->lwtstate);
}

/* What dst_mtu() gives, without its calls where the answer is the device's. */
static inline unsigned int csid_route_mtu(const struct dst_entry *dst)
{
	const struct inet6_dev *idev = __in6_dev_get(dst_dev_rcu(dst));

	if (csid_route_is_local(dst))
		return IP6_MAX_MTU;
	if (unlikely(!idev || dst->lwtstate || dst_metric_raw(dst, RTAX_MTU)))
		return dst_mtu(dst);
	return min_t(unsigned int, READ_ONCE(idev->cnf.mtu6), IP6_MAX_MTU);
}

#endif /* _CSID_LOOKUP_H */
