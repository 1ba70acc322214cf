// SPDX-License-Identifier: GPL-2.0

#include <linux/if_arp.h>
#include <linux/rtnetlink.h>
#include <linux/xarray.h>
#include <net/netns/generic.h>

#include "compat/compat.h"
#include "state/port.h"
#include "state/shared.h"

#define MAX_HEADROOM	256

/**
 * struct ports - of one namespace, under the port mutex
 * @by_ifindex: those that still have a device
 * @ifb_is_up: frames may come back from an ifb device
 */
struct ports {
	struct xarray by_ifindex;
	bool ifb_is_up;
};

/* Nests inside RTNL, which whoever adds a route may or may not hold. */
static DEFINE_MUTEX(port_mutex);
static unsigned int ports_id __read_mostly;

static struct ports *ports_of(const struct net *net)
{
	return net_generic(net, ports_id);
}

static struct net_device *locked_dev(const struct csid_port *port)
{
	return rcu_dereference_protected(port->dev, lockdep_rtnl_is_held() ||
					 lockdep_is_held(&port_mutex));
}

static void set_mode(struct csid_port *port, enum csid_rx_mode mode, bool on)
{
	struct net_device *dev = locked_dev(port);
	int change = on ? 1 : -1;

	if (!dev || on == port->mode_set[mode])
		return;
	if (!(mode == CSID_RX_PROMISCUOUS ? dev_set_promiscuity(dev, change) :
					    dev_set_allmulti(dev, change)))
		port->mode_set[mode] = on;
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

/* Under RCU: the other end of a veth or the like, if that is in another namespace. */
static struct net_device *foreign_peer(struct net_device *dev)
{
	const struct net_device_ops *ops = dev->netdev_ops;
	struct net_device *peer = ops->ndo_get_peer_dev ? ops->ndo_get_peer_dev(dev) : NULL;

	return peer && !net_eq(dev_net(peer), dev_net(dev)) ? peer : NULL;
}

/* Under the port mutex. */
static enum csid_ifb ifb_near(struct net_device *dev)
{
	enum csid_ifb ifb = ports_of(dev_net(dev))->ifb_is_up ? CSID_IFB_HERE : CSID_IFB_NONE;
	struct net_device *peer;

	rcu_read_lock();
	peer = foreign_peer(dev);
	if (peer && ports_of(dev_net(peer))->ifb_is_up)
		ifb = CSID_IFB_AT_PEER;
	rcu_read_unlock();
	return ifb;
}

/* Under both RTNL and the port mutex. */
static void follow_ifb(struct csid_port *port)
{
	struct net_device *dev = locked_dev(port);

	if (dev)
		csid_intercept_follow_ifb(&port->intercept, dev, ifb_near(dev));
}

static void sync_device(struct work_struct *work)
{
	struct csid_port *port = container_of(work, struct csid_port, sync);
	int mode;

	rtnl_lock();
	for (mode = 0; mode < CSID_RX_MODES; mode++)
		set_mode(port, mode, atomic_read(&port->mode_claims[mode]) > 0);
	ask_for_headroom(port, READ_ONCE(port->headroom));

	mutex_lock(&port_mutex);
	follow_ifb(port);
	mutex_unlock(&port_mutex);
	rtnl_unlock();
}

/* In any context. The device follows shortly. */
void csid_port_count_mode(struct csid_port *port, enum csid_rx_mode mode, int change)
{
	atomic_add(change, &port->mode_claims[mode]);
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
	int mode;

	if (!dev)
		return;

	for (mode = 0; mode < CSID_RX_MODES; mode++)
		set_mode(port, mode, false);
	ask_for_headroom(port, 0);
	csid_intercept_stop(&port->intercept, dev);
	xa_erase(&ports_of(dev_net(dev))->by_ifindex, dev->ifindex);
	RCU_INIT_POINTER(port->dev, NULL);
	dev_put(dev);
}

static int intercept(struct csid_port *port, const struct csid_receivers *receivers)
{
	struct net_device *dev = locked_dev(port);
	enum csid_ifb ifb = ifb_near(dev);
	int err;

	if (!receivers || port->intercept.receivers)
		return 0;

	err = csid_intercept_start(&port->intercept, dev, receivers, ifb);
	if (!err && ifb != CSID_IFB_NONE)
		queue_work(csid_workqueue, &port->sync);
	return err;
}

static struct csid_port *create_port(struct net_device *dev,
				     const struct csid_receivers *receivers)
{
	struct csid_port *port = kzalloc(sizeof(*port), GFP_KERNEL_ACCOUNT);
	struct xarray *ports = &ports_of(dev_net(dev))->by_ifindex;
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
	err = intercept(port, receivers);
	if (err)
		goto erase_port;

	dev_hold(dev);
	return port;

erase_port:
	xa_erase(ports, dev->ifindex);
free_port:
	/* The first of its hooks may have run. */
	kfree_rcu(port, rcu);
	return ERR_PTR(err);
}

static struct csid_port *use_port(struct net_device *dev,
				  const struct csid_receivers *receivers)
{
	struct csid_port *port = xa_load(&ports_of(dev_net(dev))->by_ifindex, dev->ifindex);
	int err = 0;

	if (port)
		err = intercept(port, receivers);
	else
		port = create_port(dev, receivers);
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
	port = err ? ERR_PTR(err) : use_port(dev, request->receivers);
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

static bool any_ifb_is_up(struct net *net)
{
	struct net_device *dev;

	for_each_netdev(net, dev)
		if (dev->flags & IFF_UP && csid_is_kind(dev, "ifb"))
			return true;
	return false;
}

/* Under both RTNL and the port mutex. */
static void peer_follows_ifb(struct net_device *dev)
{
	struct csid_port *port = NULL;
	struct net_device *peer;

	rcu_read_lock();
	peer = foreign_peer(dev);
	if (peer)
		port = xa_load(&ports_of(dev_net(peer))->by_ifindex, peer->ifindex);
	rcu_read_unlock();
	if (port)
		follow_ifb(port);
}

/* Which devices feed an ifb cannot be told, so any one concerns them all. */
static void ifb_event(struct net *net, unsigned long event)
{
	struct ports *ports = ports_of(net);
	struct csid_port *port;
	struct net_device *dev;
	unsigned long ifindex;

	mutex_lock(&port_mutex);
	ports->ifb_is_up = event != NETDEV_DOWN || any_ifb_is_up(net);
	xa_for_each(&ports->by_ifindex, ifindex, port)
		follow_ifb(port);
	for_each_netdev(net, dev)
		peer_follows_ifb(dev);
	mutex_unlock(&port_mutex);
}

/* It may have moved to another namespace while it was down. */
static void paired_device_event(struct net_device *dev)
{
	mutex_lock(&port_mutex);
	peer_follows_ifb(dev);
	mutex_unlock(&port_mutex);
}

static void port_event(struct csid_port *port, unsigned long event)
{
	if (event == NETDEV_UNREGISTER) {
		release_device(port);
		return;
	}

	if (event == NETDEV_JOIN)
		csid_intercept_yield_handler(&port->intercept, locked_dev(port));
	else	/* a bridge resets it, so let the next packet ask again */
		WRITE_ONCE(port->headroom, 0);

	/* The rx_handler may be free by then. */
	if (port->intercept.lacks_handler)
		queue_work(csid_workqueue, &port->sync);
}

static int device_event(struct notifier_block *block, unsigned long event,
			void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);
	struct csid_port *port;

	switch (event) {
	case NETDEV_PRE_UP:
	case NETDEV_UP:		/* all that we hear of one that is up as we load */
	case NETDEV_DOWN:
		if (csid_is_kind(dev, "ifb"))
			ifb_event(dev_net(dev), event);
		else if (dev->netdev_ops->ndo_get_peer_dev)
			paired_device_event(dev);
		break;
	case NETDEV_UNREGISTER:
	case NETDEV_CHANGEUPPER:
	case NETDEV_JOIN:
		mutex_lock(&port_mutex);
		port = xa_load(&ports_of(dev_net(dev))->by_ifindex, dev->ifindex);
		/* Unregistering is repeated, by when the ifindex may be another device's. */
		if (port && locked_dev(port) == dev)
			port_event(port, event);
		mutex_unlock(&port_mutex);
		break;
	}
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
};

static int __net_init ports_net_init(struct net *net)
{
	xa_init(&ports_of(net)->by_ifindex);
	return 0;
}

static void __net_exit ports_net_exit(struct net *net)
{
	WARN_ON_ONCE(!xa_empty(&ports_of(net)->by_ifindex));
}

static struct pernet_operations ports_net_ops = {
	.init	= ports_net_init,
	.exit	= ports_net_exit,
	.id	= &ports_id,
	.size	= sizeof(struct ports),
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
