// SPDX-License-Identifier: GPL-2.0

#include <net/netlink.h>

#include "compat/compat.h"
#include "control/options.h"
#include "control/status.h"
#include "state/obstacle.h"

/**
 * struct hazards - the ways past a proxy that the node has now; good under RCU
 * @obstacle: why returns cannot reach the SID
 * @better_iif: where they may go instead, or NULL
 * @has_local_address: @local_address is set
 * @local_address: takes packets that are for the SID
 */
struct hazards {
	enum csid_obstacle obstacle;
	const struct net_device *better_iif;
	bool has_local_address;
	struct in6_addr local_address;
};

static struct hazards find_hazards(const struct csid_sid *sid)
{
	struct net_device *iif = sid->iif ? rcu_dereference(sid->iif->dev) : NULL;
	struct net *net = READ_ONCE(sid->net);
	struct hazards found = {};

	if (iif) {
		found.obstacle = csid_find_obstacle(sid, iif);
		found.better_iif = csid_better_iif(sid, iif);
	}
	found.has_local_address = net && csid_fib_local_address(net, &sid->key,
								&found.local_address);
	return found;
}

static int fill_hazards(struct sk_buff *msg, const struct csid_sid *sid)
{
	struct hazards found = find_hazards(sid);

	if (found.obstacle && nla_put_flag(msg, SEG6_CSID_ATTR_IIF_BLOCKED))
		return -EMSGSIZE;
	if (found.better_iif &&
	    nla_put_u32(msg, SEG6_CSID_ATTR_BETTER_IIF, found.better_iif->ifindex))
		return -EMSGSIZE;
	if (found.has_local_address &&
	    nla_put_in6_addr(msg, SEG6_CSID_ATTR_LOCAL_ADDRESS, &found.local_address))
		return -EMSGSIZE;
	return 0;
}

static bool is_standby(const struct csid_sid *sid)
{
	return !READ_ONCE(sid->deleted) &&
	       !(sid->iif ? READ_ONCE(sid->claimed) : READ_ONCE(sid->preferred));
}

/* An upper bound: two flags, the state, a device and an address beside the rest. */
int csid_status_size(const struct csid_sid *sid)
{
	return csid_config_size(sid->cfg) + csid_stats_size() + 2 * nla_total_size(0) +
	       2 * nla_total_size(sizeof(u32)) + nla_total_size(sizeof(struct in6_addr));
}

/* Under RCU. On failure the caller cancels the message. */
int csid_status_fill(struct sk_buff *msg, const struct csid_sid *sid)
{
	const struct csid_cache *cache = rcu_dereference(sid->cache);
	u32 state = READ_ONCE(sid->state);

	if (state != SEG6_CSID_STATE_ACTIVE && nla_put_u32(msg, SEG6_CSID_ATTR_STATE, state))
		return -EMSGSIZE;
	if (is_standby(sid) && nla_put_flag(msg, SEG6_CSID_ATTR_STANDBY))
		return -EMSGSIZE;

	return fill_hazards(msg, sid) ?:
	       csid_config_fill(msg, sid->cfg, csid_port_ifindex(sid->oif),
				csid_port_ifindex(sid->iif)) ?:
	       csid_stats_fill(msg, SEG6_CSID_ATTR_COUNTERS, sid->stats,
			       cache ? csid_cache_entries(cache) : 0);
}

static bool has_zero_csid(const struct csid_sid *sid)
{
	const struct csid_format *format = &sid->cfg->format;

	return format->flavor != CSID_FLAVOR_NONE &&
	       !memchr_inv(sid->key.prefix.s6_addr + format->block, 0, format->csid);
}

static const char * const obstacle_names[] = {
	[CSID_OBSTACLE_BRIDGE]		= "iif is a bridge port with another MAC",
	[CSID_OBSTACLE_IPVLAN]		= "iif is an ipvlan",
	[CSID_OBSTACLE_FLOWTABLE]	= "A flowtable may take returns below iif",
	[CSID_OBSTACLE_IFB]		= "An ifb may take returns past iif",
};

/* An ack has room for one sentence of 79 characters, so the gravest goes in. */
void csid_status_warn(const struct csid_sid *sid, struct netlink_ext_ack *extack)
{
	struct hazards found;

	if (!extack)
		return;

	rcu_read_lock();
	found = find_hazards(sid);
	if (found.obstacle == CSID_OBSTACLE_NOT_READY)
		found.obstacle = CSID_NO_OBSTACLE;

	if (found.obstacle && found.better_iif)
		NL_SET_ERR_MSG_FMT(extack, "%s; drops till iif is %s",
				   obstacle_names[found.obstacle], found.better_iif->name);
	else if (found.obstacle)
		NL_SET_ERR_MSG_FMT(extack, "%s, so the SID drops its traffic",
				   obstacle_names[found.obstacle]);
	else if (found.has_local_address)
		NL_SET_ERR_MSG_FMT(extack, "The local address %pI6c is inside the SID",
				   &found.local_address);
	else if (found.better_iif)
		NL_SET_ERR_MSG_FMT(extack, "Returns that go to %s miss the SID: make that its iif",
				   found.better_iif->name);
	else if (has_zero_csid(sid))
		NL_SET_ERR_MSG(extack, "The CSID is 0, which ends a container");
	rcu_read_unlock();
}
