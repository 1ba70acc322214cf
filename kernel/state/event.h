/* SPDX-License-Identifier: GPL-2.0 */
/* Events on the generic netlink family's multicast group. */
#ifndef _CSID_EVENT_H
#define _CSID_EVENT_H

#include "state/sid.h"

noinline void csid_event(struct net *net, struct csid_sid *sid, enum seg6_csid_event event,
			 u32 detail);

#endif /* _CSID_EVENT_H */
