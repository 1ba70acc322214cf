/* SPDX-License-Identifier: GPL-2.0 */
/* The generic netlink family, for all who write its messages. */
#ifndef _CSID_FAMILY_H
#define _CSID_FAMILY_H

#include <net/genetlink.h>

#include "state/fib.h"

/* csid_genl_init() gives it its commands, and registers it. */
extern struct genl_family csid_genl_family;

int csid_genl_put_key(struct sk_buff *msg, const struct csid_route_key *key);

#endif /* _CSID_FAMILY_H */
