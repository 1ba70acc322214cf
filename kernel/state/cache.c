// SPDX-License-Identifier: GPL-2.0

#include <linux/memcontrol.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "compat/compat.h"
#include "state/cache_private.h"
#include "state/hash.h"
#include "state/shared.h"
#include "wire/equal.h"

/* A timestamp may lag by a second, so each span that is judged by one gets it. */
#define STAMP_LAG	HZ
#define GUARD_TIME	(2 * HZ + STAMP_LAG)

#define EVICTION_SCAN	32
#define SWEEP_BATCH	256
#define SWEEP_MAX_DELAY	(60 * HZ)

static u32 key_hash(const void *data, u32 len, u32 seed)
{
	const struct csid_key *key = data;

	if (!key->tail_len)
		return csid_hash(key->head, key->head_len);
	/* One word needs no hash of its own to tell keys with one tail apart. */
	return csid_hash(key->tail, key->tail_len) +
	       (key->head_len == sizeof(u32) ? *(const u32 *)key->head :
					       csid_hash(key->head, key->head_len));
}

static u32 entry_hash(const void *entry, u32 len, u32 seed)
{
	return ((const struct csid_entry *)entry)->hash;
}

static bool are_both_parts(const u8 *bytes, unsigned int len, const struct csid_key *key)
{
	return len == key->head_len + key->tail_len &&
	       csid_equal(bytes, key->head, key->head_len) &&
	       csid_equal(bytes + key->head_len, key->tail, key->tail_len);
}

static void copy_both_parts(u8 *bytes, const struct csid_key *key)
{
	memcpy(bytes, key->head, key->head_len);
	if (key->tail_len)
		memcpy(bytes + key->head_len, key->tail, key->tail_len);
}

static bool entry_has(const struct csid_entry *entry, const struct csid_key *key)
{
	return are_both_parts(entry->key, entry->key_len, key);
}

static int entry_differs(struct rhashtable_compare_arg *arg, const void *entry)
{
	return !entry_has(entry, arg->key);
}

static u32 value_hash(const void *value, u32 len, u32 seed)
{
	return ((const struct csid_value *)value)->hash;
}

static bool value_is(const struct csid_value *value, const struct csid_key *content)
{
	return are_both_parts(value->data, value->len, content);
}

static int value_differs(struct rhashtable_compare_arg *arg, const void *value)
{
	return !value_is(value, arg->key);
}

static const struct rhashtable_params entry_params = {
	.head_offset		= offsetof(struct csid_entry, node),
	.hashfn			= key_hash,
	.obj_hashfn		= entry_hash,
	.obj_cmpfn		= entry_differs,
	.automatic_shrinking	= true,
};

static const struct rhashtable_params value_params = {
	.head_offset		= offsetof(struct csid_value, node),
	.nelem_hint		= 3,
	.hashfn			= key_hash,
	.obj_hashfn		= value_hash,
	.obj_cmpfn		= value_differs,
	.automatic_shrinking	= true,
};

static __flatten noinline struct csid_entry *
look_up_entry(struct csid_cache *cache, struct csid_key key)
{
	return rhashtable_lookup(&cache->entries, &key, entry_params);
}

static struct csid_entry *find_entry(struct csid_cache *cache,
				     const struct csid_key *key)
{
	struct csid_entry *only = rcu_dereference(cache->only);

	return only && entry_has(only, key) ? only : look_up_entry(cache, *key);
}

/* Does not count as a use. @slot is set if there is a value. */
const struct csid_value *csid_cache_peek(struct csid_cache *cache,
					 const struct csid_key *key,
					 struct csid_slot **slot)
{
	*slot = &cache->single;
	if (key) {
		struct csid_entry *entry = find_entry(cache, key);

		if (!entry)
			return NULL;
		*slot = &entry->slot;
	}
	return has_expired(cache, *slot) ? NULL : rcu_dereference((*slot)->value);
}

const struct csid_value *csid_cache_recall(struct csid_cache *cache,
					   const struct csid_key *key)
{
	const struct csid_value *value;
	struct csid_slot *slot;

	value = csid_cache_peek(cache, key, &slot);
	if (value)
		csid_slot_touch(slot);
	return value;
}

static void *charged_alloc(struct csid_cache *cache, size_t size)
{
	struct mem_cgroup *previous = set_active_memcg(cache->memcg);
	void *memory;

	/* GFP_ATOMIC would be let past the cgroup's limit. */
	memory = kmalloc(size, GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);
	set_active_memcg(previous);
	return memory;
}

