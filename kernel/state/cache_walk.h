/* SPDX-License-Identifier: GPL-2.0 */
/* Going through a cache's values while traffic changes them, for dumps. */
#ifndef _CSID_CACHE_WALK_H
#define _CSID_CACHE_WALK_H

#include "state/cache.h"

/**
 * struct csid_cache_walk - a place in a cache, which lasts across calls
 * @cache: on which the walker holds a reference
 * @iter: among its entries
 * @single_done: the value without a key has been visited
 * @restarted: a resize has sent the walk over some entries again
 */
struct csid_cache_walk {
	struct csid_cache *cache;
	struct rhashtable_iter iter;
	bool single_done;
	bool restarted;
};

/* One live value. @key is NULL for the one that has none. */
struct csid_cache_item {
	const void *key;
	unsigned int key_len;
	const struct csid_value *value;
	u8 note;
	unsigned int idle_ms;
};

/* These need process context. */
void csid_cache_walk_enter(struct csid_cache_walk *walk, struct csid_cache *cache);
int csid_cache_walk(struct csid_cache_walk *walk,
		    int (*visit)(const struct csid_cache_item *item, void *arg), void *arg);
void csid_cache_walk_exit(struct csid_cache_walk *walk);

#endif /* _CSID_CACHE_WALK_H */
