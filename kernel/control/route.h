/* SPDX-License-Identifier: GPL-2.0 */
/* How the FIB reaches a SID: the lwtunnel operations and the route notifier. */
#ifndef _CSID_ROUTE_H
#define _CSID_ROUTE_H

int csid_route_init(void);
void csid_route_exit(void);

#endif /* _CSID_ROUTE_H */
