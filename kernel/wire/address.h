/* SPDX-License-Identifier: GPL-2.0 */
/* Kinds of address. This also builds in userspace. */
#ifndef _CSID_ADDRESS_H
#define _CSID_ADDRESS_H

#include <asm/byteorder.h>
#include <linux/in6.h>
#include <linux/types.h>

/* Whether a router may forward a packet from or to @addr. */
static inline bool csid_is_routable(const struct in6_addr *addr)
{
	u8 top = addr->s6_addr[0];

	if (likely(top && top < 0xfe))
		return true;
	if (top)
		return top == 0xfe && (addr->s6_addr[1] & 0xc0) != 0x80;
	return addr->s6_addr32[0] || addr->s6_addr32[1] || addr->s6_addr32[2] ||
	       ntohl(addr->s6_addr32[3]) > 1;
}

#endif /* _CSID_ADDRESS_H */
