/* SPDX-License-Identifier: GPL-2.0 */
/* The MTU that a packet will meet before it has left this node. */
#ifndef _CSID_PATH_MTU_H
#define _CSID_PATH_MTU_H

#include "datapath/learn.h"
#include "datapath/lookup.h"

noinline unsigned int csid_ipsec_mtu(const struct csid_packet *pkt,
				     const struct csid_route_query *query,
				     struct dst_entry *dst, unsigned int mtu);
noinline int csid_mtu_past_local_hops(const struct csid_packet *pkt,
				      const struct csid_outer *outer,
				      const struct csid_route_query *query,
				      struct dst_entry *dst);

/* IPsec refuses nothing that fits the least MTU of IPv6, so small packets skip its lookup. */
static inline bool csid_ipsec_may_limit(const struct csid_packet *pkt, unsigned int growth)
{
#ifdef CONFIG_XFRM
	return unlikely(READ_ONCE(pkt->net->xfrm.policy_count[XFRM_POLICY_OUT])) &&
	       pkt->skb->len + growth > IPV6_MIN_MTU;
#else
	return false;
#endif
}

#endif /* _CSID_PATH_MTU_H */
