// SPDX-License-Identifier: GPL-2.0

#include <net/l3mdev.h>
#include <net/netns/generic.h>

#include "state/claim.h"
#include "state/sid_set.h"
#include "state/stand_in.h"

/* Global, because a SID can outlive its namespace. Nests inside RTNL. */
static DEFINE_MUTEX(sid_mutex);
static unsigned int sids_id __read_mostly;

static struct xarray *sids_of(const struct net *net)
{
	return net_generic(net, sids_id);
}

static int vrf_of_table(struct net *net, u32 table)
{
	struct net_device *dev;
	int ifindex = 0;

	if (table == RT6_TABLE_MAIN)
		return 0;

	rcu_read_lock();
	for_each_netdev_rcu(net, dev)
		if (netif_is_l3_master(dev) && l3mdev_fib_table_rcu(dev) == table)
			ifindex = dev->ifindex;
	rcu_read_unlock();
	return ifindex;
}

/* The table that the SID would use if a VRF had it. */
static u32 named_table(const struct csid_sid *sid)
{
	return sid->cfg->table ?: sid->key.table;
}

static void set_vrf(struct csid_sid *sid, int vrf_ifindex)
{
	lockdep_assert_held(&sid_mutex);

	WRITE_ONCE(sid->vrf_ifindex, vrf_ifindex);
	WRITE_ONCE(sid->table, vrf_ifindex ? named_table(sid) : sid->cfg->table);
}

static void follow_vrf(struct net *net, u32 table)
{
	int vrf_ifindex = vrf_of_table(net, table);
	struct csid_sid *sid;
	bool changed = false;
	unsigned long id;

	mutex_lock(&sid_mutex);
	xa_for_each(sids_of(net), id, sid) {
		if (named_table(sid) == table) {
			set_vrf(sid, vrf_ifindex);
			changed = true;
		}
	}
	if (changed) {
		/* The routes that SIDs remember are of the old table. */
		rt_genid_bump_ipv6(net);
		/* SIDs that share an iif may no longer agree, and then one must wait. */
		xa_for_each(sids_of(net), id, sid)
			csid_claim_review(sid);
	}
	mutex_unlock(&sid_mutex);
}

static int vrf_event(struct notifier_block *block, unsigned long event, void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);

	if (netif_is_l3_master(dev) && (event == NETDEV_REGISTER || event == NETDEV_UNREGISTER))
		follow_vrf(dev_net(dev), l3mdev_fib_table(dev));
	return NOTIFY_DONE;
}

static struct notifier_block vrf_notifier = {
	.notifier_call = vrf_event,
};

int csid_sid_set_add(struct net *net, struct csid_sid *sid)
{
	int err;

	mutex_lock(&sid_mutex);
	err = xa_alloc(sids_of(net), &sid->id, sid, xa_limit_31b, GFP_KERNEL_ACCOUNT);
	if (!err) {
		sid->net = net;
		set_vrf(sid, vrf_of_table(net, named_table(sid)));
	}
	mutex_unlock(&sid_mutex);
	return err;
}

/* Lets go of all that points into the namespace. */
static void leave_namespace(struct csid_sid *sid)
{
	lockdep_assert_held(&sid_mutex);

	csid_stand_in_stop(sid);
	csid_memo_free(sid->memo);
	xa_erase(sids_of(sid->net), sid->id);
	WRITE_ONCE(sid->net, NULL);
}

/* For a SID whose route has gone. If packets may still have it, this only keeps
 * others from it, and returns false: call again after a grace period.
 */
bool csid_sid_set_remove(struct csid_sid *sid)
{
	bool was_in_use;

	mutex_lock(&sid_mutex);
	was_in_use = sid->net && csid_claim_withdraw(sid);
	if (sid->net && !was_in_use)
		leave_namespace(sid);
	mutex_unlock(&sid_mutex);
	return !was_in_use;
}

/**
 * csid_sid_for_each() - visit the SIDs that the FIB prefers
 * @net: the namespace
 * @cursor: 0 at first; left at the SID that ended the walk
 * @visit: called under RCU; any result but 0 ends the walk
 * @arg: for @visit
 *
 * Return: the result that ended the walk, or 0.
 */
int csid_sid_for_each(struct net *net, unsigned long *cursor,
		      int (*visit)(struct csid_sid *sid, void *arg), void *arg)
{
	struct csid_sid *sid;
	unsigned long id;
	int result = 0;

	mutex_lock(&sid_mutex);
	xa_for_each_start(sids_of(net), id, sid, *cursor) {
		*cursor = id;
		rcu_read_lock();
		/* Pairs with the release in csid_claim_prefer(). */
		if (smp_load_acquire(&sid->preferred))
			result = visit(sid, arg);
		rcu_read_unlock();
		if (result)
			break;
		*cursor = id + 1;
	}
	mutex_unlock(&sid_mutex);
	return result;
}

static int __net_init sids_net_init(struct net *net)
{
	xa_init_flags(sids_of(net), XA_FLAGS_ALLOC);
	return 0;
}

/* The routes have gone with the devices, but their SIDs may still be waiting. */
static void __net_exit sids_net_exit(struct net *net)
{
	struct csid_sid *sid;
	unsigned long id;

	mutex_lock(&sid_mutex);
	xa_for_each(sids_of(net), id, sid) {
		csid_claim_withdraw(sid);
		leave_namespace(sid);
	}
	xa_destroy(sids_of(net));
	mutex_unlock(&sid_mutex);
}

static struct pernet_operations sids_net_ops = {
	.init	= sids_net_init,
	.exit	= sids_net_exit,
	.id	= &sids_id,
	.size	= sizeof(struct xarray),
};

int __init csid_sid_set_init(void)
{
	int err = register_pernet_subsys(&sids_net_ops);

	if (err)
		return err;

	err = register_netdevice_notifier(&vrf_notifier);
	if (err)
		unregister_pernet_subsys(&sids_net_ops);
	return err;
}

void csid_sid_set_exit(void)
{
	unregister_netdevice_notifier(&vrf_notifier);
	unregister_pernet_subsys(&sids_net_ops);
}
