// SPDX-License-Identifier: GPL-2.0

#include <linux/etherdevice.h>
#include <linux/in.h>
#include <linux/slab.h>
#include <net/ipv6.h>
#include <net/netlink.h>

#include "compat.h"
#include "config.h"

#define FIRST_OPTION	SEG6_CSID_ATTR_ACTION
#define STATUS_ATTRS	(CSID_OPT(COUNTERS) | CSID_OPT(STANDBY) | CSID_OPT(BETTER_IIF) | \
			 CSID_OPT(IIF_BLOCKED) | CSID_OPT(LOCAL_ADDRESS))

#define COMMON_OPTS	(CSID_OPT(ACTION) | CSID_OPT(TABLE))
#define FLAVOR_OPTS	(CSID_OPT(LBLEN) | CSID_OPT(NFLEN))
#define NEXTHOP_OPTS	(CSID_OPT(NH4) | CSID_OPT(NH6) | CSID_OPT(LLADDR))
#define PROXY_OPTS	(NEXTHOP_OPTS | CSID_OPT(OIF) | CSID_OPT(IIF) | CSID_OPT(STATE))
#define DECAP_OPTS	(CSID_OPT(INNER) | CSID_OPT(BROADCAST) | CSID_OPT(STRICT))
#define CACHE_OPTS	(CSID_OPT(CACHE_FLOW) | CSID_OPT(CACHESIZE) | \
			 CSID_OPT(CACHETIMEOUT))

static const struct behavior {
	const char *name;
	u32 allowed;
	u32 required;
} behaviors[] = {
	[CSID_END] = {
		.name = "End",
	},
	[CSID_END_X] = {
		.name = "End.X",
		.allowed = NEXTHOP_OPTS | CSID_OPT(OIF),
	},
	[CSID_STATIC] = {
		.name = "End.AS",
		.allowed = PROXY_OPTS | DECAP_OPTS | CSID_OPT(SEGS) |
			   CSID_OPT(TUNSRC) | CSID_OPT(REDUCED) |
			   CSID_OPT(HOPLIMIT),
		.required = CSID_OPT(OIF) | CSID_OPT(SEGS),
	},
	[CSID_DYNAMIC] = {
		.name = "End.AD",
		.allowed = PROXY_OPTS | DECAP_OPTS | CACHE_OPTS |
			   CSID_OPT(HLMARGIN),
		.required = CSID_OPT(OIF),
	},
	[CSID_MASQUERADE] = {
		.name = "End.AM",
		.allowed = PROXY_OPTS | CACHE_OPTS | CSID_OPT(CACHING),
		.required = CSID_OPT(OIF),
	},
	[CSID_MASQUERADE_NAT] = {
		.name = "End.AMN",
		.allowed = PROXY_OPTS | CACHE_OPTS | CSID_OPT(CACHING),
		.required = CSID_OPT(OIF),
	},
};

static const char * const flavor_names[] = {
	[CSID_FLAVOR_NONE] = "",
	[CSID_FLAVOR_NEXT] = ".NEXT-CSID",
	[CSID_FLAVOR_REPLACE] = ".REPLACE-CSID",
};

static const struct action {
	enum seg6_csid_action code;
	enum csid_behavior behavior;
	enum csid_flavor flavor;
} actions[] = {
	{ SEG6_CSID_ACTION_END_REPLACE, CSID_END, CSID_FLAVOR_REPLACE },
	{ SEG6_CSID_ACTION_END_X_REPLACE, CSID_END_X, CSID_FLAVOR_REPLACE },
	{ SEG6_CSID_ACTION_END_AS, CSID_STATIC, CSID_FLAVOR_NONE },
	{ SEG6_CSID_ACTION_END_AS_NEXT, CSID_STATIC, CSID_FLAVOR_NEXT },
	{ SEG6_CSID_ACTION_END_AS_REPLACE, CSID_STATIC, CSID_FLAVOR_REPLACE },
	{ SEG6_CSID_ACTION_END_AD, CSID_DYNAMIC, CSID_FLAVOR_NONE },
	{ SEG6_CSID_ACTION_END_AD_NEXT, CSID_DYNAMIC, CSID_FLAVOR_NEXT },
	{ SEG6_CSID_ACTION_END_AD_REPLACE, CSID_DYNAMIC, CSID_FLAVOR_REPLACE },
	{ SEG6_CSID_ACTION_END_AM, CSID_MASQUERADE, CSID_FLAVOR_NONE },
	{ SEG6_CSID_ACTION_END_AM_NEXT, CSID_MASQUERADE, CSID_FLAVOR_NEXT },
	{ SEG6_CSID_ACTION_END_AM_REPLACE, CSID_MASQUERADE, CSID_FLAVOR_REPLACE },
	{ SEG6_CSID_ACTION_END_AMN, CSID_MASQUERADE_NAT, CSID_FLAVOR_NONE },
	{ SEG6_CSID_ACTION_END_AMN_NEXT, CSID_MASQUERADE_NAT, CSID_FLAVOR_NEXT },
	{ SEG6_CSID_ACTION_END_AMN_REPLACE, CSID_MASQUERADE_NAT, CSID_FLAVOR_REPLACE },
};

