// SPDX-License-Identifier: GPL-2.0

#include <linux/if_arp.h>
#include <linux/rtnetlink.h>
#include <linux/xarray.h>
#include <net/netns/generic.h>

#include "compat.h"
#include "main.h"
#include "port.h"

#define MAX_HEADROOM	256

/* Nests inside RTNL, which whoever adds a route may or may not hold. */
static DEFINE_MUTEX(port_mutex);
static unsigned int ports_id __read_mostly;

/* The ports that still have a device, by ifindex. */
static struct xarray *ports_of(const struct net *net)
{
	return net_generic(net, ports_id);
}

static struct net_device *locked_dev(const struct csid_port *port)
{
	return rcu_dereference_protected(port->dev, lockdep_rtnl_is_held() ||
					 lockdep_is_held(&port_mutex));
}

static void make_promiscuous(struct csid_port *port, bool on)
{
	struct net_device *dev = locked_dev(port);

	if (dev && on != port->promiscuous && !dev_set_promiscuity(dev, on ? 1 : -1))
		port->promiscuous = on;
}

/* With 0, takes back what we have asked. A switch sets this for its ports itself. */
static void ask_for_headroom(struct csid_port *port, unsigned int headroom)
{
	struct net_device *dev = locked_dev(port);

	if (!dev || netif_is_bridge_port(dev) || netif_is_ovs_port(dev))
		return;

	if (headroom)
		netdev_set_rx_headroom(dev, headroom);
	else if (port->headroom_asked)
		netdev_reset_rx_headroom(dev);
	port->headroom_asked = headroom;
}

static void sync_device(struct work_struct *work)
{
	struct csid_port *port = container_of(work, struct csid_port, sync);

	rtnl_lock();
	make_promiscuous(port, atomic_read(&port->promiscuous_claims) > 0);
	ask_for_headroom(port, READ_ONCE(port->headroom));
	rtnl_unlock();
}

/* In any context. The device follows shortly. */
void csid_port_set_promiscuity(struct csid_port *port, int change)
{
	atomic_add(change, &port->promiscuous_claims);
	queue_work(csid_workqueue, &port->sync);
}

/* From the data path, for a packet that had too little. Only virtual devices
 * listen, and they pass the cost on to the sender, so we never ask in advance.
 */
void csid_port_want_headroom(struct csid_port *port, unsigned int headroom)
{
	if (headroom <= READ_ONCE(port->headroom) || headroom > MAX_HEADROOM)
		return;

	WRITE_ONCE(port->headroom, headroom);
	queue_work(csid_workqueue, &port->sync);
}

/* Under both RTNL and the port mutex. */
static void release_device(struct csid_port *port)
{
	struct net_device *dev = locked_dev(port);

	if (!dev)
		return;

	make_promiscuous(port, false);
	ask_for_headroom(port, 0);
	if (port->hook.hook)
		nf_unregister_net_hook(dev_net(dev), &port->hook);
	xa_erase(ports_of(dev_net(dev)), dev->ifindex);
	RCU_INIT_POINTER(port->dev, NULL);
	dev_put(dev);
}

/* Not an rx_handler: a device has only one, and bridges and bonds want it. */
static int add_hook(struct csid_port *port, nf_hookfn *hook)
{
	struct net_device *dev = locked_dev(port);
	int err;

	if (!hook || port->hook.hook)
		return 0;

	port->hook = (struct nf_hook_ops) {
		.hook		= hook,
		.dev		= dev,
		.priv		= port,
		.pf		= NFPROTO_NETDEV,
		.hooknum	= NF_NETDEV_INGRESS,
		.priority	= INT_MAX,	/* the operator's chains come first */
	};
	err = nf_register_net_hook(dev_net(dev), &port->hook);
	if (err)
		port->hook.hook = NULL;
	return err;
}

static struct csid_port *create_port(struct net_device *dev, nf_hookfn *hook)
{
	struct csid_port *port = kzalloc(sizeof(*port), GFP_KERNEL_ACCOUNT);
	struct xarray *ports = ports_of(dev_net(dev));
	int place, err;

	if (!port)
		return ERR_PTR(-ENOMEM);

	for (place = 0; place < CSID_PLACES; place++)
		INIT_LIST_HEAD(&port->claims[place]);
	INIT_LIST_HEAD(&port->waiting);
	INIT_WORK(&port->sync, sync_device);
	RCU_INIT_POINTER(port->dev, dev);

