// SPDX-License-Identifier: GPL-2.0
/*
 * Both readers run under RCU, and return false where the packet's headers end,
 * or where its way cannot be told. Mainline keeps its tunnel states private,
 * so they are read as a route dump would read them.
 */

#include <linux/seg6_iptunnel.h>
#include <linux/seg6_local.h>
#include <net/netlink.h>

#include "datapath/local_hop.h"

bool csid_read_own_hop(const struct csid_sid *sid, u8 payload_proto,
		       struct csid_local_hop *hop)
{
	const struct csid_config *cfg = sid->cfg;
	u32 state = READ_ONCE(sid->state);
	bool uses_oif = cfg->behavior == CSID_END_X || csid_masquerades(cfg);

	*hop = (struct csid_local_hop) {
		.advances = true,
		.format = cfg->format,
		.table = READ_ONCE(sid->table),
	};
	if (state != SEG6_CSID_STATE_ACTIVE)
		return state == SEG6_CSID_STATE_BYPASS;
	if (!uses_oif)
		return cfg->behavior == CSID_END || payload_proto != cfg->inner;

	if (sid->oif)
		hop->dev = rcu_dereference(sid->oif->dev);
	else
		hop->via = &cfg->nh6;
	return hop->dev || hop->via;
}

static bool read_policy(const struct nlattr *encap, struct csid_local_hop *hop)
{
	const struct nlattr *attr = nla_find_nested(encap, SEG6_IPTUNNEL_SRH);
	const struct seg6_iptunnel_encap *policy;

	if (!attr)
		return false;

	policy = nla_data(attr);
	hop->srh = policy->srh;
	if (policy->mode == SEG6_IPTUN_MODE_INLINE)
		hop->push = CSID_PUSH_SRH;
	else if (policy->mode == SEG6_IPTUN_MODE_ENCAP)
		hop->push = CSID_PUSH_ENCAP;
	else if (policy->mode == SEG6_IPTUN_MODE_ENCAP_RED)
		hop->push = CSID_PUSH_REDUCED_ENCAP;
	return hop->push;
}

static void read_flavors(const struct nlattr *flavors, struct csid_local_hop *hop)
{
	const struct nlattr *operations = nla_find_nested(flavors, SEG6_LOCAL_FLV_OPERATION);
	const struct nlattr *block = nla_find_nested(flavors, SEG6_LOCAL_FLV_LCBLOCK_BITS);
	const struct nlattr *csid = nla_find_nested(flavors, SEG6_LOCAL_FLV_LCNODE_FN_BITS);

	/* Only NEXT-CSID has lengths, and with it mainline does not apply PSP. */
	if (block && csid)
		hop->format = (struct csid_format) {
			.flavor = CSID_FLAVOR_NEXT,
			.block = nla_get_u8(block) / BITS_PER_BYTE,
			.csid = nla_get_u8(csid) / BITS_PER_BYTE,
		};
	else if (operations)
		hop->pops = nla_get_u32(operations) & BIT(SEG6_LOCAL_FLV_OP_PSP);
}

static bool read_endpoint(struct net *net, const struct nlattr *encap,
			  struct csid_local_hop *hop)
{
	const struct nlattr *attr;
	u32 action = 0;
	int left;

	nla_for_each_nested(attr, encap, left) {
		if (nla_type(attr) == SEG6_LOCAL_ACTION)
			action = nla_get_u32(attr);
		else if (nla_type(attr) == SEG6_LOCAL_SRH)
			hop->srh = nla_data(attr);
		else if (nla_type(attr) == SEG6_LOCAL_TABLE)
			hop->table = nla_get_u32(attr);
		else if (nla_type(attr) == SEG6_LOCAL_NH6)
			hop->via = nla_data(attr);
		else if (nla_type(attr) == SEG6_LOCAL_OIF)
			hop->dev = dev_get_by_index_rcu(net, nla_get_u32(attr));
		else if (nla_type(attr) == SEG6_LOCAL_FLAVORS)
			read_flavors(attr, hop);
	}

	hop->advances = action != SEG6_LOCAL_ACTION_END_B6;
	switch (action) {
	case SEG6_LOCAL_ACTION_END:
	case SEG6_LOCAL_ACTION_END_X:
	case SEG6_LOCAL_ACTION_END_T:
		return true;
	case SEG6_LOCAL_ACTION_END_B6:
		hop->push = CSID_PUSH_SRH;
		return hop->srh;
	case SEG6_LOCAL_ACTION_END_B6_ENCAP:
		hop->push = CSID_PUSH_ENCAP;
		return hop->srh;
	}
	return false;
}

bool csid_read_mainline_hop(struct net *net, struct lwtunnel_state *lwt,
			    struct sk_buff *scratch, struct csid_local_hop *hop)
{
	const struct nlattr *encap = (const void *)scratch->data;

	if (lwt->type != LWTUNNEL_ENCAP_SEG6 && lwt->type != LWTUNNEL_ENCAP_SEG6_LOCAL)
		return false;

	skb_trim(scratch, 0);
	if (lwtunnel_fill_encap(scratch, lwt, RTA_ENCAP, RTA_ENCAP_TYPE) || !scratch->len)
		return false;

	*hop = (struct csid_local_hop) {};
	return lwt->type == LWTUNNEL_ENCAP_SEG6 ? read_policy(encap, hop) :
						  read_endpoint(net, encap, hop);
}