static const char * const option_names[SEG6_CSID_ATTR_MAX + 1] = {
	[SEG6_CSID_ATTR_ACTION]		= "action",
	[SEG6_CSID_ATTR_LBLEN]		= "lblen",
	[SEG6_CSID_ATTR_NFLEN]		= "nflen",
	[SEG6_CSID_ATTR_OIF]		= "oif",
	[SEG6_CSID_ATTR_IIF]		= "iif",
	[SEG6_CSID_ATTR_NH4]		= "nh4",
	[SEG6_CSID_ATTR_NH6]		= "nh6",
	[SEG6_CSID_ATTR_LLADDR]		= "lladdr",
	[SEG6_CSID_ATTR_INNER]		= "inner",
	[SEG6_CSID_ATTR_SEGS]		= "srh segs",
	[SEG6_CSID_ATTR_TUNSRC]		= "tunsrc",
	[SEG6_CSID_ATTR_REDUCED]	= "reduced",
	[SEG6_CSID_ATTR_HOPLIMIT]	= "hoplimit",
	[SEG6_CSID_ATTR_HLMARGIN]	= "hlmargin",
	[SEG6_CSID_ATTR_CACHING]	= "caching",
	[SEG6_CSID_ATTR_CACHE_FLOW]	= "cache flow",
	[SEG6_CSID_ATTR_CACHESIZE]	= "cachesize",
	[SEG6_CSID_ATTR_CACHETIMEOUT]	= "cachetimeout",
	[SEG6_CSID_ATTR_BROADCAST]	= "broadcast",
	[SEG6_CSID_ATTR_STRICT]		= "strict",
	[SEG6_CSID_ATTR_TABLE]		= "table",
	[SEG6_CSID_ATTR_COUNTERS]	= "counters",
	[SEG6_CSID_ATTR_STANDBY]	= "standby",
	[SEG6_CSID_ATTR_STATE]		= "state",
	[SEG6_CSID_ATTR_BETTER_IIF]	= "better_iif",
	[SEG6_CSID_ATTR_IIF_BLOCKED]	= "iif_blocked",
	[SEG6_CSID_ATTR_LOCAL_ADDRESS]	= "local_address",
};

/* Sizes only: a policy's range errors do not name the option. */
static const struct nla_policy policy[SEG6_CSID_ATTR_MAX + 1] = {
	[SEG6_CSID_ATTR_ACTION]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_LBLEN]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_NFLEN]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_OIF]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_IIF]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_NH4]		= NLA_POLICY_EXACT_LEN(sizeof(__be32)),
	[SEG6_CSID_ATTR_NH6]		= NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
	[SEG6_CSID_ATTR_LLADDR]		= NLA_POLICY_ETH_ADDR,
	[SEG6_CSID_ATTR_INNER]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_SEGS]		= { .type = NLA_BINARY },
	[SEG6_CSID_ATTR_TUNSRC]		= NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
	[SEG6_CSID_ATTR_REDUCED]	= { .type = NLA_FLAG },
	[SEG6_CSID_ATTR_HOPLIMIT]	= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_HLMARGIN]	= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_CACHING]	= { .type = NLA_FLAG },
	[SEG6_CSID_ATTR_CACHE_FLOW]	= { .type = NLA_FLAG },
	[SEG6_CSID_ATTR_CACHESIZE]	= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_CACHETIMEOUT]	= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_BROADCAST]	= { .type = NLA_FLAG },
	[SEG6_CSID_ATTR_STRICT]		= { .type = NLA_FLAG },
	[SEG6_CSID_ATTR_TABLE]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_COUNTERS]	= { .type = NLA_NESTED },
	[SEG6_CSID_ATTR_STANDBY]	= { .type = NLA_FLAG },
	[SEG6_CSID_ATTR_STATE]		= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_BETTER_IIF]	= { .type = NLA_U32 },
	[SEG6_CSID_ATTR_IIF_BLOCKED]	= { .type = NLA_FLAG },
	[SEG6_CSID_ATTR_LOCAL_ADDRESS]	= NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
};

