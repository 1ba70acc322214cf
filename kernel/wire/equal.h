/* SPDX-License-Identifier: GPL-2.0 */
/* Comparing keys and headers. This also builds in userspace. */
#ifndef _CSID_EQUAL_H
#define _CSID_EQUAL_H

#include <linux/string.h>
#include <linux/types.h>

static __always_inline bool csid_word_differs(const u8 *a, const u8 *b, size_t size)
{
	u64 left = 0, right = 0;

	memcpy(&left, a, size);
	memcpy(&right, b, size);
	return left != right;
}

/* @len is a multiple of 4. Takes half the instructions that memcmp() does. */
static inline bool csid_equal(const u8 *a, const u8 *b, size_t len)
{
	for (; len >= 16; len -= 16)
		if (csid_word_differs(a + len - 16, b + len - 16, 8) ||
		    csid_word_differs(a + len - 8, b + len - 8, 8))
			return false;
	if (len & 4 && csid_word_differs(a + len - 4, b + len - 4, 4))
		return false;
	return len < 8 || !csid_word_differs(a, b, 8);
}

#endif /* _CSID_EQUAL_H */