	err = xa_insert(ports, dev->ifindex, port, GFP_KERNEL_ACCOUNT);
	if (err)
		goto free_port;
	err = add_hook(port, hook);
	if (err)
		goto erase_port;

	dev_hold(dev);
	return port;

erase_port:
	xa_erase(ports, dev->ifindex);
free_port:
	kfree(port);
	return ERR_PTR(err);
}

static struct csid_port *use_port(struct net_device *dev, nf_hookfn *hook)
{
	struct csid_port *port = xa_load(ports_of(dev_net(dev)), dev->ifindex);
	int err = 0;

	if (port)
		err = add_hook(port, hook);
	else
		port = create_port(dev, hook);
	if (err)
		return ERR_PTR(err);
	if (!IS_ERR(port))
		port->users++;
	return port;
}

static int check_device(const struct net_device *dev,
			const struct csid_port_request *request,
			struct netlink_ext_ack *extack)
{
	if (!dev) {
		NL_SET_ERR_MSG_FMT(extack, "%s names no device in this namespace",
				   request->option);
		return -ENODEV;
	}
	if (dev->flags & IFF_LOOPBACK || netif_is_l3_master(dev)) {
		NL_SET_ERR_MSG_FMT(extack, "%s cannot be a loopback or VRF device",
				   request->option);
		return -EINVAL;
	}
	if (request->ethernet && dev->type != ARPHRD_ETHER) {
		NL_SET_ERR_MSG_FMT(extack,
				   "%s must be an Ethernet device for lladdr or inner ethernet",
				   request->option);
		return -EINVAL;
	}
	return 0;
}

struct csid_port *csid_port_get(struct net *net,
				const struct csid_port_request *request,
				struct netlink_ext_ack *extack)
{
	struct csid_port *port;
	struct net_device *dev;
	int err;

	/* A device found under the mutex has yet to pass device_event(). */
	mutex_lock(&port_mutex);
	dev = dev_get_by_index(net, request->ifindex);
	err = check_device(dev, request, extack);
	port = err ? ERR_PTR(err) : use_port(dev, request->hook);
	dev_put(dev);
	mutex_unlock(&port_mutex);
	return port;
}

/* Takes RTNL. */
void csid_port_put(struct csid_port *port)
{
	bool unused;

	if (!port)
		return;

	rtnl_lock();
	mutex_lock(&port_mutex);
	unused = !--port->users;
	if (unused)
		release_device(port);
	mutex_unlock(&port_mutex);
	rtnl_unlock();

	if (unused) {
		cancel_work_sync(&port->sync);
		kfree_rcu(port, rcu);
	}
}

/* Under RCU. 0 if there is no port, or its device has gone. */
u32 csid_port_ifindex(const struct csid_port *port)
{
	const struct net_device *dev = port ? rcu_dereference(port->dev) : NULL;

	return dev ? dev->ifindex : 0;
}

static int device_event(struct notifier_block *block, unsigned long event,
			void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);
	struct csid_port *port;

	if (event != NETDEV_UNREGISTER && event != NETDEV_CHANGEUPPER)
		return NOTIFY_DONE;

	mutex_lock(&port_mutex);
	port = xa_load(ports_of(dev_net(dev)), dev->ifindex);
	/* The event is repeated, by when the ifindex may be another device's. */
	if (port && locked_dev(port) == dev) {
		if (event == NETDEV_UNREGISTER)
			release_device(port);
		else	/* a bridge resets it, so let the next packet ask again */
			WRITE_ONCE(port->headroom, 0);
	}
	mutex_unlock(&port_mutex);
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
};

static int __net_init ports_net_init(struct net *net)
{
	xa_init(ports_of(net));
	return 0;
}

static void __net_exit ports_net_exit(struct net *net)
{
	WARN_ON_ONCE(!xa_empty(ports_of(net)));
}

static struct pernet_operations ports_net_ops = {
	.init	= ports_net_init,
	.exit	= ports_net_exit,
	.id	= &ports_id,
	.size	= sizeof(struct xarray),
};

int __init csid_port_init(void)
{
	int err = register_pernet_subsys(&ports_net_ops);

	if (err)
		return err;

	err = register_netdevice_notifier(&device_notifier);
	if (err)
		unregister_pernet_subsys(&ports_net_ops);
	return err;
}

void csid_port_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
	unregister_pernet_subsys(&ports_net_ops);
}
