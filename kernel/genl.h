/* SPDX-License-Identifier: GPL-2.0 */
/* The generic netlink family. */
#ifndef _CSID_GENL_H
#define _CSID_GENL_H

#include <net/genetlink.h>

#include "sid.h"

extern struct genl_family csid_genl_family;

int csid_genl_put_key(struct sk_buff *msg, const struct csid_route_key *key);
bool csid_genl_names_sid(struct nlattr **attrs);
void csid_genl_note_generation(struct netlink_callback *cb);
struct csid_sid *csid_genl_find_sid(struct net *net, struct nlattr **attrs,
				    struct netlink_ext_ack *extack);

int csid_genl_init(void);
void csid_genl_exit(void);

#endif /* _CSID_GENL_H */
