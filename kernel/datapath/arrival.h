/* SPDX-License-Identifier: GPL-2.0 */
/* The side of the node on which a SID's packets come from the network. */
#ifndef _CSID_ARRIVAL_H
#define _CSID_ARRIVAL_H

#include "datapath/packet.h"

noinline void csid_renew_arrival(struct csid_sid *sid, const struct net_device *dev);
noinline struct net_device *csid_arrival_device(const struct csid_packet *pkt);

/* For a packet on its way to the service. */
static inline void csid_note_arrival(const struct csid_packet *pkt)
{
	if (unlikely((u32)jiffies - READ_ONCE(pkt->sid->arrival_noted) >= HZ))
		csid_renew_arrival(pkt->sid, pkt->skb->dev);
}

#endif /* _CSID_ARRIVAL_H */
