// SPDX-License-Identifier: GPL-2.0

#include <net/addrconf.h>
#include <net/nexthop.h>

#include "datapath/lookup.h"

/* Bounds the harm of a change that comes between a lookup and its cookie. */
#define MEMO_LIFETIME	HZ

/* Of the payload: enough to reach the ports, also inside a tunnel or two. */
#define PREVIEW_LEN	256

/* Every multipath hash policy but the default reads an skb, and the packet does not
 * have its new headers yet. The hash steps over extension headers, so this has none.
 */
static struct sk_buff *preview(const struct csid_packet *pkt, const struct flowi6 *flow,
			       const struct csid_route_query *query)
{
	unsigned int len = min_t(unsigned int, pkt->skb->len - query->payload, PREVIEW_LEN);
	struct sk_buff *skb = alloc_skb(sizeof(struct ipv6hdr) + len, GFP_ATOMIC | __GFP_NOWARN);
	struct ipv6hdr *ip6;

	if (!skb)
		return NULL;

	ip6 = skb_put_zero(skb, sizeof(*ip6));
	ip6_flow_hdr(ip6, 0, flow->flowlabel);
	ip6->payload_len = htons(len);
	ip6->nexthdr = query->payload_proto;
	ip6->saddr = flow->saddr;
	ip6->daddr = flow->daddr;
	skb_copy_bits(pkt->skb, query->payload, skb_put(skb, len), len);

	skb->dev = pkt->skb->dev;
	skb->protocol = htons(ETH_P_IPV6);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, sizeof(*ip6));
	skb_copy_hash(skb, pkt->skb);
	return skb;
}

/* For a packet that has come in on @dev. A @table_id of 0 follows the rules. */
struct dst_entry *csid_ask_fib(const struct csid_packet *pkt,
			       const struct csid_route_query *query,
			       struct net_device *dev, u32 table_id)
{
	struct dst_entry *dst = &pkt->net->ipv6.ip6_null_entry->dst;
	int flags = RT6_LOOKUP_F_DST_NOREF;
	struct flowi6 flow = {
		.daddr = *query->daddr,
		.flowlabel = query->flowinfo,
		.flowi6_proto = query->nexthdr,
		.flowi6_mark = pkt->skb->mark,
		.flowi6_iif = dev->ifindex,
	};
	struct sk_buff *skb = NULL;

	if (query->saddr) {
		flow.saddr = *query->saddr;
		flags |= RT6_LOOKUP_F_HAS_SADDR;
	}
	if (ip6_multipath_hash_policy(pkt->net))
		skb = preview(pkt, &flow, query);

	if (table_id) {
		struct fib6_table *table = fib6_get_table(pkt->net, table_id);

		if (table)
			dst = &ip6_pol_route(pkt->net, table, 0, &flow, skb, flags)->dst;
	} else {
		/* The SID is in no VRF, so that of the packet's device has no say. */
		if (netif_is_l3_slave(dev) || netif_is_l3_master(dev))
			flow.flowi6_iif = LOOPBACK_IFINDEX;
		dst = ip6_route_input_lookup(pkt->net, dev, &flow, skb, flags);
	}

	if (skb)
		consume_skb(skb);
	return dst;
}

static struct dst_entry *ask_fib(const struct csid_packet *pkt,
				 const struct csid_route_query *query)
{
	return csid_ask_fib(pkt, query, pkt->skb->dev, READ_ONCE(pkt->sid->table));
}

static bool only_daddr_matters(const struct csid_packet *pkt)
{
	return (READ_ONCE(pkt->sid->table) || !fib6_has_custom_rules(pkt->net)) &&
	       !fib6_routes_require_src(pkt->net);
}

static bool may_remember(const struct dst_entry *dst)
{
	const struct fib6_info *from = rcu_dereference(csid_rt6(dst)->from);

	/* Two SIDs that held each other's routes would never be freed. */
	if (dst->lwtstate || dst->error || !from)
		return false;
	/* Routes that share a next hop share its dst, so @from may not be the one found. */
	return from->nh ? !nexthop_is_multipath(from->nh) && list_empty(&from->nh->grp_list) :
			  !READ_ONCE(from->fib6_nsiblings);
}

