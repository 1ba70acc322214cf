// SPDX-License-Identifier: GPL-2.0

#include "control/options.h"

/* Short names, for the table alone. */
#define END_X		BIT(CSID_END_X)
#define STATIC		BIT(CSID_STATIC)
#define DYNAMIC		BIT(CSID_DYNAMIC)
#define MASQUERADING	(BIT(CSID_MASQUERADE) | BIT(CSID_MASQUERADE_NAT))
#define PROXIES		(STATIC | DYNAMIC | MASQUERADING)
#define ALL		(BIT(CSID_END) | END_X | PROXIES)

#define FIELD(field)	.offset = offsetof(struct csid_config, field)
#define NUMBER(field)	.kind = CSID_OPTION_NUMBER, FIELD(field), .size = sizeof(u32)
#define BYTES(len)	.kind = CSID_OPTION_BYTES, .size = (len)
#define ADDRESS		BYTES(sizeof(struct in6_addr))
#define FLAG		.kind = CSID_OPTION_FLAG

#define AT(name)	(SEG6_CSID_ATTR_##name - CSID_FIRST_OPTION)

static const struct csid_option options[] = {
	[AT(ACTION)]	= { "action", NUMBER(action), .allowed = ALL },
	[AT(LBLEN)]	= { "lblen", NUMBER(lblen), .allowed = ALL, .needs_flavor = true,
			    .min = 8, .max = 120 },
	[AT(NFLEN)]	= { "nflen", NUMBER(nflen), .allowed = ALL, .needs_flavor = true },
	[AT(OIF)]	= { "oif", NUMBER(oif), .allowed = PROXIES | END_X, .required = PROXIES },
	[AT(IIF)]	= { "iif", NUMBER(iif), .allowed = PROXIES },
	[AT(NH4)]	= { "nh4", BYTES(sizeof(__be32)), FIELD(nh4), .allowed = PROXIES | END_X },
	[AT(NH6)]	= { "nh6", ADDRESS, FIELD(nh6), .allowed = PROXIES | END_X },
	[AT(LLADDR)]	= { "lladdr", BYTES(ETH_ALEN), FIELD(lladdr), .allowed = PROXIES | END_X },
	[AT(INNER)]	= { "inner", NUMBER(inner), .allowed = STATIC | DYNAMIC },
	[AT(SEGS)]	= { "srh segs", CSID_OPTION_SEGMENTS, FIELD(segs),
			    .allowed = STATIC, .required = STATIC },
	[AT(TUNSRC)]	= { "tunsrc", ADDRESS, FIELD(tunsrc), .allowed = STATIC },
	[AT(REDUCED)]	= { "reduced", FLAG, .allowed = STATIC },
	[AT(HOPLIMIT)]	= { "hoplimit", NUMBER(hoplimit), .allowed = STATIC,
			    .min = 1, .max = U8_MAX },
	[AT(HLMARGIN)]	= { "hlmargin", NUMBER(hlmargin), .allowed = DYNAMIC, .max = U8_MAX },
	[AT(CACHING)]	= { "caching", FLAG, .allowed = MASQUERADING },
	[AT(CACHE_FLOW)] = { "cache flow", FLAG, .allowed = DYNAMIC | MASQUERADING },
	[AT(CACHESIZE)]	= { "cachesize", NUMBER(cachesize), .allowed = DYNAMIC | MASQUERADING,
			    .min = 1, .max = SEG6_CSID_MAX_CACHESIZE },
	[AT(CACHETIMEOUT)] = { "cachetimeout", NUMBER(cachetimeout),
			       .allowed = DYNAMIC | MASQUERADING,
			       .min = 1, .max = SEG6_CSID_MAX_CACHETIMEOUT },
	[AT(BROADCAST)]	= { "broadcast", FLAG, .allowed = STATIC | DYNAMIC },
	[AT(STRICT)]	= { "strict", FLAG, .allowed = STATIC | DYNAMIC },
	[AT(TABLE)]	= { "table", NUMBER(table), .allowed = ALL, .min = 1, .max = U32_MAX },
	[AT(STATE)]	= { "state", NUMBER(state), .allowed = PROXIES },

	/* What status.c adds to a dump. */
	[AT(COUNTERS)]	= { "counters", CSID_OPTION_NEST },
	[AT(STANDBY)]	= { "standby", FLAG },
	[AT(BETTER_IIF)] = { "better_iif", CSID_OPTION_NUMBER },
	[AT(IIF_BLOCKED)] = { "iif_blocked", FLAG },
	[AT(LOCAL_ADDRESS)] = { "local_address", ADDRESS },
};

