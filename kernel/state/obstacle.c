// SPDX-License-Identifier: GPL-2.0

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/sch_generic.h>

#include "compat/compat.h"
#include "state/obstacle.h"

static bool is_ipvlan(const struct net_device *dev)
{
	return csid_is_kind(dev, "ipvlan") || csid_is_kind(dev, "ipvtap");
}

/* A frame or a bump in the wire does not follow what ARP and ND have told the service. */
static bool bridge_gets_returns(const struct csid_sid *sid, struct net_device *iif)
{
	const struct net_device *bridge;

	if (!netif_is_bridge_port(iif) || csid_needs_ethernet(sid->cfg))
		return false;

	bridge = netdev_master_upper_dev_get_rcu(iif);
	return bridge && !ether_addr_equal(bridge->dev_addr, iif->dev_addr);
}

static int has_flowtable(struct net_device *lower, struct netdev_nested_priv *priv)
{
	return csid_has_foreign_hook(lower, priv->data);
}

static bool another_has_flowtable(const struct net_device *iif, struct netdev_nested_priv *priv)
{
	struct net_device *dev;

	for_each_netdev_rcu(dev_net(iif), dev)
		if (dev != iif && has_flowtable(dev, priv))
			return true;
	return false;
}

/* A flowtable sees through the devices that can name the path below them. That
 * of a tunnel may lead over any device.
 */
static bool flowtable_gets_returns(const struct csid_sid *sid, struct net_device *iif)
{
	struct netdev_nested_priv priv = { .data = (void *)sid->iif->intercept.receivers };

	if (!iif->netdev_ops->ndo_fill_forward_path)
		return false;
	if (iif->type != ARPHRD_ETHER)
		return another_has_flowtable(iif, &priv);
	return netdev_walk_all_lower_dev_rcu(iif, has_flowtable, &priv);
}

/* By tc, a BPF program or a chain on netdev ingress. */
static bool may_redirect(const struct net_device *dev)
{
	const struct nf_hook_entries *hooks = rcu_dereference(dev->nf_hooks_ingress);
	const struct netdev_queue *queue = rcu_dereference(dev->ingress_queue);

	return (queue && rcu_access_pointer(queue->qdisc) != &noop_qdisc) ||
	       csid_has_tcx_ingress(dev) || (hooks && hooks->num_hook_entries > CSID_OWN_HOOKS);
}

static bool ifb_gets_returns(const struct csid_intercept *intercept, const struct net_device *iif)
{
	return READ_ONCE(intercept->lacks_handler) &&
	       (READ_ONCE(intercept->ifb) == CSID_IFB_AT_PEER || may_redirect(iif));
}

enum csid_obstacle csid_find_obstacle(const struct csid_sid *sid, struct net_device *iif)
{
	if (bridge_gets_returns(sid, iif))
		return CSID_OBSTACLE_BRIDGE;
	if (is_ipvlan(iif))
		return CSID_OBSTACLE_IPVLAN;
	if (flowtable_gets_returns(sid, iif))
		return CSID_OBSTACLE_FLOWTABLE;
	if (ifb_gets_returns(&sid->iif->intercept, iif))
		return rcu_access_pointer(iif->rx_handler) ? CSID_OBSTACLE_IFB :
							     CSID_OBSTACLE_NOT_READY;
	return CSID_NO_OBSTACLE;
}

/* A VLAN or an ipvlan gets only what is marked as its own, and a VRF comes after us. */
static bool may_get_returns(const struct net_device *upper)
{
	return !is_vlan_dev(upper) && !is_ipvlan(upper) && !netif_is_l3_master(upper);
}

/* Another device of the namespace that may route what the service returns, or NULL. */
struct net_device *csid_better_iif(const struct csid_sid *sid, struct net_device *iif)
{
	struct list_head *at;
	struct net_device *dev;

	if (is_ipvlan(iif)) {
		at = &iif->adj_list.lower;
		dev = netdev_next_lower_dev_rcu(iif, &at);
		return dev && net_eq(dev_net(dev), dev_net(iif)) ? dev : NULL;
	}

	/* It takes a frame for any other MAC before a device above can. */
	if (sid->cfg->inner == SEG6_CSID_INNER_ETHERNET)
		return NULL;

	netdev_for_each_upper_dev_rcu(iif, dev, at)
		if (net_eq(dev_net(dev), dev_net(iif)) && may_get_returns(dev))
			return dev;
	return NULL;
}