/* What the steps of one parse share. */
struct request {
	struct nlattr *attrs[SEG6_CSID_ATTR_MAX + 1];
	struct csid_config *cfg;
	struct netlink_ext_ack *extack;
};

/* The sentence has room for 79 characters. */
#define refuse(req, fmt, args...) ({					\
	NL_SET_ERR_MSG_FMT((req)->extack, fmt, ##args);			\
	-EINVAL;							\
})

static int split_attrs(struct request *req, const struct nlattr *encap)
{
	const struct nlattr *bad;

	if (!nla_parse(req->attrs, SEG6_CSID_ATTR_MAX, nla_data(encap),
		       nla_len(encap), policy, req->extack))
		return 0;

	bad = req->extack ? req->extack->bad_attr : NULL;
	if (!bad)
		return refuse(req, "The encap attributes are cut short");
	if (nla_type(bad) < FIRST_OPTION)
		return refuse(req,
			      "seg6_csid has borrowed this encap type; see its encap_type parameter");
	if (nla_type(bad) > SEG6_CSID_ATTR_MAX)
		return refuse(req, "Attribute %d is unknown to this version of seg6_csid",
			      nla_type(bad));
	return refuse(req, "The %s attribute has the wrong size or form",
		      option_names[nla_type(bad)]);
}

static int count_segs(struct request *req)
{
	const struct nlattr *segs = req->attrs[SEG6_CSID_ATTR_SEGS];
	int count;

	if (!segs)
		return 0;

	count = nla_len(segs) / sizeof(struct in6_addr);
	if (!count || nla_len(segs) % sizeof(struct in6_addr))
		return refuse(req, "srh segs must be one or more whole IPv6 addresses");
	if (count > SEG6_CSID_MAX_SEGS)
		return refuse(req, "srh segs has %d entries; an SRH holds at most %d",
			      count, SEG6_CSID_MAX_SEGS);
	return count;
}

static int parse_number(struct request *req, int attr, u32 min, u32 max,
			u32 *value)
{
	if (!req->attrs[attr])
		return 0;

	*value = nla_get_u32(req->attrs[attr]);
	if (*value < min || *value > max)
		return refuse(req, "%s must be from %u to %u", option_names[attr],
			      min, max);
	return 0;
}

static const char *first_option_name(u32 options)
{
	return option_names[FIRST_OPTION + __ffs(options)];
}

static int parse_action(struct request *req)
{
	struct csid_config *cfg = req->cfg;
	const struct behavior *behavior;
	const struct action *action;
	u32 allowed;
	int attr;

	if (!req->attrs[SEG6_CSID_ATTR_ACTION])
		return refuse(req, "action is missing");

	cfg->action = nla_get_u32(req->attrs[SEG6_CSID_ATTR_ACTION]);
	for (action = actions; action->code != cfg->action; action++)
		if (action == &actions[ARRAY_SIZE(actions) - 1])
			return refuse(req, "action %u is unknown to seg6_csid",
				      cfg->action);
	cfg->behavior = action->behavior;
	cfg->format.flavor = action->flavor;

	for (attr = FIRST_OPTION; attr <= SEG6_CSID_ATTR_MAX; attr++)
		if (req->attrs[attr])
			cfg->given |= BIT(attr - FIRST_OPTION);
	cfg->given &= ~STATUS_ATTRS;

	behavior = &behaviors[cfg->behavior];
	allowed = COMMON_OPTS | behavior->allowed;
	if (action->flavor != CSID_FLAVOR_NONE)
		allowed |= FLAVOR_OPTS;

	if (cfg->given & ~allowed)
		return refuse(req, "%s does not apply to %s%s",
			      first_option_name(cfg->given & ~allowed),
			      behavior->name, flavor_names[action->flavor]);
	if (behavior->required & ~cfg->given)
		return refuse(req, "%s%s needs %s", behavior->name,
			      flavor_names[action->flavor],
			      first_option_name(behavior->required & ~cfg->given));
	return 0;
}

