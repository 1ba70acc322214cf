/* SPDX-License-Identifier: GPL-2.0 */
/* A SID that lookups find although the FIB names another route as its prefix's first. */
#ifndef _CSID_STAND_IN_H
#define _CSID_STAND_IN_H

#include "state/sid.h"

void csid_stand_in_init(struct csid_sid *sid);
noinline void csid_stand_in(struct net *net, const struct csid_sid *sid);
void csid_stand_in_stop(struct csid_sid *sid);

#endif /* _CSID_STAND_IN_H */