/* In the place of @known, if the same destination has one. */
static noinline struct dst_entry *ask_and_remember(const struct csid_packet *pkt,
						   const struct csid_route_query *query,
						   struct csid_known_route *known)
{
	struct csid_memo *memo = this_cpu_ptr(pkt->sid->memo);
	struct dst_entry *dst = ask_fib(pkt, query);

	if (!may_remember(dst))
		return dst;

	known = known ?: &memo->routes[memo->turn++ % CSID_MEMO_ROUTES];
	if (dst != known->dst) {
		if (!dst_hold_safe(dst))
			return dst;
		dst_release(known->dst);
		known->dst = dst;
	}
	known->daddr = *query->daddr;
	known->cookie = rt6_get_cookie(csid_rt6(dst));
	known->expires = jiffies + MEMO_LIFETIME;
	return dst;
}

/* @query is routable, so it does not match the zeroes of an empty place. */
static struct dst_entry *find_route(const struct csid_packet *pkt,
				    const struct csid_route_query *query)
{
	struct csid_known_route *known = this_cpu_ptr(pkt->sid->memo)->routes;
	struct csid_known_route *end = known + CSID_MEMO_ROUTES;

	if (unlikely(!only_daddr_matters(pkt)))
		return ask_fib(pkt, query);

	while (unlikely(!ipv6_addr_equal(&known->daddr, query->daddr)))
		if (++known == end)
			return ask_and_remember(pkt, query, NULL);

	if (likely(time_before(jiffies, known->expires) && dst_check(known->dst, known->cookie)))
		return known->dst;
	return ask_and_remember(pkt, query, known);
}

/* Sets @dst for CSID_OK, and also for SEG6_CSID_DROP_NO_ROUTE. */
enum seg6_csid_drop csid_lookup_route(struct csid_packet *pkt,
				      const struct csid_route_query *query,
				      struct dst_entry **dst)
{
	if (unlikely(!csid_is_routable(query->daddr) ||
		     (query->saddr && !csid_is_routable(query->saddr))))
		return SEG6_CSID_DROP_SCOPE;

	*dst = find_route(pkt, query);
	return unlikely((*dst)->error) ? SEG6_CSID_DROP_NO_ROUTE : CSID_OK;
}

static const struct in6_addr *select_source(struct csid_packet *pkt,
					    const struct net_device *dev,
					    const struct in6_addr *daddr)
{
	int genid = atomic_read(&pkt->net->ipv6.dev_addr_genid);
	struct csid_memo *memo = this_cpu_ptr(pkt->sid->memo);

	if (memo->saddr_ifindex == dev->ifindex && memo->saddr_genid == genid &&
	    time_before(jiffies, memo->saddr_expires))
		return &memo->saddr;

	if (ipv6_dev_get_saddr(pkt->net, dev, daddr, 0, &memo->saddr))
		memo->saddr = in6addr_any;
	memo->saddr_ifindex = dev->ifindex;
	memo->saddr_genid = genid;
	memo->saddr_expires = jiffies + MEMO_LIFETIME;
	return &memo->saddr;
}

/* For a static proxy without tunsrc, whose @daddr is always the same. */
enum seg6_csid_drop csid_lookup_source(struct csid_packet *pkt,
				       struct dst_entry *dst,
				       const struct in6_addr *daddr,
				       struct in6_addr *saddr)
{
	const struct fib6_info *from = rcu_dereference(csid_rt6(dst)->from);

	if (from && from->fib6_prefsrc.plen)
		*saddr = from->fib6_prefsrc.addr;
	else
		*saddr = *select_source(pkt, dst_dev_rcu(dst), daddr);
	return csid_is_routable(saddr) ? CSID_OK : SEG6_CSID_DROP_NO_SOURCE;
}
