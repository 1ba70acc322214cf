// SPDX-License-Identifier: GPL-2.0

#include <net/addrconf.h>

#include "state/fib.h"

/* A dump must not slow down with the routes that lie inside a SID's prefix. */
#define MAX_NODES_SEARCHED	256

static struct fib6_node *root_of(struct net *net, u32 id)
{
	struct fib6_table *table = fib6_get_table(net, id);

	return table ? &table->tb6_root : NULL;
}

static struct fib6_node *step_towards(struct fib6_node *node, const struct in6_addr *addr)
{
	return addr->s6_addr[node->fn_bit / 8] & 0x80 >> node->fn_bit % 8 ?
	       rcu_dereference(node->right) : rcu_dereference(node->left);
}

/* The node's routes, if they overlap the prefix: the tree skips bits on the way down. */
static struct fib6_info *overlapping_routes(struct fib6_node *node,
					    const struct csid_route_key *key)
{
	struct fib6_info *first = rcu_dereference(node->leaf);

	if (!(READ_ONCE(node->fn_flags) & RTN_RTINFO) || !first ||
	    first->fib6_dst.plen != node->fn_bit)
		return NULL;
	return ipv6_prefix_equal(&first->fib6_dst.addr, &key->prefix,
				 min_t(u32, node->fn_bit, key->prefix_len)) ? first : NULL;
}

/* The first of the routes of just this prefix, which are in order of metric; or NULL. */
struct fib6_info *csid_fib_routes_at(struct net *net, const struct csid_route_key *key)
{
	struct fib6_node *node = root_of(net, key->table);

	while (node && node->fn_bit < key->prefix_len)
		node = step_towards(node, &key->prefix);
	return node && node->fn_bit == key->prefix_len ? overlapping_routes(node, key) : NULL;
}

/* A nexthop object goes with its device's carrier, and takes its routes along. */
static bool is_usable(const struct fib6_info *route)
{
	const struct fib6_nh *nh = route->fib6_nh;

	if (fib6_check_expired(route))
		return false;
	if (route->nh)
		return true;
	return !(nh->fib_nh_flags & RTNH_F_DEAD) &&
	       !(nh->fib_nh_flags & RTNH_F_LINKDOWN && ip6_ignore_linkdown(nh->fib_nh_dev));
}

/* RFC 4191, section 2.1: a signed number of two bits. */
static int preference(const struct fib6_info *route)
{
	return IS_ENABLED(CONFIG_IPV6_ROUTER_PREF) ?
	       sign_extend32(IPV6_EXTRACT_PREF(route->fib6_flags), 1) : 0;
}

/* Which of one prefix's routes a router's lookups find; @first if none of them. */
struct fib6_info *csid_fib_choose(struct fib6_info *first)
{
	struct fib6_info *route, *best = NULL;

	for (route = first; route; route = rcu_dereference(route->fib6_next)) {
		/* Only the lowest metric ranks above the preference. */
		if (best && best->fib6_metric == first->fib6_metric &&
		    route->fib6_metric != first->fib6_metric)
			break;
		if (is_usable(route) && (!best || preference(route) > preference(best)))
			best = route;
	}
	return best ?: first;
}

/* Sets @addr to the lowest address of the prefix that this node's routes keep here. */
static bool keeps_local(struct fib6_node *node, const struct csid_route_key *key,
			struct in6_addr *addr)
{
	struct fib6_info *route;

	for (route = overlapping_routes(node, key); route;
	     route = rcu_dereference(route->fib6_next)) {
		if (!(route->fib6_flags & (RTF_LOCAL | RTF_ANYCAST)))
			continue;
		*addr = node->fn_bit > key->prefix_len ? route->fib6_dst.addr : key->prefix;
		return true;
	}
	return false;
}

/* The next node of those below @top, lowest address first. */
static struct fib6_node *next_below(struct fib6_node *node, const struct fib6_node *top)
{
	struct fib6_node *next = rcu_dereference(node->left) ?: rcu_dereference(node->right);

	while (!next && node != top) {
		struct fib6_node *parent = rcu_dereference(node->parent);

		if (!parent)
			return NULL;
		next = rcu_dereference(parent->right);
		if (next == node)
			next = NULL;
		node = parent;
	}
	return next;
}

static bool search_table(struct net *net, u32 table, const struct csid_route_key *key,
			 struct in6_addr *addr)
{
	struct fib6_node *node = root_of(net, table), *top;
	int left = MAX_NODES_SEARCHED;

	/* A shorter prefix wins only from a table that is asked earlier. */
	for (; node && node->fn_bit < key->prefix_len; node = step_towards(node, &key->prefix))
		if (table != key->table && keeps_local(node, key, addr))
			return true;

	for (top = node; node && left--; node = next_below(node, top))
		if (keeps_local(node, key, addr))
			return true;
	return false;
}

/* Whether the node takes packets for part of this prefix as its own. A VRF has its
 * local routes in its own table, but the rule for the local table still comes first.
 */
bool csid_fib_local_address(struct net *net, const struct csid_route_key *key,
			    struct in6_addr *addr)
{
	return search_table(net, RT6_TABLE_LOCAL, key, addr) ||
	       search_table(net, key->table, key, addr);
}
