/* SPDX-License-Identifier: GPL-2.0 */
/* From the attributes of a route to options that make sense together. */
#ifndef _CSID_PARSE_H
#define _CSID_PARSE_H

#include <linux/netlink.h>

#include "state/config.h"

struct csid_config *csid_config_parse(const struct nlattr *encap,
				      unsigned int prefix_len,
				      struct netlink_ext_ack *extack);

#endif /* _CSID_PARSE_H */
