// SPDX-License-Identifier: GPL-2.0

#include "state/event.h"
#include "state/family.h"

/* The SID's three attributes, and three more. */
#define EVENT_SIZE (nla_total_size(sizeof(struct in6_addr)) + 5 * nla_total_size(sizeof(u32)))

static int fill_event(struct sk_buff *msg, struct csid_sid *sid,
		      enum seg6_csid_event event, u32 detail)
{
	void *header = genlmsg_put(msg, 0, 0, &csid_genl_family, 0, SEG6_CSID_CMD_EVENT);

	if (!header || csid_genl_put_key(msg, &sid->key) ||
	    nla_put_u32(msg, SEG6_CSID_A_EVENT, event) ||
	    nla_put_u32(msg, SEG6_CSID_A_SUPPRESSED, atomic_xchg(&sid->events_suppressed, 0)))
		return -EMSGSIZE;
	if (event == SEG6_CSID_EVENT_DROP && nla_put_u32(msg, SEG6_CSID_A_DROP_REASON, detail))
		return -EMSGSIZE;
	if (event == SEG6_CSID_EVENT_STATE && nla_put_u32(msg, SEG6_CSID_A_STATE, detail))
		return -EMSGSIZE;

	genlmsg_end(msg, header);
	return 0;
}

/* In any context. @detail is the drop reason or the state. */
void csid_event(struct net *net, struct csid_sid *sid, enum seg6_csid_event event,
		u32 detail)
{
	struct sk_buff *msg = NULL;

	if (!genl_has_listeners(&csid_genl_family, net, 0))
		return;

	if (event == SEG6_CSID_EVENT_STATE || __ratelimit(&sid->event_limit))
		msg = genlmsg_new(EVENT_SIZE, GFP_ATOMIC | __GFP_NOWARN);
	if (!msg || fill_event(msg, sid, event, detail)) {
		atomic_inc(&sid->events_suppressed);
		nlmsg_free(msg);
		return;
	}
	genlmsg_multicast_netns(&csid_genl_family, net, msg, 0, 0, GFP_ATOMIC);
}
