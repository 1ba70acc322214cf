// SPDX-License-Identifier: GPL-2.0

#include "compat/compat.h"
#include "control/genl.h"
#include "control/genl_cache.h"
#include "control/genl_select.h"
#include "control/status.h"
#include "state/event.h"
#include "state/family.h"
#include "state/shared.h"
#include "state/sid_set.h"

static int reply(struct genl_info *info, size_t size,
		 int (*fill)(struct sk_buff *msg, struct genl_info *info))
{
	struct sk_buff *msg = genlmsg_new(size, GFP_KERNEL);
	void *header;
	int err;

	if (!msg)
		return -ENOMEM;

	header = genlmsg_put_reply(msg, info, &csid_genl_family, 0, info->genlhdr->cmd);
	err = header ? fill(msg, info) : -EMSGSIZE;
	if (err) {
		nlmsg_free(msg);
		return err;
	}

	genlmsg_end(msg, header);
	return genlmsg_reply(msg, info);
}

static int fill_info(struct sk_buff *msg, struct genl_info *info)
{
	u16 type = READ_ONCE(csid_encap_type);

	if (!type) {
		NL_SET_ERR_MSG(info->extack, "seg6_csid is still loading");
		return -EAGAIN;
	}
	return nla_put_string(msg, SEG6_CSID_A_VERSION, CSID_VERSION) ?:
	       nla_put_u16(msg, SEG6_CSID_A_ENCAP_TYPE, type);
}

static int get_info(struct sk_buff *skb, struct genl_info *info)
{
	return reply(info, GENLMSG_DEFAULT_SIZE, fill_info);
}

static int fill_sid(struct sk_buff *msg, const struct csid_sid *sid)
{
	struct nlattr *encap;

	if (csid_genl_put_key(msg, &sid->key) ||
	    nla_put_u32(msg, SEG6_CSID_A_METRIC, READ_ONCE(sid->metric)))
		return -EMSGSIZE;

	encap = nla_nest_start(msg, SEG6_CSID_A_ENCAP);
	if (!encap || csid_status_fill(msg, sid))
		return -EMSGSIZE;
	nla_nest_end(msg, encap);
	return 0;
}

static int fill_named_sid(struct sk_buff *msg, struct genl_info *info)
{
	const struct csid_sid *sid;
	int err;

	rcu_read_lock();
	sid = csid_genl_find_sid(genl_info_net(info), info->attrs, info->extack);
	err = PTR_ERR_OR_ZERO(sid) ?: fill_sid(msg, sid);
	rcu_read_unlock();
	return err;
}

static int get_sid(struct sk_buff *skb, struct genl_info *info)
{
	return reply(info, GENLMSG_DEFAULT_SIZE, fill_named_sid);
}

struct sid_dump {
	struct sk_buff *msg;
	struct netlink_callback *cb;
};

static int dump_sid(struct csid_sid *sid, void *arg)
{
	struct sid_dump *dump = arg;
	void *header;

	header = genlmsg_put(dump->msg, NETLINK_CB(dump->cb->skb).portid,
			     dump->cb->nlh->nlmsg_seq, &csid_genl_family, NLM_F_MULTI,
			     SEG6_CSID_CMD_GET_SID);
	if (!header || fill_sid(dump->msg, sid)) {
		genlmsg_cancel(dump->msg, header);
		return -EMSGSIZE;
	}

	genl_dump_check_consistent(dump->cb, header);
	genlmsg_end(dump->msg, header);
	return 0;
}

static int dump_sids(struct sk_buff *msg, struct netlink_callback *cb)
{
	struct sid_dump dump = { msg, cb };
	struct net *net = sock_net(msg->sk);
	int err;

	if (csid_genl_names_sid(csid_dump_attrs(cb))) {
		NL_SET_ERR_MSG(cb->extack, "A dump lists all SIDs, and takes no attributes");
		return -EINVAL;
	}

	csid_genl_note_generation(cb);
	err = csid_sid_for_each(net, (unsigned long *)&cb->args[0], dump_sid, &dump);
	csid_genl_note_generation(cb);
	return err && msg->len ? msg->len : err;
}

