// SPDX-License-Identifier: GPL-2.0

#include <linux/etherdevice.h>
#include <linux/in.h>
#include <linux/slab.h>
#include <net/ipv6.h>
#include <net/netlink.h>

#include "compat/compat.h"
#include "control/options.h"
#include "control/parse.h"

#define NEXTHOP_OPTS	(CSID_OPT(NH4) | CSID_OPT(NH6) | CSID_OPT(LLADDR))

static const char * const behavior_names[] = {
	[CSID_END]		= "End",
	[CSID_END_X]		= "End.X",
	[CSID_STATIC]		= "End.AS",
	[CSID_DYNAMIC]		= "End.AD",
	[CSID_MASQUERADE]	= "End.AM",
	[CSID_MASQUERADE_NAT]	= "End.AMN",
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

	if (!csid_options_split(req->attrs, encap, req->extack))
		return 0;

	bad = req->extack ? req->extack->bad_attr : NULL;
	if (!bad)
		return refuse(req, "The encap attributes are cut short");
	if (nla_type(bad) < CSID_FIRST_OPTION)
		return refuse(req,
			      "seg6_csid has borrowed this encap type; see its encap_type parameter");
	if (nla_type(bad) > SEG6_CSID_ATTR_MAX)
		return refuse(req, "Attribute %d is unknown to this version of seg6_csid",
			      nla_type(bad));
	return refuse(req, "The %s attribute has the wrong size or form",
		      csid_option(nla_type(bad))->name);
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

static int check_range(struct request *req, int attr)
{
	const struct csid_option *option = csid_option(attr);

	if (csid_option_in_range(req->cfg, attr))
		return 0;
	return refuse(req, "%s must be from %u to %u", option->name, option->min, option->max);
}

static int check_ranges(struct request *req)
{
	int attr;

	for (attr = CSID_FIRST_OPTION; attr <= SEG6_CSID_ATTR_MAX; attr++)
		if (check_range(req, attr))
			return -EINVAL;
	return 0;
}

static const char *first_option_name(u32 given)
{
	return csid_option(CSID_FIRST_OPTION + __ffs(given))->name;
}

static int parse_action(struct request *req)
{
	struct csid_config *cfg = req->cfg;
	const struct action *action;

	if (!csid_has(cfg, ACTION))
		return refuse(req, "action is missing");

	for (action = actions; action->code != cfg->action; action++)
		if (action == &actions[ARRAY_SIZE(actions) - 1])
			return refuse(req, "action %u is unknown to seg6_csid",
				      cfg->action);
	cfg->behavior = action->behavior;
	cfg->format.flavor = action->flavor;
	return 0;
}

static int check_presence(struct request *req)
{
	const struct csid_config *cfg = req->cfg;
	const char *behavior = behavior_names[cfg->behavior];
	const char *flavor = flavor_names[cfg->format.flavor];
	u32 allowed = 0, required = 0;
	int attr;

	for (attr = CSID_FIRST_OPTION; attr <= SEG6_CSID_ATTR_MAX; attr++) {
		const struct csid_option *option = csid_option(attr);

		if (option->needs_flavor && cfg->format.flavor == CSID_FLAVOR_NONE)
			continue;
		if (option->allowed & BIT(cfg->behavior))
			allowed |= csid_option_bit(attr);
		if (option->required & BIT(cfg->behavior))
			required |= csid_option_bit(attr);
	}

	if (cfg->given & ~allowed)
		return refuse(req, "%s does not apply to %s%s",
			      first_option_name(cfg->given & ~allowed), behavior, flavor);
	if (required & ~cfg->given)
		return refuse(req, "%s%s needs %s", behavior, flavor,
			      first_option_name(required & ~cfg->given));
	return 0;
}

static int parse_format(struct request *req, unsigned int prefix_len)
{
	struct csid_config *cfg = req->cfg;
	bool replace = cfg->format.flavor == CSID_FLAVOR_REPLACE;
	u32 lblen = cfg->lblen, nflen;

	if (cfg->format.flavor == CSID_FLAVOR_NONE)
		return 0;

	if (!csid_has(cfg, LBLEN))
		lblen = replace ? SEG6_CSID_DEFAULT_REPLACE_LBLEN : SEG6_CSID_DEFAULT_NEXT_LBLEN;
	if (check_range(req, SEG6_CSID_ATTR_LBLEN))
		return -EINVAL;
	if (lblen % BITS_PER_BYTE)
		return refuse(req, "lblen must be a multiple of 8");
	if (prefix_len <= lblen)
		return refuse(req, "lblen %u leaves no room for a CSID in a /%u prefix",
			      lblen, prefix_len);

	nflen = prefix_len - lblen;
	if (csid_has(cfg, NFLEN) && cfg->nflen != nflen)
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

	cfg->lblen = lblen;
	cfg->nflen = nflen;
	cfg->given |= CSID_OPT(LBLEN) | CSID_OPT(NFLEN);
	cfg->format.block = lblen / BITS_PER_BYTE;
	cfg->format.csid = nflen / BITS_PER_BYTE;
	return 0;
}

static int parse_state(struct request *req)
{
	/* A dump shows the state that the SID is in by then. */
	req->cfg->given &= ~CSID_OPT(STATE);
	if (req->cfg->state > SEG6_CSID_STATE_BYPASS)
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

	if (!csid_has(cfg, INNER)) {
		if (!csid_has(cfg, NH4) && !csid_has(cfg, NH6))
			return refuse(req,
				      "inner is needed when there is no nh4 or nh6 to tell it from");
		cfg->inner = csid_has(cfg, NH4) ? SEG6_CSID_INNER_IPV4 : SEG6_CSID_INNER_IPV6;
		cfg->given |= CSID_OPT(INNER);
	}

	if (cfg->inner == SEG6_CSID_INNER_ETHERNET)
		return 0;
	if (cfg->inner != SEG6_CSID_INNER_IPV4 && cfg->inner != SEG6_CSID_INNER_IPV6)
		return refuse(req, "inner must be ipv4, ipv6 or ethernet");
	if (csid_has(cfg, BROADCAST))
		return refuse(req, "broadcast applies only to inner ethernet");
	return 0;
}

static int check_nexthop(struct request *req)
{
	const struct csid_config *cfg = req->cfg;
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
		if (!cfg->nh4 || ipv4_is_multicast(cfg->nh4) ||
		    ipv4_is_lbcast(cfg->nh4) || ipv4_is_loopback(cfg->nh4))
			return refuse(req, "nh4 must be the unicast address of a neighbour");
	} else if (csid_has(cfg, NH6)) {
		if (ipv6_addr_any(&cfg->nh6) || ipv6_addr_is_multicast(&cfg->nh6) ||
		    ipv6_addr_loopback(&cfg->nh6))
			return refuse(req, "nh6 must be the unicast address of a neighbour");
	} else if (!is_valid_ether_addr(cfg->lladdr)) {
		return refuse(req, "lladdr must be a unicast MAC address");
	}
	return 0;
}

