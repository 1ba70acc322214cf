/* SPDX-License-Identifier: GPL-2.0 */
/* The generic netlink commands that dump and flush caches. */
#ifndef _CSID_GENL_CACHE_H
#define _CSID_GENL_CACHE_H

#include <net/genetlink.h>

int csid_genl_cache_start(struct netlink_callback *cb);
int csid_genl_cache_dump(struct sk_buff *msg, struct netlink_callback *cb);
int csid_genl_cache_done(struct netlink_callback *cb);
int csid_genl_flush_cache(struct sk_buff *reply, struct genl_info *info);

#endif /* _CSID_GENL_CACHE_H */
