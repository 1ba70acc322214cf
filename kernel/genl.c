// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>
#include <linux/seg6_csid.h>
#include <net/genetlink.h>

#include "genl.h"
#include "main.h"
#include "route.h"

static struct genl_family csid_family;

static int get_info(struct sk_buff *skb, struct genl_info *info)
{
	struct sk_buff *msg = genlmsg_new(GENLMSG_DEFAULT_SIZE, GFP_KERNEL);
	void *header;

	if (!msg)
		return -ENOMEM;

	header = genlmsg_put_reply(msg, info, &csid_family, 0,
				   SEG6_CSID_CMD_GET_INFO);
	if (!header ||
	    nla_put_string(msg, SEG6_CSID_A_VERSION, CSID_VERSION) ||
	    nla_put_u16(msg, SEG6_CSID_A_ENCAP_TYPE, csid_route_encap_type())) {
		nlmsg_free(msg);
		return -EMSGSIZE;
	}

	genlmsg_end(msg, header);
	return genlmsg_reply(msg, info);
}

static const struct genl_ops csid_ops[] = {
	{
		.cmd	= SEG6_CSID_CMD_GET_INFO,
		.doit	= get_info,
	},
};

static struct genl_family csid_family __ro_after_init = {
	.name		= SEG6_CSID_GENL_NAME,
	.version	= SEG6_CSID_GENL_VERSION,
	.netnsok	= true,
	.parallel_ops	= true,
	.module		= THIS_MODULE,
	.ops		= csid_ops,
	.n_ops		= ARRAY_SIZE(csid_ops),
};

int __init csid_genl_init(void)
{
	return genl_register_family(&csid_family);
}

void csid_genl_exit(void)
{
	genl_unregister_family(&csid_family);
}
