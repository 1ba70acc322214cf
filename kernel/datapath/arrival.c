// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever on this node receives a return judges it by its device: for the VRF,
 * rp_filter, forwarding and the like. The service's link must have no say there.
 */

#include <net/addrconf.h>
#include <net/l3mdev.h>

#include "datapath/arrival.h"

/* At most once a second, as packets may come over several links by turns. */
void csid_arrival_changed(struct csid_sid *sid, int ifindex)
{
	u32 now = jiffies;

	if (READ_ONCE(sid->arrival_ifindex) && now - READ_ONCE(sid->arrival_noted) < HZ)
		return;
	WRITE_ONCE(sid->arrival_noted, now);
	WRITE_ONCE(sid->arrival_ifindex, ifindex);
}

static struct net_device *usable_device(struct net *net, int ifindex, int vrf_ifindex)
{
	struct net_device *dev = dev_get_by_index_rcu(net, ifindex);

	return dev && netif_running(dev) && __in6_dev_get(dev) &&
	       l3mdev_master_ifindex_rcu(dev) == vrf_ifindex ? dev : NULL;
}

/* Under RCU: the device on which this return would have come from the network. */
struct net_device *csid_arrival_device(const struct csid_packet *pkt)
{
	const struct csid_sid *sid = pkt->sid;
	int vrf = READ_ONCE(sid->vrf_ifindex);
	struct net_device *dev;

	dev = usable_device(pkt->net, READ_ONCE(sid->arrival_ifindex), vrf);
	if (!dev && sid->route_ifindex != pkt->skb->dev->ifindex)
		dev = usable_device(pkt->net, sid->route_ifindex, vrf);
	return dev ?: dev_get_by_index_rcu(pkt->net, vrf) ?: pkt->net->loopback_dev;
}
