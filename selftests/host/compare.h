/* SPDX-License-Identifier: GPL-2.0 */
/* Runs the module's code and the model on one input. */
#ifndef _CSID_HOST_COMPARE_H
#define _CSID_HOST_COMPARE_H

#include "model.h"

/* Each returns NULL, or how they disagree. A parser is run on the whole input,
 * and again from @readable bytes with as many retries as it asks for.
 */
const char *compare_advance(const struct sid_format *format, const u8 *ip6,
			    const u8 *srh);
const char *compare_headers(const u8 *packet, unsigned int readable, unsigned int len);
const char *compare_flow(const u8 *payload, unsigned int readable, unsigned int len,
			 u8 inner);

#endif /* _CSID_HOST_COMPARE_H */
