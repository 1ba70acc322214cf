// SPDX-License-Identifier: GPL-2.0
/*
 * A SID is built before its route is accepted and freed long after the route
 * is deleted, so neither moment can decide who holds a return interface. The
 * FIB does: a SID holds its iif while it is the preferred route of its prefix.
 */

#include <linux/rhashtable.h>
#include <net/netns/generic.h>

#include "compat/compat.h"
#include "state/claim.h"

/**
 * struct claims - of one namespace
 * @lock: the claim lock; nests inside a FIB table's
 * @index: the SIDs that are the preferred route of their prefix
 * @generation: counts the changes to @index
 */
struct claims {
	spinlock_t lock; /* see above */
	struct rhashtable index;
	u32 generation;
};

static unsigned int claims_id __read_mostly;

static const struct rhashtable_params index_params = {
	.head_offset		= offsetof(struct csid_sid, node),
	.key_offset		= offsetof(struct csid_sid, key),
	.key_len		= sizeof(struct csid_route_key),
	.nelem_hint		= 3,
	.automatic_shrinking	= true,
};

static struct claims *claims_of(const struct net *net)
{
	return net_generic(net, claims_id);
}

/* Under RCU: the SID that is the preferred route at @key. */
struct csid_sid *csid_claim_find(struct net *net, const struct csid_route_key *key)
{
	return rhashtable_lookup_fast(&claims_of(net)->index, key, index_params);
}

/* Never 0, which netlink takes for a dump that has not begun. */
u32 csid_claim_generation(struct net *net)
{
	return READ_ONCE(claims_of(net)->generation) << 1 | 1;
}

static struct list_head *place_of(const struct csid_sid *sid)
{
	return &sid->iif->claims[csid_place_of(sid->cfg->inner)];
}

/* Those that share a place agree with each other, so one speaks for all. */
static struct csid_sid *other_claimant(const struct csid_sid *sid)
{
	struct csid_sid *other;

	list_for_each_entry(other, place_of(sid), claim)
		if (memcmp(&other->key, &sid->key, sizeof(sid->key)))
			return other;
	return NULL;
}

/* A returning packet need not tell which SID sent it, so that must not matter. */
static const char *first_difference(const struct csid_sid *sid,
				    const struct csid_sid *other)
{
	const struct csid_config *a = sid->cfg, *b = other->cfg;

	if (a->action != b->action)
		return "action";
	if (READ_ONCE(sid->table) != READ_ONCE(other->table))
		return "table";
	if (csid_has(a, CACHING) != csid_has(b, CACHING))
		return "caching";
	if (csid_has(a, CACHE_FLOW) != csid_has(b, CACHE_FLOW))
		return "cache flow";
	if (a->cachesize != b->cachesize)
		return "cachesize";
	if (a->cachetimeout != b->cachetimeout)
		return "cachetimeout";
	return NULL;
}

static int check_clash(const struct csid_sid *sid, struct netlink_ext_ack *extack)
{
	const struct csid_sid *other = other_claimant(sid);
	const char *difference;

	if (!other)
		return 0;

	if (!csid_masquerades(sid->cfg) || !csid_masquerades(other->cfg)) {
		NL_SET_ERR_MSG_FMT(extack, "iif is taken, for this type, by %pI6c/%u",
				   &other->key.prefix, other->key.prefix_len);
		return -EBUSY;
	}

	difference = first_difference(sid, other);
	if (!difference)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "iif is shared: %s must match %pI6c/%u",
			   difference, &other->key.prefix, other->key.prefix_len);
	return -EBUSY;
}

/* Refuses a SID that could not claim its iif if its route were added now. */
int csid_claim_check(const struct csid_sid *sid, struct netlink_ext_ack *extack)
{
	struct claims *claims = claims_of(sid->net);
	int err;

	if (!sid->iif)
		return 0;

	spin_lock_bh(&claims->lock);
	err = check_clash(sid, extack);
	spin_unlock_bh(&claims->lock);
	return err;
}

static struct csid_cache *locked_cache(const struct csid_sid *sid)
{
	return rcu_dereference_protected(sid->cache,
					 lockdep_is_held(&claims_of(sid->net)->lock));
}

static bool learns_alike(const struct csid_config *a, const struct csid_config *b)
{
	return csid_has_cache(a) && csid_has_cache(b) &&
	       csid_masquerades(a) == csid_masquerades(b) &&
	       csid_has_keyed_cache(a) == csid_has_keyed_cache(b) &&
	       csid_has(a, CACHE_FLOW) == csid_has(b, CACHE_FLOW);
}

/* The cache belongs to the place: take on that of a peer, or of the SID replaced. */
static void join_cache(struct csid_sid *sid)
{
	struct csid_cache *cache = locked_cache(sid);
	const struct csid_config *cfg = sid->cfg;
	const struct csid_sid *holder;

	if (!cache)
		return;

	holder = list_first_entry_or_null(place_of(sid), struct csid_sid, claim);
	if (holder && learns_alike(cfg, holder->cfg)) {
		struct csid_cache *own = cache;

		cache = csid_cache_get(locked_cache(holder));
		rcu_assign_pointer(sid->cache, cache);
		csid_cache_put(own);
	}

	if (csid_masquerades(cfg) && !csid_has(cfg, CACHING))
		csid_cache_forget_single(cache);
	csid_cache_set_limits(cache, cfg->cachesize, cfg->cachetimeout);
}

