/* SPDX-License-Identifier: GPL-2.0 */
/* Questions about a prefix that a lookup of one address cannot answer. */
#ifndef _CSID_FIB_H
#define _CSID_FIB_H

#include <net/ip6_fib.h>

/* Where a route is. Hashed and compared as bytes. */
struct csid_route_key {
	struct in6_addr prefix;
	u32 prefix_len;
	u32 table;
};

static inline void csid_route_key_init(struct csid_route_key *key, u32 table,
				       const struct in6_addr *addr,
				       unsigned int prefix_len)
{
	ipv6_addr_prefix(&key->prefix, addr, prefix_len);
	key->prefix_len = prefix_len;
	key->table = table;
}

/* All under RCU. */
struct fib6_info *csid_fib_routes_at(struct net *net, const struct csid_route_key *key);
struct fib6_info *csid_fib_choose(struct fib6_info *first);
bool csid_fib_local_address(struct net *net, const struct csid_route_key *key,
			    struct in6_addr *addr);

#endif /* _CSID_FIB_H */
