/* SPDX-License-Identifier: GPL-2.0 */
/* Which SIDs a generic netlink request is about: one that it names, or all. */
#ifndef _CSID_GENL_SELECT_H
#define _CSID_GENL_SELECT_H

#include <net/genetlink.h>

#include "state/sid.h"

bool csid_genl_names_sid(struct nlattr **attrs);
void csid_genl_note_generation(struct netlink_callback *cb);
struct csid_sid *csid_genl_find_sid(struct net *net, struct nlattr **attrs,
				    struct netlink_ext_ack *extack);

#endif /* _CSID_GENL_SELECT_H */