static int parse_format(struct request *req, unsigned int prefix_len)
{
	const struct nlattr *nflen_attr = req->attrs[SEG6_CSID_ATTR_NFLEN];
	struct csid_format *format = &req->cfg->format;
	bool replace = format->flavor == CSID_FLAVOR_REPLACE;
	u32 lblen, nflen;

	if (format->flavor == CSID_FLAVOR_NONE)
		return 0;

	lblen = replace ? SEG6_CSID_DEFAULT_REPLACE_LBLEN :
			  SEG6_CSID_DEFAULT_NEXT_LBLEN;
	if (parse_number(req, SEG6_CSID_ATTR_LBLEN, 8, 120, &lblen))
		return -EINVAL;
	if (lblen % BITS_PER_BYTE)
		return refuse(req, "lblen must be a multiple of 8");
	if (prefix_len <= lblen)
		return refuse(req, "lblen %u leaves no room for a CSID in a /%u prefix",
			      lblen, prefix_len);

	nflen = prefix_len - lblen;
	if (nflen_attr && nla_get_u32(nflen_attr) != nflen)
		return refuse(req, "nflen must be %u, the prefix length less lblen",
			      nflen);
	if (!replace && nflen % BITS_PER_BYTE)
		return refuse(req,
			      "nflen (prefix length less lblen) is %u; NEXT-CSID needs a multiple of 8",
			      nflen);
	if (replace && nflen != 16 && nflen != 32)
		return refuse(req,
			      "nflen (prefix length less lblen) is %u; REPLACE-CSID needs 16 or 32",
			      nflen);
	if (replace && prefix_len == 128)
		return refuse(req, "lblen and nflen leave no room for the REPLACE-CSID index");

	format->block = lblen / BITS_PER_BYTE;
	format->csid = nflen / BITS_PER_BYTE;
	req->cfg->given |= FLAVOR_OPTS;
	return 0;
}

static int parse_devices(struct request *req)
{
	struct csid_config *cfg = req->cfg;

	if (csid_has(cfg, OIF))
		cfg->oif = nla_get_u32(req->attrs[SEG6_CSID_ATTR_OIF]);
	if (csid_is_proxy(cfg)) {
		cfg->iif = csid_has(cfg, IIF) ?
			   nla_get_u32(req->attrs[SEG6_CSID_ATTR_IIF]) : cfg->oif;
		cfg->given |= CSID_OPT(IIF);
	}
	return parse_number(req, SEG6_CSID_ATTR_TABLE, 1, U32_MAX, &cfg->table);
}

static int parse_state(struct request *req)
{
	struct csid_config *cfg = req->cfg;

	if (!csid_has(cfg, STATE))
		return 0;

	/* A dump shows the state that the SID is in by then. */
	cfg->given &= ~CSID_OPT(STATE);
	cfg->state = nla_get_u32(req->attrs[SEG6_CSID_ATTR_STATE]);
	if (cfg->state > SEG6_CSID_STATE_BYPASS)
		return refuse(req, "state must be active, drop or bypass");
	return 0;
}

static int parse_inner(struct request *req)
{
	struct csid_config *cfg = req->cfg;

	if (csid_masquerades(cfg))
		cfg->inner = SEG6_CSID_INNER_IPV6;
	if (cfg->behavior != CSID_STATIC && cfg->behavior != CSID_DYNAMIC)
		return 0;

	if (csid_has(cfg, INNER))
		cfg->inner = nla_get_u32(req->attrs[SEG6_CSID_ATTR_INNER]);
	else if (csid_has(cfg, NH4))
		cfg->inner = SEG6_CSID_INNER_IPV4;
	else if (csid_has(cfg, NH6))
		cfg->inner = SEG6_CSID_INNER_IPV6;
	else
		return refuse(req, "inner is needed when there is no nh4 or nh6 to tell it from");
	cfg->given |= CSID_OPT(INNER);

	if (cfg->inner == SEG6_CSID_INNER_ETHERNET)
		return 0;
	if (cfg->inner != SEG6_CSID_INNER_IPV4 && cfg->inner != SEG6_CSID_INNER_IPV6)
		return refuse(req, "inner must be ipv4, ipv6 or ethernet");
	if (csid_has(cfg, BROADCAST))
		return refuse(req, "broadcast applies only to inner ethernet");
	return 0;
}

