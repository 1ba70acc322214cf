/* SPDX-License-Identifier: GPL-2.0 */
/* Building a SID, and freeing it once nothing can reach it. */
#ifndef _CSID_LIFETIME_H
#define _CSID_LIFETIME_H

#include "state/sid.h"

struct csid_sid *csid_sid_create(struct net *net, const struct fib6_config *route,
				 struct csid_config *cfg,
				 const struct csid_receivers *receivers,
				 struct netlink_ext_ack *extack);
void csid_sid_destroy(struct csid_sid *sid);

#endif /* _CSID_LIFETIME_H */
