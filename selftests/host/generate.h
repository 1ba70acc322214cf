/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded inputs, most of which are well-formed or one step from it. */
#ifndef _CSID_HOST_GENERATE_H
#define _CSID_HOST_GENERATE_H

#include "model.h"

struct packet {
	unsigned int len;
	u8 bytes[32768] __aligned(8);
};

void generate_seed(unsigned int seed);
/* An IPv6 header for a SID of @format, and perhaps an SRH. */
void generate_arrival(struct packet *packet, const struct sid_format *format);
/* A packet or frame of an enum seg6_csid_inner, perhaps cut short. */
void generate_payload(struct packet *packet, u8 inner);

#endif /* _CSID_HOST_GENERATE_H */
