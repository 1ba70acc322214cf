/* SPDX-License-Identifier: GPL-2.0 */
/* What userspace is told of a SID: in a dump, and in a warning as it is added. */
#ifndef _CSID_STATUS_H
#define _CSID_STATUS_H

#include "state/sid.h"

int csid_status_size(const struct csid_sid *sid);
int csid_status_fill(struct sk_buff *msg, const struct csid_sid *sid);
void csid_status_warn(const struct csid_sid *sid, struct netlink_ext_ack *extack);

#endif /* _CSID_STATUS_H */