static int check_encapsulation(struct request *req)
{
	const struct csid_config *cfg = req->cfg;

	/* The other entries may be packed containers, which can hold anything. */
	if (csid_has(cfg, SEGS) && !csid_is_routable(&cfg->segs[0]))
		return refuse(req, "srh segs must start with a routable unicast address");
	if (csid_has(cfg, TUNSRC) && !csid_is_routable(&cfg->tunsrc))
		return refuse(req, "tunsrc must be a routable unicast address");
	return 0;
}

static int check_cache(struct request *req)
{
	const struct csid_config *cfg = req->cfg;

	if (csid_has_keyed_cache(cfg))
		return 0;
	if (csid_has(cfg, CACHE_FLOW))
		return refuse(req,
			      "cache flow needs a CSID flavor: plain masquerading keeps no chains");
	if (csid_has(cfg, CACHESIZE))
		return refuse(req,
			      "cachesize needs a keyed cache: cache flow, or masquerading with CSIDs");
	if (csid_has(cfg, CACHETIMEOUT) && !csid_has_cache(cfg))
		return refuse(req, "cachetimeout needs a cache: add caching, or use a CSID flavor");
	return 0;
}

/* Of these, a dump shows only iif. */
static void fill_in_defaults(struct csid_config *cfg)
{
	if (csid_is_proxy(cfg) && !csid_has(cfg, IIF)) {
		cfg->iif = cfg->oif;
		cfg->given |= CSID_OPT(IIF);
	}
	if (cfg->behavior == CSID_STATIC)
		cfg->hoplimit = cfg->hoplimit ?: SEG6_CSID_DEFAULT_HOPLIMIT;
	if (csid_has_keyed_cache(cfg)) {
		cfg->cachesize = cfg->cachesize ?: SEG6_CSID_DEFAULT_CACHESIZE;
		cfg->cachetimeout = cfg->cachetimeout ?: SEG6_CSID_DEFAULT_CACHETIMEOUT;
	}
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
	csid_options_read(req.cfg, req.attrs);

	err = parse_action(&req) ?: check_presence(&req) ?: parse_format(&req, prefix_len) ?:
	      parse_inner(&req) ?: check_nexthop(&req) ?: check_encapsulation(&req) ?:
	      check_cache(&req) ?: check_ranges(&req) ?: parse_state(&req);
	if (err) {
		kfree(req.cfg);
		return ERR_PTR(err);
	}

	fill_in_defaults(req.cfg);
	return req.cfg;
}