static_assert(ARRAY_SIZE(options) == AT(MAX) + 1, "this table lacks an attribute of the UAPI");
static_assert(ARRAY_SIZE(options) <= BITS_PER_BYTE * sizeof_field(struct csid_config, given));

#undef END_X
#undef STATIC
#undef DYNAMIC
#undef MASQUERADING
#undef PROXIES
#undef ALL
#undef FIELD
#undef NUMBER
#undef BYTES
#undef ADDRESS
#undef FLAG
#undef AT

/* Sizes only: a policy's range errors do not name the option. */
static struct nla_policy option_policy[SEG6_CSID_ATTR_MAX + 1] __ro_after_init;

const struct csid_option *csid_option(int attr)
{
	return &options[attr - CSID_FIRST_OPTION];
}

/* @attrs has room for SEG6_CSID_ATTR_MAX. */
int csid_options_split(struct nlattr **attrs, const struct nlattr *encap,
		       struct netlink_ext_ack *extack)
{
	return nla_parse(attrs, SEG6_CSID_ATTR_MAX, nla_data(encap), nla_len(encap),
			 option_policy, extack);
}

static size_t size_in(const struct csid_config *cfg, const struct csid_option *option)
{
	return option->kind == CSID_OPTION_SEGMENTS ? flex_array_size(cfg, segs, cfg->nsegs) :
						      option->size;
}

/* Checks nothing. @cfg is blank, but that it has room for the list and knows its length. */
void csid_options_read(struct csid_config *cfg, struct nlattr * const *attrs)
{
	int attr;

	for (attr = CSID_FIRST_OPTION; attr <= SEG6_CSID_ATTR_MAX; attr++) {
		const struct csid_option *option = csid_option(attr);

		if (!attrs[attr] || !option->allowed)
			continue;
		cfg->given |= csid_option_bit(attr);
		nla_memcpy((void *)cfg + option->offset, attrs[attr], size_in(cfg, option));
	}
}

bool csid_option_in_range(const struct csid_config *cfg, int attr)
{
	const struct csid_option *option = csid_option(attr);
	const u32 *value = (const void *)cfg + option->offset;

	return !option->max || !(cfg->given & csid_option_bit(attr)) ||
	       (*value >= option->min && *value <= option->max);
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

/* @oif and @iif stand in for those of @cfg, whose devices may have gone. */
int csid_config_fill(struct sk_buff *msg, const struct csid_config *cfg,
		     u32 oif, u32 iif)
{
	int attr;

	for (attr = CSID_FIRST_OPTION; attr <= SEG6_CSID_ATTR_MAX; attr++) {
		const struct csid_option *option = csid_option(attr);
		const void *value = (const void *)cfg + option->offset;

		if (attr == SEG6_CSID_ATTR_OIF)
			value = &oif;
		else if (attr == SEG6_CSID_ATTR_IIF)
			value = &iif;
		if (cfg->given & csid_option_bit(attr) &&
		    nla_put(msg, attr, size_in(cfg, option), value))
			return -EMSGSIZE;
	}
	return 0;
}

void __init csid_options_init(void)
{
	static const u8 types[] __initconst = {
		[CSID_OPTION_NUMBER]	= NLA_U32,
		[CSID_OPTION_BYTES]	= NLA_BINARY,
		[CSID_OPTION_SEGMENTS]	= NLA_BINARY,
		[CSID_OPTION_FLAG]	= NLA_FLAG,
		[CSID_OPTION_NEST]	= NLA_NESTED,
	};
	int attr;

	for (attr = CSID_FIRST_OPTION; attr <= SEG6_CSID_ATTR_MAX; attr++) {
		const struct csid_option *option = csid_option(attr);
		struct nla_policy *policy = &option_policy[attr];

		policy->type = types[option->kind];
		if (option->kind == CSID_OPTION_BYTES) {
			policy->validation_type = NLA_VALIDATE_RANGE;
			policy->min = option->size;
			policy->max = option->size;
		}
	}
}
