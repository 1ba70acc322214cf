/* SPDX-License-Identifier: GPL-2.0 */
/* The inside of a cache, for cache.c and cache_walk.c. */
#ifndef _CSID_CACHE_PRIVATE_H
#define _CSID_CACHE_PRIVATE_H

#include <linux/rhashtable.h>
#include <linux/workqueue.h>

#include "state/cache.h"

/**
 * struct csid_entry - a keyed slot
 * @node: in the cache's table of entries
 * @queue: in the cache's eviction queue; under its lock
 * @rcu: for freeing, once off the queue
 * @slot: never empty
 * @hash: of @key
 * @key_len: of @key
 * @key: both parts of the csid_key
 */
struct csid_entry {
	struct rhash_head node;
	union {
		struct list_head queue;
		struct rcu_head rcu;
	};
	struct csid_slot slot;
	u32 hash;
	u32 key_len;
	u8 key[] __aligned(8);
};

/**
 * struct csid_cache - shared by the SIDs that claim one place on a port
 * @single: the slot without a key; its value is swapped without the lock
 * @lifetime: jiffies of idleness after which a slot counts as empty, or 0
 * @size: the most entries there may be
 * @keyed: @entries and @values exist
 * @guarded: an entry in use is not overwritten
 * @memcg: pays for what the data path allocates
 * @only: the entry, while there is just one: a lone chain needs no hashing
 * @entries: struct csid_entry by key
 * @lock: serialises all changes to @only, @entries, @values, @queue and @count
 * @values: struct csid_value by content, so that flows share their headers
 * @queue: all entries, the next candidate for eviction first
 * @count: of entries
 * @sweeper: frees what has expired; pending while there is anything to expire
 * @refs: one for each SID
 * @destroyer: frees the cache, a grace period after its last SID let go
 */
struct csid_cache {
	struct csid_slot single;
	u32 lifetime;
	u32 size;
	bool keyed;
	bool guarded;
	struct mem_cgroup *memcg;
	struct csid_entry __rcu *only;
	struct rhashtable entries;

	spinlock_t lock ____cacheline_aligned_in_smp; /* see above */
	struct rhashtable values;
	struct list_head queue;
	u32 count;
	struct delayed_work sweeper;
	refcount_t refs;
	struct rcu_work destroyer;
};

static inline u32 idle_time(const struct csid_slot *slot)
{
	/* Another CPU may stamp the slot with a later time than ours. */
	s32 idle = (u32)jiffies - READ_ONCE(slot->used);

	return max(idle, 0);
}

static inline bool has_expired(const struct csid_cache *cache,
			       const struct csid_slot *slot)
{
	u32 lifetime = READ_ONCE(cache->lifetime);

	return lifetime && idle_time(slot) >= lifetime;
}

#endif /* _CSID_CACHE_PRIVATE_H */