static int parse_nexthop(struct request *req)
{
	struct csid_config *cfg = req->cfg;
	u32 given = cfg->given & NEXTHOP_OPTS;

	if (cfg->inner == SEG6_CSID_INNER_ETHERNET && given)
		return refuse(req,
			      "%s does not apply to inner ethernet: frames keep their addresses",
			      first_option_name(given));
	if (cfg->inner == SEG6_CSID_INNER_ETHERNET || cfg->behavior == CSID_END)
		return 0;
	if (!given)
		return refuse(req, "The next hop is missing: give nh4, nh6 or lladdr");
	if (hweight32(given) > 1)
		return refuse(req, "Give only one of nh4, nh6 and lladdr");

	if (csid_has(cfg, NH4)) {
		cfg->nh4 = nla_get_in_addr(req->attrs[SEG6_CSID_ATTR_NH4]);
		if (!cfg->nh4 || ipv4_is_multicast(cfg->nh4) ||
		    ipv4_is_lbcast(cfg->nh4) || ipv4_is_loopback(cfg->nh4))
			return refuse(req, "nh4 must be the unicast address of a neighbour");
	} else if (csid_has(cfg, NH6)) {
		cfg->nh6 = nla_get_in6_addr(req->attrs[SEG6_CSID_ATTR_NH6]);
		if (ipv6_addr_any(&cfg->nh6) || ipv6_addr_is_multicast(&cfg->nh6) ||
		    ipv6_addr_loopback(&cfg->nh6))
			return refuse(req, "nh6 must be the unicast address of a neighbour");
	} else {
		nla_memcpy(cfg->lladdr, req->attrs[SEG6_CSID_ATTR_LLADDR], ETH_ALEN);
		if (!is_valid_ether_addr(cfg->lladdr))
			return refuse(req, "lladdr must be a unicast MAC address");
	}
	return 0;
}

static int parse_encapsulation(struct request *req)
{
	struct csid_config *cfg = req->cfg;

	if (cfg->behavior != CSID_STATIC)
		return 0;

	nla_memcpy(cfg->segs, req->attrs[SEG6_CSID_ATTR_SEGS],
		   flex_array_size(cfg, segs, cfg->nsegs));
	/* The other entries may be packed containers, which can hold anything. */
	if (!csid_is_routable(&cfg->segs[0]))
		return refuse(req, "srh segs must start with a routable unicast address");

	if (csid_has(cfg, TUNSRC)) {
		cfg->tunsrc = nla_get_in6_addr(req->attrs[SEG6_CSID_ATTR_TUNSRC]);
		if (!csid_is_routable(&cfg->tunsrc))
			return refuse(req, "tunsrc must be a routable unicast address");
	}

	cfg->hoplimit = SEG6_CSID_DEFAULT_HOPLIMIT;
	return parse_number(req, SEG6_CSID_ATTR_HOPLIMIT, 1, U8_MAX, &cfg->hoplimit);
}

static int parse_cache(struct request *req)
{
	struct csid_config *cfg = req->cfg;

	if (csid_has_keyed_cache(cfg)) {
		cfg->cachesize = SEG6_CSID_DEFAULT_CACHESIZE;
		cfg->cachetimeout = SEG6_CSID_DEFAULT_CACHETIMEOUT;
	} else if (csid_has(cfg, CACHE_FLOW)) {
		return refuse(req,
			      "cache flow needs a CSID flavor: plain masquerading keeps no chains");
	} else if (csid_has(cfg, CACHESIZE)) {
		return refuse(req,
			      "cachesize needs a keyed cache: cache flow, or masquerading with CSIDs");
	} else if (csid_has(cfg, CACHETIMEOUT) && !csid_has_cache(cfg)) {
		return refuse(req, "cachetimeout needs a cache: add caching, or use a CSID flavor");
	}

	return parse_number(req, SEG6_CSID_ATTR_CACHESIZE, 1,
			    SEG6_CSID_MAX_CACHESIZE, &cfg->cachesize) ?:
	       parse_number(req, SEG6_CSID_ATTR_CACHETIMEOUT, 1,
			    SEG6_CSID_MAX_CACHETIMEOUT, &cfg->cachetimeout) ?:
	       parse_number(req, SEG6_CSID_ATTR_HLMARGIN, 0, U8_MAX, &cfg->hlmargin);
}

