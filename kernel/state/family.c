// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>
#include <linux/seg6_csid.h>

#include "state/family.h"

static const struct genl_multicast_group csid_groups[] = {
	{ .name = SEG6_CSID_MCGRP_EVENTS },
};

struct genl_family csid_genl_family __ro_after_init = {
	.name		= SEG6_CSID_GENL_NAME,
	.version	= SEG6_CSID_GENL_VERSION,
	.netnsok	= true,
	.parallel_ops	= true,
	.module		= THIS_MODULE,
	.mcgrps		= csid_groups,
	.n_mcgrps	= ARRAY_SIZE(csid_groups),
};

int csid_genl_put_key(struct sk_buff *msg, const struct csid_route_key *key)
{
	if (nla_put_in6_addr(msg, SEG6_CSID_A_PREFIX, &key->prefix) ||
	    nla_put_u32(msg, SEG6_CSID_A_PREFIX_LEN, key->prefix_len) ||
	    nla_put_u32(msg, SEG6_CSID_A_TABLE, key->table))
		return -EMSGSIZE;
	return 0;
}
