// SPDX-License-Identifier: GPL-2.0

#include "state/intercept.h"

/* Each receiver gets @intercept. If an ifb is up, csid_intercept_follow_ifb() is due. */
int csid_intercept_start(struct csid_intercept *intercept, struct net_device *dev,
			 const struct csid_receivers *receivers, enum csid_ifb ifb)
{
	struct nf_hook_ops *hooks = intercept->hooks;
	int err;

	hooks[0] = (struct nf_hook_ops) {
		.hook		= receivers->last,
		.dev		= dev,
		.priv		= intercept,
		.pf		= NFPROTO_NETDEV,
		.hooknum	= NF_NETDEV_INGRESS,
		.priority	= INT_MAX,
	};
	hooks[1] = hooks[0];
	hooks[1].hook = receivers->first;
	hooks[1].priority = INT_MIN;

	err = nf_register_net_hooks(dev_net(dev), hooks, CSID_OWN_HOOKS);
	if (err)
		return err;

	intercept->receivers = receivers;
	WRITE_ONCE(intercept->ifb, ifb);
	WRITE_ONCE(intercept->lacks_handler, ifb != CSID_IFB_NONE);
	return 0;
}

/* Under RCU. */
bool csid_has_foreign_hook(const struct net_device *dev,
			   const struct csid_receivers *receivers)
{
	const struct nf_hook_entries *hooks = rcu_dereference(dev->nf_hooks_ingress);
	unsigned int i;

	for (i = 0; hooks && i < hooks->num_hook_entries; i++)
		if (csid_hook_is_foreign(READ_ONCE(nf_hook_entries_get_hook_ops(hooks)[i]),
					 receivers))
			return true;
	return false;
}

/* For a device that is about to get a master, which needs the rx_handler. */
void csid_intercept_yield_handler(struct csid_intercept *intercept, struct net_device *dev)
{
	if (!intercept->has_handler)
		return;

	WRITE_ONCE(intercept->lacks_handler, true);
	WRITE_ONCE(intercept->has_handler, false);
	netdev_rx_handler_unregister(dev);
}

/* A device has only one rx_handler, so we hold it no longer than we must. */
void csid_intercept_follow_ifb(struct csid_intercept *intercept, struct net_device *dev,
			       enum csid_ifb ifb)
{
	if (!intercept->receivers)
		return;

	WRITE_ONCE(intercept->ifb, ifb);
	if (ifb == CSID_IFB_NONE)
		csid_intercept_yield_handler(intercept, dev);
	else if (!netdev_rx_handler_register(dev, intercept->receivers->after_ifb, intercept))
		WRITE_ONCE(intercept->has_handler, true);
	WRITE_ONCE(intercept->lacks_handler, ifb != CSID_IFB_NONE && !intercept->has_handler);
}

void csid_intercept_stop(struct csid_intercept *intercept, struct net_device *dev)
{
	if (!intercept->receivers)
		return;

	csid_intercept_yield_handler(intercept, dev);
	nf_unregister_net_hooks(dev_net(dev), intercept->hooks, CSID_OWN_HOOKS);
}