static int change_state(struct net *net, struct csid_sid *sid, u32 state,
			struct netlink_ext_ack *extack)
{
	if (!csid_is_proxy(sid->cfg)) {
		NL_SET_ERR_MSG(extack, "state applies only to proxies");
		return -EINVAL;
	}
	if (state == SEG6_CSID_STATE_ACTIVE && (!sid->oif || !sid->iif)) {
		NL_SET_ERR_MSG(extack, "This proxy lacks its oif or iif: replace its route");
		return -ENODEV;
	}

	if (xchg(&sid->state, state) != state)
		csid_event(net, sid, SEG6_CSID_EVENT_STATE, state);
	return 0;
}

static int set_state(struct sk_buff *skb, struct genl_info *info)
{
	struct net *net = genl_info_net(info);
	struct csid_sid *sid;
	int err;

	if (!info->attrs[SEG6_CSID_A_STATE]) {
		NL_SET_ERR_MSG(info->extack, "state is missing");
		return -EINVAL;
	}

	rcu_read_lock();
	sid = csid_genl_find_sid(net, info->attrs, info->extack);
	err = PTR_ERR_OR_ZERO(sid) ?:
	      change_state(net, sid, nla_get_u32(info->attrs[SEG6_CSID_A_STATE]),
			   info->extack);
	rcu_read_unlock();
	return err;
}

static int flush_cache(struct sk_buff *skb, struct genl_info *info)
{
	return reply(info, nla_total_size(sizeof(u32)), csid_genl_flush_cache);
}

static const struct nla_policy sid_policy[] = {
	[SEG6_CSID_A_PREFIX]		= NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
	[SEG6_CSID_A_PREFIX_LEN]	= NLA_POLICY_RANGE(NLA_U32, 1, 128),
	[SEG6_CSID_A_TABLE]		= { .type = NLA_U32 },
};

static const struct nla_policy state_policy[] = {
	[SEG6_CSID_A_PREFIX]		= NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
	[SEG6_CSID_A_PREFIX_LEN]	= NLA_POLICY_RANGE(NLA_U32, 1, 128),
	[SEG6_CSID_A_TABLE]		= { .type = NLA_U32 },
	[SEG6_CSID_A_STATE]		= NLA_POLICY_MAX(NLA_U32, SEG6_CSID_STATE_BYPASS),
};

static const struct genl_ops csid_ops[] = {
	{
		.cmd		= SEG6_CSID_CMD_GET_INFO,
		.doit		= get_info,
	},
	{
		.cmd		= SEG6_CSID_CMD_GET_SID,
		.doit		= get_sid,
		.dumpit		= dump_sids,
		.policy		= sid_policy,
		.maxattr	= ARRAY_SIZE(sid_policy) - 1,
	},
	{
		.cmd		= SEG6_CSID_CMD_SET_STATE,
		.doit		= set_state,
		.policy		= state_policy,
		.maxattr	= ARRAY_SIZE(state_policy) - 1,
		.flags		= GENL_UNS_ADMIN_PERM,
	},
	{
		.cmd		= SEG6_CSID_CMD_GET_CACHE,
		.start		= csid_genl_cache_start,
		.dumpit		= csid_genl_cache_dump,
		.done		= csid_genl_cache_done,
		.policy		= sid_policy,
		.maxattr	= ARRAY_SIZE(sid_policy) - 1,
		.flags		= GENL_UNS_ADMIN_PERM,
	},
	{
		.cmd		= SEG6_CSID_CMD_FLUSH_CACHE,
		.doit		= flush_cache,
		.policy		= sid_policy,
		.maxattr	= ARRAY_SIZE(sid_policy) - 1,
		.flags		= GENL_UNS_ADMIN_PERM,
	},
};

int __init csid_genl_init(void)
{
	csid_genl_family.ops = csid_ops;
	csid_genl_family.n_ops = ARRAY_SIZE(csid_ops);
	return genl_register_family(&csid_genl_family);
}

void csid_genl_exit(void)
{
	genl_unregister_family(&csid_genl_family);
}
