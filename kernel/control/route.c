// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>
#include <net/fib_notifier.h>
#include <net/ip6_fib.h>
#include <net/l3mdev.h>
#include <net/lwtunnel.h>
#include <net/netns/generic.h>

#include "compat/compat.h"
#include "control/options.h"
#include "control/parse.h"
#include "control/route.h"
#include "control/status.h"
#include "datapath/ingress.h"
#include "datapath/input.h"
#include "state/claim.h"
#include "state/lifetime.h"

#define NOTIFIER_TRIES	4

static char *encap_type;
module_param(encap_type, charp, 0444);
MODULE_PARM_DESC(encap_type, "encap type to borrow: rpl, ioam6 or ila (default: the first free)");

/* seg6local's table of actions is closed to modules, and so is the list of types. */
static const struct {
	const char *name;
	u16 type;
} borrowable[] = {
	{ "rpl", LWTUNNEL_ENCAP_RPL },
	{ "ioam6", LWTUNNEL_ENCAP_IOAM6 },
	{ "ila", LWTUNNEL_ENCAP_ILA },
};

struct route_notifier {
	struct notifier_block block;
	struct net *net;
	bool registered;
};

static unsigned int notifier_id __read_mostly;

static const char *why_not_a_sid(const struct net *net, unsigned int family,
				 const struct fib6_config *route)
{
	const struct route_notifier *notifier = net_generic(net, notifier_id);

	if (!notifier->registered)
		return "Routes here changed too fast while seg6_csid was loading: reload it";
	if (family != AF_INET6)
		return "A SID must be an IPv6 route";
	/* A nexthop object comes to us as a route without a prefix. */
	if (!route->fc_dst_len)
		return "A SID needs a prefix: it cannot be a default route or a nexthop object";
	if (route->fc_mp)
		return "A SID cannot be a multipath route";
	if (route->fc_flags & RTF_GATEWAY)
		return "via does not apply to a SID: name the next hop with nh4, nh6 or lladdr";
	if (route->fc_src_len)
		return "from does not apply to a SID";
	if (route->fc_type != RTN_UNICAST && route->fc_type != RTN_UNSPEC)
		return "A SID must be a unicast route";
	if (ipv6_addr_type(&route->fc_dst) & (IPV6_ADDR_MULTICAST | IPV6_ADDR_LINKLOCAL))
		return "A SID cannot be a multicast or link-local prefix";
	return NULL;
}

static int build_state(struct net *net, struct nlattr *encap,
		       unsigned int family, const void *route_config,
		       struct lwtunnel_state **result,
		       struct netlink_ext_ack *extack)
{
	const struct fib6_config *route = route_config;
	const char *refusal = why_not_a_sid(net, family, route);
	u16 type = READ_ONCE(csid_encap_type);
	struct lwtunnel_state *lwt;
	struct csid_config *cfg;
	struct csid_sid *sid;
	int err;

	/* The operations are registered a moment before the type is known. */
	if (!type)
		return -EAGAIN;
	if (refusal) {
		NL_SET_ERR_MSG_FMT(extack, "%s", refusal);
		return -EINVAL;
	}

	cfg = csid_config_parse(encap, route->fc_dst_len, extack);
	if (IS_ERR(cfg))
		return PTR_ERR(cfg);

	sid = csid_sid_create(net, route, cfg, &csid_ingress_receivers, extack);
	if (IS_ERR(sid))
		return PTR_ERR(sid);

	/* The route may yet be refused, so the claim waits for the notifier. */
	err = csid_claim_check(sid, extack);
	if (err)
		goto destroy_sid;

	lwt = lwtunnel_state_alloc(sizeof(sid));
	if (!lwt) {
		err = -ENOMEM;
		goto destroy_sid;
	}

	lwt->type = type;
	lwt->flags = LWTUNNEL_STATE_INPUT_REDIRECT | LWTUNNEL_STATE_OUTPUT_REDIRECT;
	csid_sid_attach(sid, lwt);
	*result = lwt;
	return 0;

destroy_sid:
	csid_sid_destroy(sid);
	return err;
}

static void destroy_state(struct lwtunnel_state *lwt)
{
	csid_sid_destroy(csid_lwt_sid(lwt));
}

static __flatten int lwt_input(struct sk_buff *skb)
{
	csid_receive(csid_lwt_sid(skb_dst(skb)->lwtstate), skb);
	return 0;
}

/* This node's own packet for one of its SIDs comes in again, on this route. */
static int lwt_output(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct net_device *vrf = l3mdev_master_dev_rcu(dst_dev_rcu(skb_dst(skb)));

	skb_orphan(skb);
	skb_dst_force(skb);
	skb_clear_tstamp(skb);
	skb_reset_mac_header(skb);
	skb->dev = vrf ?: net->loopback_dev;
	skb->protocol = htons(ETH_P_IPV6);
	/* A VRF device knows its own packets by this, and makes them PACKET_HOST. */
	skb->pkt_type = vrf ? PACKET_LOOPBACK : PACKET_HOST;
	netif_rx(skb);
	return 0;
}

