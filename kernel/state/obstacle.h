/* SPDX-License-Identifier: GPL-2.0 */
/* What may keep a service's returns from the proxy on whose iif they arrive. */
#ifndef _CSID_OBSTACLE_H
#define _CSID_OBSTACLE_H

#include <linux/if_arp.h>

#include "state/sid.h"

enum csid_obstacle {
	CSID_NO_OBSTACLE,
	CSID_OBSTACLE_BRIDGE,		/* the service sends to the bridge's MAC */
	CSID_OBSTACLE_IPVLAN,		/* gets only packets for its own addresses */
	CSID_OBSTACLE_FLOWTABLE,	/* on a device below */
	CSID_OBSTACLE_IFB,		/* and the rx_handler is another's */
	CSID_OBSTACLE_NOT_READY,	/* the same, until a work item has run */
};

/* All under RCU. @iif is the device of the SID's port. */
noinline enum csid_obstacle csid_find_obstacle(const struct csid_sid *sid,
					       struct net_device *iif);
struct net_device *csid_better_iif(const struct csid_sid *sid, struct net_device *iif);

/* Asked for each packet, since neither tc nor netfilter tells us of a change. */
static inline bool csid_iif_is_blocked(const struct csid_sid *sid, struct net_device *iif)
{
	return unlikely(READ_ONCE(sid->iif->intercept.lacks_handler) ||
			netif_is_bridge_port(iif) || !list_empty(&iif->adj_list.lower) ||
			iif->type != ARPHRD_ETHER) &&
	       csid_find_obstacle(sid, iif);
}

#endif /* _CSID_OBSTACLE_H */
