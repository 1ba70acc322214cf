/* SPDX-License-Identifier: GPL-2.0 */
/* Events on the generic netlink family's multicast group. */
#ifndef _CSID_EVENT_H
#define _CSID_EVENT_H

#include "packet.h"

noinline void csid_event(struct net *net, struct csid_sid *sid, enum seg6_csid_event event,
			 u32 detail);

/* Passes on @result, that of storing a value in place of @known, if any. */
static inline enum seg6_csid_drop csid_event_learned(struct csid_packet *pkt,
						     const struct csid_value *known,
						     enum seg6_csid_drop result)
{
	if (!result)
		csid_event(pkt->net, pkt->sid,
			   known ? SEG6_CSID_EVENT_OVERWRITTEN : SEG6_CSID_EVENT_LEARNED, 0);
	return result;
}

#endif /* _CSID_EVENT_H */
