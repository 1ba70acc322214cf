/* SPDX-License-Identifier: GPL-2.0 */
/* How the FIB reaches a SID: the lwtunnel operations and the route notifier. */
#ifndef _CSID_ROUTE_H
#define _CSID_ROUTE_H

#include <linux/types.h>

u16 csid_route_encap_type(void);

int csid_route_init(void);
void csid_route_exit(void);

#endif /* _CSID_ROUTE_H */
