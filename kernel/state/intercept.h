/* SPDX-License-Identifier: GPL-2.0 */
/* Where the frames of a return interface are taken from the stack. */
#ifndef _CSID_INTERCEPT_H
#define _CSID_INTERCEPT_H

#include <linux/netdevice.h>
#include <linux/netfilter.h>

/**
 * struct csid_receivers - what gets the frames, in this order
 * @first: before all else on netdev ingress, to get ahead of flowtables
 * @last: after all else there, so that the operator's chains have had their say
 * @after_ifb: a frame that an ifb device puts back skips both of those
 */
struct csid_receivers {
	nf_hookfn *first;
	nf_hookfn *last;
	rx_handler_func_t *after_ifb;
};

#define CSID_OWN_HOOKS	2

/* Where an ifb device is up, whose frames may come to ours. */
enum csid_ifb {
	CSID_IFB_NONE,
	CSID_IFB_HERE,
	CSID_IFB_AT_PEER,	/* the mark that it leaves crosses a veth */
};

/**
 * struct csid_intercept - of one device; changed under the port mutex
 * @receivers: NULL unless a SID has named the device as its iif
 * @hooks: on netdev ingress
 * @has_handler: the device's rx_handler is ours
 * @lacks_handler: it should be, and is not
 * @ifb: why it should be
 */
struct csid_intercept {
	const struct csid_receivers *receivers;
	struct nf_hook_ops hooks[CSID_OWN_HOOKS];
	bool has_handler;
	bool lacks_handler;
	enum csid_ifb ifb;
};

/* Under RCU: whether this hook may send a frame on by itself, as a flowtable's does.
 * What stands in for a hook that is being removed has no device.
 */
static inline bool csid_hook_is_foreign(const struct nf_hook_ops *ops,
					const struct csid_receivers *receivers)
{
	return ops->dev && ops->hook_ops_type != NF_HOOK_OP_NF_TABLES &&
	       ops->hook != receivers->first && ops->hook != receivers->last;
}

int csid_intercept_start(struct csid_intercept *intercept, struct net_device *dev,
			 const struct csid_receivers *receivers, enum csid_ifb ifb);
bool csid_has_foreign_hook(const struct net_device *dev,
			   const struct csid_receivers *receivers);

/* These need RTNL too. */
void csid_intercept_follow_ifb(struct csid_intercept *intercept, struct net_device *dev,
			       enum csid_ifb ifb);
void csid_intercept_yield_handler(struct csid_intercept *intercept, struct net_device *dev);
void csid_intercept_stop(struct csid_intercept *intercept, struct net_device *dev);

#endif /* _CSID_INTERCEPT_H */
