// SPDX-License-Identifier: GPL-2.0

#include "state/cache_private.h"
#include "state/cache_walk.h"

/* Takes over the caller's reference to @cache. */
void csid_cache_walk_enter(struct csid_cache_walk *walk, struct csid_cache *cache)
{
	*walk = (struct csid_cache_walk) { .cache = cache };
	if (cache->keyed)
		rhashtable_walk_enter(&cache->entries, &walk->iter);
}

void csid_cache_walk_exit(struct csid_cache_walk *walk)
{
	if (walk->cache && walk->cache->keyed)
		rhashtable_walk_exit(&walk->iter);
	csid_cache_put(walk->cache);
	walk->cache = NULL;
}

static bool read_slot(const struct csid_cache *cache, const struct csid_slot *slot,
		      struct csid_cache_item *item)
{
	item->value = rcu_dereference(slot->value);
	item->note = READ_ONCE(slot->note);
	item->idle_ms = jiffies_to_msecs(idle_time(slot));
	return item->value && !has_expired(cache, slot);
}

/* Calls @visit under RCU. A result other than 0 is returned, and the next call
 * starts with the same item.
 */
int csid_cache_walk(struct csid_cache_walk *walk,
		    int (*visit)(const struct csid_cache_item *item, void *arg), void *arg)
{
	struct csid_cache *cache = walk->cache;
	struct csid_cache_item item = {};
	struct csid_entry *entry;
	int result = 0;

	rcu_read_lock();
	if (!walk->single_done && read_slot(cache, &cache->single, &item))
		result = visit(&item, arg);
	rcu_read_unlock();
	walk->single_done |= !result;
	if (result || !cache->keyed)
		return result;

	if (rhashtable_walk_start_check(&walk->iter)) {
		walk->restarted = true;
		/* Older kernels leave it at an entry that may have been freed. */
		walk->iter.p = NULL;
	}
	for (entry = rhashtable_walk_peek(&walk->iter); entry;
	     entry = rhashtable_walk_next(&walk->iter)) {
		if (IS_ERR(entry)) {
			walk->restarted = true;
		} else if (read_slot(cache, &entry->slot, &item)) {
			item.key = entry->key;
			item.key_len = entry->key_len;
			result = visit(&item, arg);
			if (result)
				break;
		}
	}
	rhashtable_walk_stop(&walk->iter);
	return result;
}