static int fill_encap(struct sk_buff *msg, struct lwtunnel_state *lwt)
{
	return csid_status_fill(msg, csid_lwt_sid(lwt));
}

static int get_encap_size(struct lwtunnel_state *lwt)
{
	return csid_status_size(csid_lwt_sid(lwt));
}

static int cmp_encap(struct lwtunnel_state *a, struct lwtunnel_state *b)
{
	return !csid_config_equal(csid_lwt_sid(a)->cfg, csid_lwt_sid(b)->cfg);
}

static const struct lwtunnel_encap_ops encap_ops = {
	.build_state	= build_state,
	.destroy_state	= destroy_state,
	.input		= lwt_input,
	.output		= lwt_output,
	.fill_encap	= fill_encap,
	.get_encap_size	= get_encap_size,
	.cmp_encap	= cmp_encap,
	.owner		= THIS_MODULE,
};

/* IPv6 reports only the preferred route of a prefix: REPLACE when another one
 * takes that place, and DEL when the last one goes.
 */
static int route_event(struct notifier_block *block, unsigned long event,
		       void *ptr)
{
	struct route_notifier *notifier = container_of(block, typeof(*notifier), block);
	bool remains = event == FIB_EVENT_ENTRY_REPLACE;
	struct fib_notifier_info *info = ptr;
	const struct fib6_info *route;
	struct csid_route_key key;
	struct csid_sid *sid;
	int err;

	if (info->family != AF_INET6 || (!remains && event != FIB_EVENT_ENTRY_DEL))
		return NOTIFY_DONE;

	route = container_of(info, struct fib6_entry_notifier_info, info)->rt;
	if (route->fib6_src.plen)
		return NOTIFY_DONE;

	csid_route_key_init(&key, route->fib6_table->tb6_id,
			    &route->fib6_dst.addr, route->fib6_dst.plen);
	sid = remains ? csid_route_sid(route) : NULL;
	err = csid_claim_prefer(notifier->net, &key, sid, remains ? route->fib6_metric : U32_MAX,
				true);
	/* Not as it is built: a refusal without words would be given these. */
	if (sid && !err)
		csid_status_warn(sid, info->extack);
	return notifier_from_errno(err);
}

static int __net_init notifier_net_init(struct net *net)
{
	struct route_notifier *notifier = net_generic(net, notifier_id);
	int tries = NOTIFIER_TRIES;
	int err;

	notifier->net = net;
	notifier->block.notifier_call = route_event;
	/* Last, so that no one can refuse a route that we have seen. */
	notifier->block.priority = INT_MIN;

	/* Registering replays all routes, and gives up if they keep changing. */
	do {
		err = register_fib_notifier(net, &notifier->block, NULL, NULL);
	} while (err == -EBUSY && --tries);

	/* One busy namespace must not keep the module from the others. */
	notifier->registered = !err;
	return err == -EBUSY ? 0 : err;
}

static void __net_exit notifier_net_exit(struct net *net)
{
	struct route_notifier *notifier = net_generic(net, notifier_id);

	if (notifier->registered)
		unregister_fib_notifier(net, &notifier->block);
}

static struct pernet_operations notifier_net_ops = {
	.init	= notifier_net_init,
	.exit	= notifier_net_exit,
	.id	= &notifier_id,
	.size	= sizeof(struct route_notifier),
};

static int __init borrow_encap_type(void)
{
	int i, err = -EINVAL;

	for (i = 0; i < ARRAY_SIZE(borrowable); i++) {
		if (encap_type && !sysfs_streq(encap_type, borrowable[i].name))
			continue;
		if (!lwtunnel_encap_add_ops(&encap_ops, borrowable[i].type)) {
			WRITE_ONCE(csid_encap_type, borrowable[i].type);
			return 0;
		}
		err = -EBUSY;
	}

	if (err == -EINVAL)
		pr_err("encap_type must be rpl, ioam6 or ila\n");
	else
		pr_err("no encap type to borrow: %s in use\n",
		       encap_type ?: "rpl, ioam6 and ila are");
	return err;
}

int __init csid_route_init(void)
{
	int err = register_pernet_subsys(&notifier_net_ops);

	if (err)
		return err;

	err = borrow_encap_type();
	if (err)
		unregister_pernet_subsys(&notifier_net_ops);
	return err;
}

void csid_route_exit(void)
{
	unregister_pernet_subsys(&notifier_net_ops);
	lwtunnel_encap_del_ops(&encap_ops, csid_encap_type);
}
