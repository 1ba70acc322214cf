/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of the generic netlink family. */
#ifndef _CSID_GENL_H
#define _CSID_GENL_H

int csid_genl_init(void);
void csid_genl_exit(void);

#endif /* _CSID_GENL_H */