static struct csid_value *new_value(struct csid_cache *cache, const struct csid_key *content)
{
	unsigned int len = content->head_len + content->tail_len;
	struct csid_value *value;

	value = charged_alloc(cache, struct_size(value, data, len));
	if (value) {
		value->len = len;
		copy_both_parts(value->data, content);
	}
	return value;
}

static void schedule_sweep(struct csid_cache *cache)
{
	u32 lifetime = READ_ONCE(cache->lifetime);

	if (lifetime && !delayed_work_pending(&cache->sweeper))
		queue_delayed_work(csid_workqueue, &cache->sweeper,
				   min_t(u32, lifetime / 4, SWEEP_MAX_DELAY));
}

/* Returns whether there was a value before. */
static bool swap_single(struct csid_cache *cache, struct csid_value *value)
{
	struct csid_value *old;

	old = unrcu_pointer(xchg(&cache->single.value, RCU_INITIALIZER(value)));
	if (!old)
		return false;
	kfree_rcu(old, rcu);
	return true;
}

static enum seg6_csid_drop store_single(struct csid_cache *cache, const struct csid_news *news,
					struct csid_stats __percpu *stats)
{
	struct csid_value *value = new_value(cache, &news->content);
	bool expired = has_expired(cache, &cache->single);

	if (!value)
		return SEG6_CSID_DROP_NO_MEMORY;

	WRITE_ONCE(cache->single.used, jiffies);
	WRITE_ONCE(cache->single.note, news->note);
	if (swap_single(cache, value) && !expired && !news->amends)
		csid_count(stats, SEG6_CSID_CNT_CACHE_OVERWRITES, 1);
	schedule_sweep(cache);
	return CSID_OK;
}

void csid_cache_forget_single(struct csid_cache *cache)
{
	swap_single(cache, NULL);
}

static struct csid_value *share_value(struct csid_cache *cache, const struct csid_key *content)
{
	struct csid_value *value;

	value = rhashtable_lookup(&cache->values, content, value_params);
	if (value) {
		value->users++;
		return value;
	}

	value = new_value(cache, content);
	if (!value)
		return NULL;
	value->hash = key_hash(content, 0, 0);
	value->users = 1;
	if (rhashtable_insert_fast(&cache->values, &value->node, value_params)) {
		kfree(value);
		return NULL;
	}
	return value;
}

static void release_value(struct csid_cache *cache, struct csid_value *value)
{
	if (--value->users)
		return;
	rhashtable_remove_fast(&cache->values, &value->node, value_params);
	kfree_rcu(value, rcu);
}

static struct csid_value *locked_value(struct csid_cache *cache,
				       struct csid_entry *entry)
{
	return rcu_dereference_protected(entry->slot.value,
					 lockdep_is_held(&cache->lock));
}

/* Once the queue has changed by so many entries. */
static void recount(struct csid_cache *cache, int change)
{
	struct csid_entry *only = NULL;

	WRITE_ONCE(cache->count, cache->count + change);
	if (cache->count == 1)
		only = list_first_entry(&cache->queue, struct csid_entry, queue);
	/* Every reader has this line. */
	if (rcu_access_pointer(cache->only) != only)
		rcu_assign_pointer(cache->only, only);
}

static void remove_entry(struct csid_cache *cache, struct csid_entry *entry)
{
	rhashtable_remove_fast(&cache->entries, &entry->node, entry_params);
	list_del(&entry->queue);
	recount(cache, -1);
	release_value(cache, locked_value(cache, entry));
	kfree_rcu(entry, rcu);
}

/* A second-chance queue: readers take no lock, so they cannot reorder it. */
static struct csid_entry *choose_victim(struct csid_cache *cache)
{
	struct csid_entry *idlest = NULL;
	unsigned int scanned;

	for (scanned = min_t(u32, cache->count, EVICTION_SCAN); scanned; scanned--) {
		struct csid_entry *entry;

		entry = list_first_entry(&cache->queue, struct csid_entry, queue);
		if (!READ_ONCE(entry->slot.confirmed) ||
		    has_expired(cache, &entry->slot))
			return entry;

		WRITE_ONCE(entry->slot.confirmed, false);
		list_move_tail(&entry->queue, &cache->queue);
		if (!idlest || idle_time(&entry->slot) > idle_time(&idlest->slot))
			idlest = entry;
	}
	return idlest;
}

