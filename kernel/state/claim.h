/* SPDX-License-Identifier: GPL-2.0 */
/* Which SID takes the traffic of a return interface, as routes come and go. */
#ifndef _CSID_CLAIM_H
#define _CSID_CLAIM_H

#include "state/sid.h"

int csid_claim_check(const struct csid_sid *sid, struct netlink_ext_ack *extack);
int csid_claim_prefer(struct net *net, const struct csid_route_key *key,
		      struct csid_sid *sid, u32 metric, bool announced);
void csid_claim_review(struct csid_sid *sid);
bool csid_claim_withdraw(struct csid_sid *sid);
noinline struct csid_sid *csid_claim_find(struct net *net, const struct csid_route_key *key);
u32 csid_claim_generation(struct net *net);

/* Under RCU. */
static inline struct csid_sid *csid_oldest_claim(struct csid_port *port,
						 enum csid_place place)
{
	return list_first_or_null_rcu(&port->claims[place], struct csid_sid, claim);
}

/* Whether what this proxy sends to its service will be taken back. */
static inline bool csid_claim_holds(const struct csid_sid *sid)
{
	unsigned long grace_ends;

	/* Pairs with the release in leave_iif(). */
	if (likely(smp_load_acquire(&sid->claimed)))
		return true;

	grace_ends = READ_ONCE(sid->grace_ends);
	return grace_ends && time_before(jiffies, grace_ends);
}

int csid_claim_init(void);
void csid_claim_exit(void);

#endif /* _CSID_CLAIM_H */
