/* SPDX-License-Identifier: GPL-2.0 */
/* CSID arithmetic. Free of sk_buff: this also builds in userspace. */
#ifndef _CSID_ADVANCE_H
#define _CSID_ADVANCE_H

#include "wire/headers.h"

enum csid_flavor {
	CSID_FLAVOR_NONE,
	CSID_FLAVOR_NEXT,
	CSID_FLAVOR_REPLACE,
};

/**
 * struct csid_format - how a SID divides its 16 bytes
 * @flavor: how the rest of the list is compressed
 * @block: bytes of locator block
 * @csid: bytes of one CSID: 2 or 4 for REPLACE, with a byte left for the index
 */
struct csid_format {
	enum csid_flavor flavor;
	u8 block;
	u8 csid;
};

/* How the next segment was found, or, from CSID_STEP_UPPER_LAYER on, why there is none. */
enum csid_step {
	CSID_STEP_ENTRY,	/* S14, R09: a whole entry of the list */
	CSID_STEP_IN_CONTAINER,	/* N05, R05: the container's next CSID */
	CSID_STEP_NEW_CONTAINER, /* R16: the first CSID of a packed entry */
	CSID_STEP_UPPER_LAYER,	/* S03 */
	CSID_STEP_HOP_LIMIT,	/* S06, N03 */
	CSID_STEP_BAD_SRH,	/* S10, R03, R14 */
};

struct csid_segment {
	struct in6_addr daddr;
	u8 segments_left;
};

enum csid_step csid_advance(const struct csid_format *format,
			    const struct ipv6hdr *ip6,
			    const struct ipv6_sr_hdr *srh,
			    struct csid_segment *next);

#endif /* _CSID_ADVANCE_H */
