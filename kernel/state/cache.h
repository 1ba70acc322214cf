/* SPDX-License-Identifier: GPL-2.0 */
/* What a proxy has learned: byte strings, one on its own and any by key. */
#ifndef _CSID_CACHE_H
#define _CSID_CACHE_H

#include <linux/jiffies.h>
#include <linux/rhashtable-types.h>

#include "state/stats.h"

struct csid_cache;

/**
 * struct csid_value - learned bytes, which never change once published
 * @node: in the cache's table of values, if keyed entries use this
 * @rcu: for freeing
 * @hash: of @data, for @node
 * @users: how many keyed entries share this; under the cache's lock
 * @len: of @data
 * @data: the bytes
 */
struct csid_value {
	struct rhash_head node;
	struct rcu_head rcu;
	u32 hash;
	u32 users;
	u32 len;
	u8 data[] __aligned(8);
};

/**
 * struct csid_slot - where a value is kept
 * @value: replaced whole, so that a reader never sees half of an update
 * @used: the low bits of jiffies at the last use, or up to a second before it
 * @confirmed: seen again since eviction last passed by
 * @note: what may change from packet to packet, and so is no part of @value
 */
struct csid_slot {
	struct csid_value __rcu *value;
	u32 used;
	bool confirmed;
	u8 note;
};

/**
 * struct csid_key - an entry's name, or a value, in two parts so that neither is copied
 * @head: the first part
 * @tail: the rest
 * @head_len: of @head, a multiple of 4
 * @tail_len: of @tail, a multiple of 8, or 0
 */
struct csid_key {
	const void *head;
	const void *tail;
	u32 head_len;
	u32 tail_len;
};

/**
 * struct csid_news - what to store
 * @content: the bytes of the value, which one slot's users must always part alike
 * @note: for the slot
 * @amends: it only adds to what is there, which does not count as an overwrite
 */
struct csid_news {
	struct csid_key content;
	u8 note;
	bool amends;
};

static inline void csid_slot_touch(struct csid_slot *slot)
{
	u32 now = jiffies;

	if (unlikely(now - READ_ONCE(slot->used) >= HZ))
		WRITE_ONCE(slot->used, now);
}

/* A packet has taught what @slot holds already. */
static inline void csid_slot_confirm(struct csid_slot *slot)
{
	csid_slot_touch(slot);
	if (unlikely(!READ_ONCE(slot->confirmed)))
		WRITE_ONCE(slot->confirmed, true);
}

/* The data path, under RCU. A NULL key names the value that has none. */
const struct csid_value *csid_cache_peek(struct csid_cache *cache,
					 const struct csid_key *key,
					 struct csid_slot **slot);
const struct csid_value *csid_cache_recall(struct csid_cache *cache,
					   const struct csid_key *key);
noinline enum seg6_csid_drop csid_cache_store(struct csid_cache *cache,
					      const struct csid_key *key,
					      const struct csid_news *news,
					      struct csid_stats __percpu *stats);

/* The control path. These do not sleep, but for the first two. */
struct csid_cache *csid_cache_create(bool keyed, bool guarded);
unsigned int csid_cache_flush(struct csid_cache *cache);
struct csid_cache *csid_cache_get(struct csid_cache *cache);
struct csid_cache *csid_cache_get_rcu(struct csid_cache __rcu **pointer);
void csid_cache_put(struct csid_cache *cache);
void csid_cache_set_limits(struct csid_cache *cache, u32 size, u32 timeout);
void csid_cache_forget_single(struct csid_cache *cache);
unsigned int csid_cache_entries(const struct csid_cache *cache);

#endif /* _CSID_CACHE_H */
