// SPDX-License-Identifier: GPL-2.0

#include "control/genl_select.h"
#include "state/claim.h"

bool csid_genl_names_sid(struct nlattr **attrs)
{
	return attrs && (attrs[SEG6_CSID_A_PREFIX] || attrs[SEG6_CSID_A_PREFIX_LEN] ||
			 attrs[SEG6_CSID_A_TABLE]);
}

/* Before and after each part of a dump over all SIDs, so that netlink flags it
 * as interrupted: a SID that is replaced can move to either side of the cursor.
 */
void csid_genl_note_generation(struct netlink_callback *cb)
{
	cb->seq = csid_claim_generation(sock_net(cb->skb->sk));
	if (!cb->prev_seq)
		cb->prev_seq = cb->seq;
}

/* Under RCU. Returns the SID that a request names, or an ERR_PTR(). */
struct csid_sid *csid_genl_find_sid(struct net *net, struct nlattr **attrs,
				    struct netlink_ext_ack *extack)
{
	const struct nlattr *table = attrs[SEG6_CSID_A_TABLE];
	struct csid_route_key key;
	struct in6_addr prefix;
	struct csid_sid *sid;

	if (!attrs[SEG6_CSID_A_PREFIX] || !attrs[SEG6_CSID_A_PREFIX_LEN]) {
		NL_SET_ERR_MSG(extack, "A SID is named by its prefix and prefix length");
		return ERR_PTR(-EINVAL);
	}

	prefix = nla_get_in6_addr(attrs[SEG6_CSID_A_PREFIX]);
	csid_route_key_init(&key, table ? nla_get_u32(table) : RT6_TABLE_MAIN, &prefix,
			    nla_get_u32(attrs[SEG6_CSID_A_PREFIX_LEN]));
	sid = csid_claim_find(net, &key);
	if (!sid) {
		NL_SET_ERR_MSG(extack, "No SID is in use at that prefix and table");
		return ERR_PTR(-ENOENT);
	}
	return sid;
}