static enum seg6_csid_drop add_entry(struct csid_cache *cache,
				     const struct csid_key *key,
				     struct csid_value *value, u8 note,
				     struct csid_stats __percpu *stats)
{
	unsigned int key_len = key->head_len + key->tail_len;
	struct csid_entry *entry;

	entry = charged_alloc(cache, struct_size(entry, key, key_len));
	if (!entry)
		return SEG6_CSID_DROP_NO_MEMORY;

	RCU_INIT_POINTER(entry->slot.value, value);
	entry->slot.used = jiffies;
	entry->slot.confirmed = false;
	entry->slot.note = note;
	entry->hash = key_hash(key, 0, 0);
	entry->key_len = key_len;
	copy_both_parts(entry->key, key);

	if (rhashtable_insert_fast(&cache->entries, &entry->node, entry_params)) {
		kfree(entry);
		return SEG6_CSID_DROP_NO_MEMORY;
	}

	if (cache->count && cache->count >= READ_ONCE(cache->size)) {
		struct csid_entry *victim = choose_victim(cache);

		if (!has_expired(cache, &victim->slot))
			csid_count(stats, SEG6_CSID_CNT_CACHE_EVICTIONS, 1);
		remove_entry(cache, victim);
	}
	list_add_tail(&entry->queue, &cache->queue);
	recount(cache, 1);
	schedule_sweep(cache);
	return CSID_OK;
}

static void overwrite_entry(struct csid_cache *cache, struct csid_entry *entry,
			    struct csid_value *value, const struct csid_news *news,
			    struct csid_stats __percpu *stats)
{
	struct csid_value *old = locked_value(cache, entry);

	if (old != value && !has_expired(cache, &entry->slot) && !news->amends)
		csid_count(stats, SEG6_CSID_CNT_CACHE_OVERWRITES, 1);
	WRITE_ONCE(entry->slot.note, news->note);
	rcu_assign_pointer(entry->slot.value, value);
	csid_slot_confirm(&entry->slot);
	release_value(cache, old);
}

static bool conflicts(const struct csid_entry *entry, const struct csid_news *news)
{
	return entry && idle_time(&entry->slot) < GUARD_TIME &&
	       !value_is(rcu_dereference(entry->slot.value), &news->content);
}

static enum seg6_csid_drop store_locked(struct csid_cache *cache,
					const struct csid_key *key,
					const struct csid_news *news,
					struct csid_stats __percpu *stats)
{
	struct csid_entry *entry = find_entry(cache, key);
	enum seg6_csid_drop reason = CSID_OK;
	struct csid_value *value;

	if (cache->guarded && conflicts(entry, news))
		return SEG6_CSID_DROP_CONFLICT;

	value = share_value(cache, &news->content);
	if (!value)
		return SEG6_CSID_DROP_NO_MEMORY;

	if (entry)
		overwrite_entry(cache, entry, value, news, stats);
	else
		reason = add_entry(cache, key, value, news->note, stats);
	if (reason)
		release_value(cache, value);
	return reason;
}

/* For news only: unchanged traffic stops at csid_cache_peek(). */
enum seg6_csid_drop csid_cache_store(struct csid_cache *cache,
				     const struct csid_key *key,
				     const struct csid_news *news,
				     struct csid_stats __percpu *stats)
{
	enum seg6_csid_drop reason;

	if (!key)
		return store_single(cache, news, stats);

	/* A conflict can last, so keep it off the lock. */
	if (cache->guarded && conflicts(find_entry(cache, key), news))
		return SEG6_CSID_DROP_CONFLICT;

	spin_lock(&cache->lock);
	reason = store_locked(cache, key, news, stats);
	spin_unlock(&cache->lock);
	return reason;
}

/* One turn of the queue, which leaves it in the order it had. */
static void sweep_entries(struct csid_cache *cache, bool flush)
{
	u32 left = READ_ONCE(cache->count);

	while (left) {
		unsigned int batch = min_t(u32, left, SWEEP_BATCH);

		left -= batch;
		spin_lock_bh(&cache->lock);
		for (; batch && cache->count; batch--) {
			struct csid_entry *entry;

			entry = list_first_entry(&cache->queue,
						 struct csid_entry, queue);
			if (flush || has_expired(cache, &entry->slot))
				remove_entry(cache, entry);
			else if (cache->count > READ_ONCE(cache->size))
				remove_entry(cache, choose_victim(cache));
			else
				list_move_tail(&entry->queue, &cache->queue);
		}
		spin_unlock_bh(&cache->lock);
		cond_resched();
	}
}

