// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever on this node receives a return judges it by its device: for the VRF,
 * rp_filter, forwarding and the like. The service's link must have no say there.
 */

#include <net/addrconf.h>
#include <net/l3mdev.h>

#include "datapath/arrival.h"

/* A device keeps its place until it falls silent, whatever strays come by others. */
void csid_renew_arrival(struct csid_sid *sid, const struct net_device *dev)
{
	int known = READ_ONCE(sid->arrival_ifindex);
	u32 now = jiffies;

	if (dev->flags & IFF_LOOPBACK ||
	    (known && known != dev->ifindex && now - READ_ONCE(sid->arrival_noted) < 2 * HZ))
		return;
	WRITE_ONCE(sid->arrival_ifindex, dev->ifindex);
	WRITE_ONCE(sid->arrival_noted, now);
}

static struct net_device *usable_device(struct net *net, int ifindex, int vrf_ifindex)
{
	struct net_device *dev = dev_get_by_index_rcu(net, ifindex);

	return dev && netif_running(dev) && __in6_dev_get(dev) &&
	       l3mdev_master_ifindex_rcu(dev) == vrf_ifindex ? dev : NULL;
}

/* Under RCU: the device on which this return would have come from the network, or NULL. */
struct net_device *csid_arrival_device(const struct csid_packet *pkt)
{
	const struct csid_sid *sid = pkt->sid;
	int vrf = READ_ONCE(sid->vrf_ifindex);
	struct net *net = pkt->net;
	struct net_device *dev;

	dev = usable_device(net, READ_ONCE(sid->arrival_ifindex), vrf) ?:
	      usable_device(net, sid->route_ifindex, vrf) ?: usable_device(net, vrf, vrf) ?:
	      usable_device(net, pkt->skb->dev->ifindex, vrf);
	/* Rulesets trust lo, and a masquerading proxy's service chooses the destination. */
	if (dev || csid_masquerades(sid->cfg))
		return dev;
	return usable_device(net, LOOPBACK_IFINDEX, vrf);
}
