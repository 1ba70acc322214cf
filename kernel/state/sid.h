/* SPDX-License-Identifier: GPL-2.0 */
/* A SID: what one route holds, from when it is offered until it is freed. */
#ifndef _CSID_SID_H
#define _CSID_SID_H

#include <linux/ratelimit.h>
#include <net/lwtunnel.h>

#include "state/cache.h"
#include "state/config.h"
#include "state/fib.h"
#include "state/memo.h"
#include "state/port.h"
#include "state/shared.h"

/**
 * struct csid_sid - fixed once created, but where it says otherwise
 * @cfg: the options
 * @stats: the counters
 * @memo: each CPU's last routes to next segments
 * @oif: NULL for End, and for an End.X that finds its neighbour in the FIB
 * @iif: NULL but for proxies; one that is never active may lack either port
 * @cache: if the options call for one; swapped under the claim lock for the
 *	one that @iif has already
 * @header: the static proxy's encapsulation
 * @lwt: of the route, to compare with: it may have been freed
 * @table: for the next segment, or 0 to follow the rules; follows VRFs as they come and go
 * @vrf_ifindex: of the VRF that has @table, or 0; the same
 * @route_ifindex: of the route's device
 * @arrival_ifindex: of a device on which its packets have come lately, or 0
 * @arrival_noted: when one last did, in jiffies, or up to a second before
 * @state: an enum seg6_csid_state, which may change at any time
 * @claimed: on a list of claims of @iif; this and the next eight fields are
 *	under the claim lock
 * @preferred: in the namespace's index, as the route that its prefix uses
 * @published: it has been @preferred, and not withdrawn since
 * @metric: of the route, once it has been @preferred
 * @deleted: the route was @preferred, and has gone
 * @grace_ends: when packets that still find a replaced route stop being served
 * @claim: in the claims of @iif, while @claimed
 * @waiting: in the waiting list of @iif, while @preferred but not @claimed
 * @node: in the index
 * @key: in the index
 * @event_limit: how many events it may send
 * @events_suppressed: how many it has not, since the last
 * @net: NULL once the namespace has gone; under the SID mutex
 * @id: among all SIDs of the namespace, for dumps to resume at
 * @recheck: pending while it stands in for a route that lookups pass over
 * @destroyer: frees the SID
 */
struct csid_sid {
	const struct csid_config *cfg;
	struct csid_stats __percpu *stats;
	struct csid_memo __percpu *memo;
	struct csid_port *oif;
	struct csid_port *iif;
	struct csid_cache __rcu *cache;
	const struct csid_value *header;
	const struct lwtunnel_state *lwt;
	u32 table;
	int vrf_ifindex;
	int route_ifindex;
	int arrival_ifindex;
	u32 arrival_noted;
	u32 state;

	bool claimed;
	bool preferred;
	bool published;
	bool deleted;
	u32 metric;
	unsigned long grace_ends;
	struct list_head claim;
	struct list_head waiting;
	struct rhash_head node;
	struct csid_route_key key;

	struct ratelimit_state event_limit ____cacheline_aligned_in_smp;
	atomic_t events_suppressed;

	struct net *net;
	u32 id;
	struct delayed_work recheck;
	struct rcu_work destroyer;
};

/* The SID outlives its lwtunnel state, which is freed where we cannot sleep. */
static inline void csid_sid_attach(struct csid_sid *sid, struct lwtunnel_state *lwt)
{
	memcpy(lwt->data, &sid, sizeof(sid));
	sid->lwt = lwt;
}

static inline struct csid_sid *csid_lwt_sid(const struct lwtunnel_state *lwt)
{
	return *(struct csid_sid * const *)lwt->data;
}

/* NULL unless the route is one of ours. */
static inline struct csid_sid *csid_route_sid(const struct fib6_info *route)
{
	struct lwtunnel_state *lwt = route->nh ? NULL : route->fib6_nh->fib_nh_lws;

	return lwt && lwt->type == READ_ONCE(csid_encap_type) ? csid_lwt_sid(lwt) : NULL;
}

#endif /* _CSID_SID_H */