/* The value is read first, so that one stored meanwhile is not taken for it. */
static void sweep_single(struct csid_cache *cache)
{
	struct csid_value *value;

	rcu_read_lock();
	value = rcu_dereference(cache->single.value);
	smp_rmb(); /* pairs with the xchg() after a store's timestamp */
	if (value && has_expired(cache, &cache->single) &&
	    unrcu_pointer(cmpxchg(&cache->single.value, RCU_INITIALIZER(value),
				  NULL)) == value)
		kfree_rcu(value, rcu);
	rcu_read_unlock();
}

static void sweep(struct work_struct *work)
{
	struct csid_cache *cache = container_of(work, struct csid_cache,
						sweeper.work);

	sweep_single(cache);
	sweep_entries(cache, false);
	if (READ_ONCE(cache->count) || rcu_access_pointer(cache->single.value))
		schedule_sweep(cache);
}

/* @timeout is in seconds, or 0 for none. */
void csid_cache_set_limits(struct csid_cache *cache, u32 size, u32 timeout)
{
	u32 lifetime = timeout ? timeout * HZ + STAMP_LAG : 0;

	if (size == cache->size && lifetime == cache->lifetime)
		return;

	/* Without a timeout, a stamp may be too old to be told from a new one. */
	if (!cache->lifetime)
		WRITE_ONCE(cache->single.used, jiffies);
	WRITE_ONCE(cache->size, size);
	WRITE_ONCE(cache->lifetime, lifetime);
	if (csid_cache_entries(cache))
		mod_delayed_work(csid_workqueue, &cache->sweeper, 0);
}

/* The single value counts only where it is all there is. */
unsigned int csid_cache_entries(const struct csid_cache *cache)
{
	return cache->keyed ? READ_ONCE(cache->count) :
			      !!rcu_access_pointer(cache->single.value);
}

/* Returns how many values there were. */
unsigned int csid_cache_flush(struct csid_cache *cache)
{
	unsigned int entries = READ_ONCE(cache->count) + swap_single(cache, NULL);

	sweep_entries(cache, true);
	return entries;
}

static void free_object(void *object, void *arg)
{
	kfree(object);
}

static void destroy(struct work_struct *work)
{
	struct csid_cache *cache = container_of(to_rcu_work(work),
						struct csid_cache, destroyer);

	cancel_delayed_work_sync(&cache->sweeper);
	if (cache->keyed) {
		rhashtable_free_and_destroy(&cache->entries, free_object, NULL);
		rhashtable_free_and_destroy(&cache->values, free_object, NULL);
	}
	kfree(rcu_dereference_protected(cache->single.value, true));
	mem_cgroup_put(cache->memcg);
	kfree(cache);
}

static int init_tables(struct csid_cache *cache)
{
	int err = rhashtable_init(&cache->entries, &entry_params);

	if (err)
		return err;

	err = rhashtable_init(&cache->values, &value_params);
	if (err)
		rhashtable_destroy(&cache->entries);
	return err;
}

struct csid_cache *csid_cache_create(bool keyed, bool guarded)
{
	struct csid_cache *cache = kzalloc(sizeof(*cache), GFP_KERNEL_ACCOUNT);

	if (!cache)
		return NULL;
	if (keyed && init_tables(cache)) {
		kfree(cache);
		return NULL;
	}

	cache->keyed = keyed;
	cache->guarded = guarded;
	cache->memcg = get_mem_cgroup_from_mm(current->mm);
	spin_lock_init(&cache->lock);
	INIT_LIST_HEAD(&cache->queue);
	INIT_DELAYED_WORK(&cache->sweeper, sweep);
	INIT_RCU_WORK(&cache->destroyer, destroy);
	refcount_set(&cache->refs, 1);
	return cache;
}

struct csid_cache *csid_cache_get(struct csid_cache *cache)
{
	refcount_inc(&cache->refs);
	return cache;
}

/* Under RCU. A SID gets its new cache before it lets the old one go. */
struct csid_cache *csid_cache_get_rcu(struct csid_cache __rcu **pointer)
{
	struct csid_cache *cache;

	do {
		cache = rcu_dereference(*pointer);
	} while (cache && !refcount_inc_not_zero(&cache->refs));
	return cache;
}

void csid_cache_put(struct csid_cache *cache)
{
	if (cache && refcount_dec_and_test(&cache->refs))
		queue_rcu_work(csid_workqueue, &cache->destroyer);
}
