// SPDX-License-Identifier: GPL-2.0
/* The libFuzzer target. An input is a struct choices, and then a packet. */

#include <linux/seg6_csid.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"

#define PADDING_UNIT	32
#define MAX_PACKET	16384

struct choices {
	u8 flavor;
	u8 lengths;
	u8 inner;
	/* Zeroes after the packet, so that a short input can reach the limits. */
	u8 padding;
	u16 readable;
};

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static void check(const char *complaint)
{
	if (!complaint)
		return;
	fprintf(stderr, "Against the model, %s\n", complaint);
	abort();
}

static void try_as_outer(const struct choices *choices, const u8 *packet, unsigned int len)
{
	unsigned int readable = sizeof(struct ipv6hdr) + choices->readable;
	struct sid_format format = {
		.flavor = choices->flavor % 2 ? CSID_FLAVOR_NEXT : CSID_FLAVOR_REPLACE,
		.lblen = choices->lengths / 16 * 8,
		.nflen = choices->lengths % 16 * 8,
	};
	struct csid_headers headers;

	check(compare_headers(packet, readable < len ? readable : len, len));
	if (model_headers(packet, len, &headers) != 1 << CSID_PARSE_OK)
		return;
	if (!model_is_legal(&format))
		format = (struct sid_format) { .flavor = CSID_FLAVOR_NONE };
	check(compare_advance(&format, packet, headers.srh ? packet + headers.srh : NULL));
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const u8 inners[] = {
		SEG6_CSID_INNER_IPV4, SEG6_CSID_INNER_IPV6, SEG6_CSID_INNER_ETHERNET,
	};
	static u8 packet[MAX_PACKET];
	size_t chosen = size < sizeof(struct choices) ? size : sizeof(struct choices);
	struct choices choices = {};
	unsigned int len;

	if (size > MAX_PACKET / 2)
		return 0;
	memcpy(&choices, data, chosen);
	size -= chosen;
	len = size + choices.padding * PADDING_UNIT;
	memcpy(packet, data + chosen, size);
	memset(packet + size, 0, len - size);

	check(compare_flow(packet, choices.readable < len ? choices.readable : len, len,
			   inners[choices.inner % ARRAY_SIZE(inners)]));
	if (len >= sizeof(struct ipv6hdr))
		try_as_outer(&choices, packet, len);
	return 0;
}
