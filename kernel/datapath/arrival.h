/* SPDX-License-Identifier: GPL-2.0 */
/* The side of the node on which a SID's packets come from the network. */
#ifndef _CSID_ARRIVAL_H
#define _CSID_ARRIVAL_H

#include "datapath/packet.h"

noinline void csid_arrival_changed(struct csid_sid *sid, int ifindex);
noinline struct net_device *csid_arrival_device(const struct csid_packet *pkt);

static inline void csid_note_arrival(const struct csid_packet *pkt)
{
	int ifindex = pkt->skb->dev->ifindex;

	if (unlikely(ifindex != READ_ONCE(pkt->sid->arrival_ifindex)))
		csid_arrival_changed(pkt->sid, ifindex);
}

#endif /* _CSID_ARRIVAL_H */
