/* SPDX-License-Identifier: GPL-2.0 */
/* All the SIDs of a namespace, in use or not, and the VRF that each is in. */
#ifndef _CSID_SID_SET_H
#define _CSID_SID_SET_H

#include "state/sid.h"

int csid_sid_set_add(struct net *net, struct csid_sid *sid);
bool csid_sid_set_remove(struct csid_sid *sid);
int csid_sid_for_each(struct net *net, unsigned long *cursor,
		      int (*visit)(struct csid_sid *sid, void *arg), void *arg);

int csid_sid_set_init(void);
void csid_sid_set_exit(void);

#endif /* _CSID_SID_SET_H */