/* Returns a config to kfree(), or an ERR_PTR(). Devices are not looked up. */
struct csid_config *csid_config_parse(const struct nlattr *encap,
				      unsigned int prefix_len,
				      struct netlink_ext_ack *extack)
{
	struct request req = { .extack = extack };
	int nsegs, err;

	nsegs = split_attrs(&req, encap) ?: count_segs(&req);
	if (nsegs < 0)
		return ERR_PTR(nsegs);

	req.cfg = kzalloc(struct_size(req.cfg, segs, nsegs), GFP_KERNEL_ACCOUNT);
	if (!req.cfg)
		return ERR_PTR(-ENOMEM);
	req.cfg->nsegs = nsegs;

	err = parse_action(&req) ?: parse_format(&req, prefix_len) ?:
	      parse_devices(&req) ?: parse_inner(&req) ?: parse_nexthop(&req) ?:
	      parse_encapsulation(&req) ?: parse_cache(&req) ?: parse_state(&req);
	if (err) {
		kfree(req.cfg);
		return ERR_PTR(err);
	}
	return req.cfg;
}

bool csid_config_equal(const struct csid_config *a, const struct csid_config *b)
{
	return a->nsegs == b->nsegs && !memcmp(a, b, struct_size(a, segs, a->nsegs));
}

/* An upper bound: but for the list, no option is longer than an address. */
int csid_config_size(const struct csid_config *cfg)
{
	return hweight32(cfg->given) * nla_total_size(sizeof(struct in6_addr)) +
	       flex_array_size(cfg, segs, cfg->nsegs);
}

static int fill_option(struct sk_buff *msg, const struct csid_config *cfg,
		       int attr, u32 oif, u32 iif)
{
	switch (attr) {
	case SEG6_CSID_ATTR_ACTION:
		return nla_put_u32(msg, attr, cfg->action);
	case SEG6_CSID_ATTR_LBLEN:
		return nla_put_u32(msg, attr, cfg->format.block * BITS_PER_BYTE);
	case SEG6_CSID_ATTR_NFLEN:
		return nla_put_u32(msg, attr, cfg->format.csid * BITS_PER_BYTE);
	case SEG6_CSID_ATTR_OIF:
		return nla_put_u32(msg, attr, oif);
	case SEG6_CSID_ATTR_IIF:
		return nla_put_u32(msg, attr, iif);
	case SEG6_CSID_ATTR_NH4:
		return nla_put_in_addr(msg, attr, cfg->nh4);
	case SEG6_CSID_ATTR_NH6:
		return nla_put_in6_addr(msg, attr, &cfg->nh6);
	case SEG6_CSID_ATTR_LLADDR:
		return nla_put(msg, attr, ETH_ALEN, cfg->lladdr);
	case SEG6_CSID_ATTR_INNER:
		return nla_put_u32(msg, attr, cfg->inner);
	case SEG6_CSID_ATTR_SEGS:
		return nla_put(msg, attr, flex_array_size(cfg, segs, cfg->nsegs),
			       cfg->segs);
	case SEG6_CSID_ATTR_TUNSRC:
		return nla_put_in6_addr(msg, attr, &cfg->tunsrc);
	case SEG6_CSID_ATTR_HOPLIMIT:
		return nla_put_u32(msg, attr, cfg->hoplimit);
	case SEG6_CSID_ATTR_HLMARGIN:
		return nla_put_u32(msg, attr, cfg->hlmargin);
	case SEG6_CSID_ATTR_CACHESIZE:
		return nla_put_u32(msg, attr, cfg->cachesize);
	case SEG6_CSID_ATTR_CACHETIMEOUT:
		return nla_put_u32(msg, attr, cfg->cachetimeout);
	case SEG6_CSID_ATTR_TABLE:
		return nla_put_u32(msg, attr, cfg->table);
	default:
		return nla_put_flag(msg, attr);
	}
}

/* @oif and @iif stand in for those of @cfg, whose devices may have gone. */
int csid_config_fill(struct sk_buff *msg, const struct csid_config *cfg,
		     u32 oif, u32 iif)
{
	unsigned long given = cfg->given;
	int bit;

	BUILD_BUG_ON(SEG6_CSID_ATTR_MAX - FIRST_OPTION >= BITS_PER_TYPE(cfg->given));

	for_each_set_bit(bit, &given, BITS_PER_TYPE(cfg->given))
		if (fill_option(msg, cfg, FIRST_OPTION + bit, oif, iif))
			return -EMSGSIZE;
	return 0;
}
