// SPDX-License-Identifier: GPL-2.0
/*
 * Lookups pass over a route that has expired or lost its carrier, and no
 * notifier tells of that. So a packet does, by finding a SID that is not the
 * preferred one. Nothing tells of its end either, so that is polled.
 */

#include "state/claim.h"
#include "state/shared.h"
#include "state/stand_in.h"

#define RECHECK_INTERVAL	HZ

/* Only a SID stands in: a route of another kind could not be polled. */
static struct fib6_info *route_in_use(struct fib6_info *first)
{
	struct fib6_info *chosen = csid_fib_choose(first);

	return csid_route_sid(chosen) ? chosen : first;
}

/* Under RCU. The table's lock orders this with the FIB notifier. */
static void elect(struct net *net, const struct csid_route_key *key)
{
	struct fib6_table *table = fib6_get_table(net, key->table);
	struct fib6_info *first;

	if (!table)
		return;

	spin_lock_bh(&table->tb6_lock);
	first = csid_fib_routes_at(net, key);
	if (first) {
		struct fib6_info *route = route_in_use(first);
		struct csid_sid *sid = csid_route_sid(route);

		csid_claim_prefer(net, key, sid, route->fib6_metric, false);
		if (route != first)
			queue_delayed_work(csid_workqueue, &sid->recheck, RECHECK_INTERVAL);
	}
	spin_unlock_bh(&table->tb6_lock);
}

static void elect_at(struct csid_sid *sid)
{
	rcu_read_lock();
	elect(sid->net, &sid->key);
	rcu_read_unlock();
}

static void recheck(struct work_struct *work)
{
	elect_at(container_of(work, struct csid_sid, recheck.work));
}

void csid_stand_in_init(struct csid_sid *sid)
{
	INIT_DELAYED_WORK(&sid->recheck, recheck);
}

/* Under RCU, for a packet that has found @sid while it is not the preferred one. */
void csid_stand_in(struct net *net, const struct csid_sid *sid)
{
	struct fib6_info *first = csid_fib_routes_at(net, &sid->key);

	/* A route that has just been replaced still gets packets: keep them off the lock. */
	if (first && csid_route_sid(route_in_use(first)) == sid)
		elect(net, &sid->key);
}

/* For a SID whose route has gone, while it still has its namespace. */
void csid_stand_in_stop(struct csid_sid *sid)
{
	if (cancel_delayed_work_sync(&sid->recheck))
		elect_at(sid);
}
