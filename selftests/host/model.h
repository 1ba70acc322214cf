/* SPDX-License-Identifier: GPL-2.0 */
/* What the module should answer. Only the types of the answers are shared. */
#ifndef _CSID_HOST_MODEL_H
#define _CSID_HOST_MODEL_H

#include "wire/advance.h"
#include "wire/flow.h"

/* Lengths are in bits, as in a route. */
struct sid_format {
	enum csid_flavor flavor;
	unsigned int lblen;
	unsigned int nflen;
};

bool model_is_legal(const struct sid_format *format);
enum csid_step model_advance(const struct sid_format *format, const u8 *ip6,
			     const u8 *srh, struct csid_segment *next);

/* One header can have two faults, so this returns a bit for each fair result. */
unsigned int model_headers(const u8 *packet, unsigned int len,
			   struct csid_headers *headers);
void model_flow(const u8 *payload, unsigned int len, u8 inner,
		struct csid_flow *flow);

#endif /* _CSID_HOST_MODEL_H */
