// SPDX-License-Identifier: GPL-2.0

#include "state/lifetime.h"
#include "state/sid_set.h"
#include "state/stand_in.h"
#include "state/static_header.h"

#define EVENTS_PER_SECOND	10

static void free_sid(struct work_struct *work)
{
	struct csid_sid *sid = container_of(to_rcu_work(work), struct csid_sid,
					    destroyer);

	if (!csid_sid_set_remove(sid)) {
		csid_sid_destroy(sid);
		return;
	}

	csid_cache_put(rcu_dereference_protected(sid->cache, true));
	csid_port_put(sid->iif);
	csid_port_put(sid->oif);
	free_percpu(sid->stats);
	kfree(sid->header);
	kfree(sid->cfg);
	kfree(sid);
}

/* In any context. */
void csid_sid_destroy(struct csid_sid *sid)
{
	queue_rcu_work(csid_workqueue, &sid->destroyer);
}

static int get_port(struct csid_sid *sid, struct csid_port **port,
		    struct csid_port_request *request,
		    struct netlink_ext_ack *extack)
{
	struct csid_port *found;

	/* So that a prefix can be held while the service's device is missing. */
	if (!request->ifindex && sid->cfg->state != SEG6_CSID_STATE_ACTIVE)
		return 0;

	request->ethernet = csid_needs_ethernet(sid->cfg);
	found = csid_port_get(sid->net, request, extack);
	if (IS_ERR(found))
		return PTR_ERR(found);
	*port = found;
	return 0;
}

static int get_ports(struct csid_sid *sid, const struct fib6_config *route,
		     const struct csid_receivers *receivers, struct netlink_ext_ack *extack)
{
	const struct csid_config *cfg = sid->cfg;
	struct csid_port_request oif = { "oif", cfg->oif };
	struct csid_port_request iif = { "iif", cfg->iif, .receivers = receivers };
	int err;

	if (!csid_has(cfg, OIF)) {
		/* Mainline's End.X finds a global nh6 in the FIB, whatever dev is. */
		if (cfg->behavior == CSID_END ||
		    (csid_has(cfg, NH6) && csid_is_routable(&cfg->nh6)))
			return 0;
		oif.option = "dev";
		oif.ifindex = route->fc_ifindex;
	}

	err = get_port(sid, &sid->oif, &oif, extack);
	if (!err && csid_is_proxy(cfg))
		err = get_port(sid, &sid->iif, &iif, extack);
	return err;
}

static int allocate_parts(struct csid_sid *sid)
{
	const struct csid_config *cfg = sid->cfg;

	sid->stats = csid_stats_alloc();
	sid->memo = csid_memo_alloc();
	if (!sid->stats || !sid->memo)
		return -ENOMEM;

	if (cfg->behavior == CSID_STATIC) {
		sid->header = csid_static_header(cfg);
		if (!sid->header)
			return -ENOMEM;
	}

	if (csid_has_cache(cfg)) {
		RCU_INIT_POINTER(sid->cache,
				 csid_cache_create(csid_has_keyed_cache(cfg),
						   csid_masquerades(cfg)));
		if (!rcu_access_pointer(sid->cache))
			return -ENOMEM;
	}
	return 0;
}

/* Takes @cfg over. Changes nothing that traffic or an operator can see: that takes a claim. */
struct csid_sid *csid_sid_create(struct net *net, const struct fib6_config *route,
				 struct csid_config *cfg,
				 const struct csid_receivers *receivers,
				 struct netlink_ext_ack *extack)
{
	struct csid_sid *sid;
	int err;

	sid = kzalloc(sizeof(*sid), GFP_KERNEL_ACCOUNT);
	if (!sid) {
		kfree(cfg);
		return ERR_PTR(-ENOMEM);
	}

	sid->cfg = cfg;
	sid->state = cfg->state;
	ratelimit_state_init(&sid->event_limit, HZ, EVENTS_PER_SECOND);
	ratelimit_set_flags(&sid->event_limit, RATELIMIT_MSG_ON_RELEASE);
	INIT_RCU_WORK(&sid->destroyer, free_sid);
	csid_stand_in_init(sid);
	csid_route_key_init(&sid->key, route->fc_table ?: RT6_TABLE_MAIN,
			    &route->fc_dst, route->fc_dst_len);
	sid->route_ifindex = route->fc_ifindex;
	sid->arrival_noted = jiffies - HZ;

	err = csid_sid_set_add(net, sid) ?: allocate_parts(sid) ?:
	      get_ports(sid, route, receivers, extack);
	if (err) {
		csid_sid_destroy(sid);
		return ERR_PTR(err);
	}
	return sid;
}
