/* SPDX-License-Identifier: GPL-2.0 */
/* What each CPU remembers of a SID's lookups. */
#ifndef _CSID_MEMO_H
#define _CSID_MEMO_H

#include <linux/in6.h>
#include <linux/percpu.h>
#include <net/dst.h>

/* Traffic with more next segments than this pays for a lookup in the FIB. */
#define CSID_MEMO_ROUTES	4

/**
 * struct csid_known_route - a dst_cache has no key, and a SID may have many next segments
 * @daddr: the key
 * @dst: the route to it, with a reference, or NULL
 * @cookie: tells when the FIB has changed
 * @expires: in jiffies
 */
struct csid_known_route {
	struct in6_addr daddr;
	struct dst_entry *dst;
	u32 cookie;
	unsigned long expires;
};

/**
 * struct csid_known_mtu - what a return will meet on this node
 * @headers: the key: those that it gets, by their address
 * @when: in jiffies
 * @mtu: with them on
 */
struct csid_known_mtu {
	const void *headers;
	unsigned long when;
	int mtu;
};

/**
 * struct csid_memo - one CPU's last answers for one SID
 * @routes: to the next segments
 * @turn: which of them a new one replaces
 * @saddr: selected on device @saddr_ifindex
 * @saddr_ifindex: see @saddr
 * @saddr_genid: tells when the node's addresses have changed
 * @saddr_expires: of @saddr
 * @mtu: where the next segment is on this node
 */
struct csid_memo {
	struct csid_known_route routes[CSID_MEMO_ROUTES];
	unsigned int turn;

	struct in6_addr saddr;
	int saddr_ifindex;
	int saddr_genid;
	unsigned long saddr_expires;

	struct csid_known_mtu mtu;
};

static inline struct csid_memo __percpu *csid_memo_alloc(void)
{
	return alloc_percpu_gfp(struct csid_memo, GFP_KERNEL_ACCOUNT);
}

static inline void csid_memo_free(struct csid_memo __percpu *memo)
{
	int cpu, i;

	if (!memo)
		return;

	for_each_possible_cpu(cpu)
		for (i = 0; i < CSID_MEMO_ROUTES; i++)
			dst_release(per_cpu_ptr(memo, cpu)->routes[i].dst);
	free_percpu(memo);
}

#endif /* _CSID_MEMO_H */
