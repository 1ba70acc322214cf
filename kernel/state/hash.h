/* SPDX-License-Identifier: GPL-2.0 */
/* Hashing keys and headers, whose lengths are multiples of 4. */
#ifndef _CSID_HASH_H
#define _CSID_HASH_H

#include <linux/hash.h>

#include "state/shared.h"

/* For the caches' tables, which a sender must not be able to unbalance. */
static inline u32 csid_hash(const void *data, size_t len)
{
	return hsiphash(data, len, &csid_secrets.tables);
}

/* Never 0; @data is aligned. This need only spread flows over paths. Whoever
 * sees enough labels to predict them is inside the domain, and can set its own.
 */
static inline __be32 csid_hash_to_label(const void *data, size_t len)
{
	const u64 *words = data;
	u64 hash = csid_secrets.labels;

	if (len & 4)
		hash ^= *(const u32 *)(data + len - 4);
	for (len /= 8; len; len--)
		hash = rol64((hash ^ words[len - 1]) * GOLDEN_RATIO_64, 32);
	return htonl(hash_64(hash, 20) ?: 1);
}

#endif /* _CSID_HASH_H */
