/* SPDX-License-Identifier: GPL-2.0 */
/* What a SID has been configured to do. */
#ifndef _CSID_CONFIG_H
#define _CSID_CONFIG_H

#include <linux/if_ether.h>
#include <linux/seg6_csid.h>

#include "wire/address.h"
#include "wire/advance.h"

enum csid_behavior {
	CSID_END,
	CSID_END_X,
	CSID_STATIC,
	CSID_DYNAMIC,
	CSID_MASQUERADE,
	CSID_MASQUERADE_NAT,
};

#define CSID_OPT(name) BIT(SEG6_CSID_ATTR_##name - SEG6_CSID_ATTR_ACTION)

/**
 * struct csid_config - checked options, with their defaults filled in
 * @given: CSID_OPT() of each option that a dump shows, flags included
 * @action: an enum seg6_csid_action
 * @behavior: the handler that @action names
 * @format: the advance that @action names
 * @inner: what returns on @iif, an enum seg6_csid_inner; 0 without an @iif
 * @oif: IFACE-OUT
 * @iif: IFACE-IN
 * @nh4: NH-ADDR, one of three
 * @nh6: the same
 * @lladdr: the same
 * @tunsrc: CACHE.SA
 * @hoplimit: of the static proxy's outer header
 * @hlmargin: of the dynamic proxy
 * @cachesize: entries of a keyed cache
 * @cachetimeout: seconds, or 0 for never
 * @table: for the next segment
 * @state: the one to start in, an enum seg6_csid_state
 * @lblen: bits of locator block, as in @format
 * @nflen: bits of CSID, the same
 * @nsegs: entries of @segs
 * @segs: CACHE.LIST, in the order visited
 *
 * Never changes once parsed. Two are compared as bytes.
 */
struct csid_config {
	u32 given;
	u32 action;
	enum csid_behavior behavior;
	struct csid_format format;
	u32 inner;
	u32 oif;
	u32 iif;
	__be32 nh4;
	struct in6_addr nh6;
	u8 lladdr[ETH_ALEN];
	struct in6_addr tunsrc;
	u32 hoplimit;
	u32 hlmargin;
	u32 cachesize;
	u32 cachetimeout;
	u32 table;
	u32 state;
	u32 lblen;
	u32 nflen;
	u32 nsegs;
	struct in6_addr segs[];
};

#define csid_has(cfg, name) (!!((cfg)->given & CSID_OPT(name)))

static inline bool csid_is_proxy(const struct csid_config *cfg)
{
	return cfg->behavior >= CSID_STATIC;
}

static inline bool csid_masquerades(const struct csid_config *cfg)
{
	return cfg->behavior >= CSID_MASQUERADE;
}

static inline bool csid_needs_ethernet(const struct csid_config *cfg)
{
	return cfg->inner == SEG6_CSID_INNER_ETHERNET || csid_has(cfg, LLADDR);
}

static inline bool csid_has_keyed_cache(const struct csid_config *cfg)
{
	return csid_masquerades(cfg) ? cfg->format.flavor != CSID_FLAVOR_NONE :
				       csid_has(cfg, CACHE_FLOW);
}

static inline bool csid_has_cache(const struct csid_config *cfg)
{
	return cfg->behavior == CSID_DYNAMIC || csid_has_keyed_cache(cfg) ||
	       csid_has(cfg, CACHING);
}

#endif /* _CSID_CONFIG_H */