/* Masquerading never sends to a group, so none can return. */
static void count_rx_mode(const struct csid_sid *sid, int change)
{
	if (csid_needs_ethernet(sid->cfg))
		csid_port_count_mode(sid->iif, CSID_RX_PROMISCUOUS, change);
	else if (!csid_masquerades(sid->cfg))
		csid_port_count_mode(sid->iif, CSID_RX_MULTICAST, change);
}

static void claim_or_wait(struct csid_sid *sid)
{
	if (check_clash(sid, NULL)) {
		/* An old time would seem to lie ahead again once jiffies wrap. */
		WRITE_ONCE(sid->grace_ends, 0);
		list_add_tail(&sid->waiting, &sid->iif->waiting);
		return;
	}

	join_cache(sid);
	count_rx_mode(sid, 1);
	list_add_tail_rcu(&sid->claim, place_of(sid));
	WRITE_ONCE(sid->claimed, true);
}

static void leave_iif(struct csid_sid *sid)
{
	struct csid_sid *waiter, *next;
	LIST_HEAD(waiters);

	if (!sid->claimed) {
		list_del(&sid->waiting);
		return;
	}

	list_del_rcu(&sid->claim);
	/* We hear of a change just before lookups see it. */
	WRITE_ONCE(sid->grace_ends, (jiffies + HZ) | 1);
	/* Pairs with the acquire in csid_claim_holds(). */
	smp_store_release(&sid->claimed, false);
	count_rx_mode(sid, -1);

	list_splice_init(&sid->iif->waiting, &waiters);
	list_for_each_entry_safe(waiter, next, &waiters, waiting) {
		list_del(&waiter->waiting);
		claim_or_wait(waiter);
	}
}

static void unclaim(struct csid_sid *sid)
{
	WRITE_ONCE(sid->preferred, false);
	if (sid->iif)
		leave_iif(sid);
}

/* The FIB now prefers a route of @metric at @key, whose SID, if any, is @sid.
 * If it has no route left there, @metric is U32_MAX. Unless the FIB has
 * @announced this, the route that was preferred so far is taken to stay.
 */
int csid_claim_prefer(struct net *net, const struct csid_route_key *key,
		      struct csid_sid *sid, u32 metric, bool announced)
{
	struct claims *claims = claims_of(net);
	struct csid_sid *old;
	int err = 0;

	/* Most routes are none of ours. The table's lock keeps this true. */
	if (!sid && !csid_claim_find(net, key))
		return 0;

	spin_lock_bh(&claims->lock);
	old = csid_claim_find(net, key);
	if (old == sid)
		goto unlock;

	if (old && sid)
		rhashtable_replace_fast(&claims->index, &old->node, &sid->node,
					index_params);
	else if (old)
		rhashtable_remove_fast(&claims->index, &old->node, index_params);
	else
		err = rhashtable_insert_fast(&claims->index, &sid->node, index_params);
	if (err)
		goto unlock;

	WRITE_ONCE(claims->generation, claims->generation + 1);
	/* In this order, so that the place is never empty in between. */
	if (sid) {
		WRITE_ONCE(sid->metric, metric);
		WRITE_ONCE(sid->deleted, false);
		sid->published = true;
		/* Pairs with the acquire in csid_sid_for_each(). */
		smp_store_release(&sid->preferred, true);
		if (sid->iif)
			claim_or_wait(sid);
	}
	if (old) {
		WRITE_ONCE(old->deleted, announced && metric >= old->metric);
		unclaim(old);
	}
unlock:
	spin_unlock_bh(&claims->lock);
	return err;
}

/* For a SID that may have come to clash with those on its iif, or ceased to. */
void csid_claim_review(struct csid_sid *sid)
{
	struct claims *claims = claims_of(sid->net);

	spin_lock_bh(&claims->lock);
	if (sid->preferred && sid->iif && sid->claimed == !!check_clash(sid, NULL)) {
		leave_iif(sid);
		claim_or_wait(sid);
	}
	spin_unlock_bh(&claims->lock);
}

/* For a SID whose route has gone. Returns whether packets may still have it: that
 * need not end with the route, as a stand-in goes unannounced, and so does what a
 * failed multipath route displaces.
 */
bool csid_claim_withdraw(struct csid_sid *sid)
{
	struct claims *claims = claims_of(sid->net);
	bool published;

	spin_lock_bh(&claims->lock);
	published = sid->published;
	sid->published = false;
	if (sid->preferred) {
		rhashtable_remove_fast(&claims->index, &sid->node, index_params);
		unclaim(sid);
	}
	spin_unlock_bh(&claims->lock);
	return published;
}

static int __net_init claims_net_init(struct net *net)
{
	struct claims *claims = claims_of(net);

	spin_lock_init(&claims->lock);
	return rhashtable_init(&claims->index, &index_params);
}

static void __net_exit claims_net_exit(struct net *net)
{
	rhashtable_destroy(&claims_of(net)->index);
}

static struct pernet_operations claims_net_ops = {
	.init	= claims_net_init,
	.exit	= claims_net_exit,
	.id	= &claims_id,
	.size	= sizeof(struct claims),
};

int __init csid_claim_init(void)
{
	return register_pernet_subsys(&claims_net_ops);
}

void csid_claim_exit(void)
{
	unregister_pernet_subsys(&claims_net_ops);
}
