/* SPDX-License-Identifier: GPL-2.0 */
/* The one table of a route's attributes, and what needs no more than that. */
#ifndef _CSID_OPTIONS_H
#define _CSID_OPTIONS_H

#include <net/netlink.h>

#include "state/config.h"

#define CSID_FIRST_OPTION	SEG6_CSID_ATTR_ACTION

enum csid_option_kind {
	CSID_OPTION_NUMBER = 1,
	CSID_OPTION_BYTES,
	CSID_OPTION_SEGMENTS,
	CSID_OPTION_FLAG,
	CSID_OPTION_NEST,
};

/**
 * struct csid_option - one attribute
 * @name: as ip has it, for refusals
 * @kind: of its payload
 * @offset: of its field in struct csid_config
 * @size: of a number or of bytes
 * @min: of a number, unless @max is 0
 * @max: the same
 * @allowed: a bit for each enum csid_behavior that may have it; 0 for a status
 * @required: the same, for those that must
 * @needs_flavor: it applies only with CSIDs
 */
struct csid_option {
	const char *name;
	enum csid_option_kind kind;
	u16 offset;
	u16 size;
	u32 min;
	u32 max;
	u8 allowed;
	u8 required;
	bool needs_flavor;
};

static inline u32 csid_option_bit(int attr)
{
	return BIT(attr - CSID_FIRST_OPTION);
}

const struct csid_option *csid_option(int attr);
int csid_options_split(struct nlattr **attrs, const struct nlattr *encap,
		       struct netlink_ext_ack *extack);
void csid_options_read(struct csid_config *cfg, struct nlattr * const *attrs);
bool csid_option_in_range(const struct csid_config *cfg, int attr);

bool csid_config_equal(const struct csid_config *a, const struct csid_config *b);
int csid_config_size(const struct csid_config *cfg);
int csid_config_fill(struct sk_buff *msg, const struct csid_config *cfg,
		     u32 oif, u32 iif);

void csid_options_init(void);

#endif /* _CSID_OPTIONS_H */
