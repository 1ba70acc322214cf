// SPDX-License-Identifier: GPL-2.0
/* The module's parsers and CSID arithmetic against the model. Prints KTAP. */

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/seg6_csid.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"
#include "generate.h"
#include "wire/equal.h"

#define ARRIVALS_PER_FORMAT	4000
#define PAYLOADS		2000

static struct packet packet;

static bool holds(bool condition, const char *complaint)
{
	if (condition)
		return true;

	printf("# %s; the last input, of %u bytes, starts", complaint, packet.len);
	for (unsigned int at = 0; at < packet.len && at < 256; at++)
		printf(at % 16 ? " %02x" : "\n#   %02x", packet.bytes[at]);
	printf("\n");
	return false;
}

static bool agrees(const char *complaint)
{
	return holds(!complaint, complaint);
}

static unsigned int possible_steps(const struct sid_format *format)
{
	unsigned int steps = 1 << CSID_STEP_ENTRY | 1 << CSID_STEP_UPPER_LAYER |
			     1 << CSID_STEP_HOP_LIMIT | 1 << CSID_STEP_BAD_SRH;

	if (format->flavor != CSID_FLAVOR_NONE && format->lblen + format->nflen < 128)
		steps |= 1 << CSID_STEP_IN_CONTAINER;
	if (format->flavor == CSID_FLAVOR_REPLACE)
		steps |= 1 << CSID_STEP_NEW_CONTAINER;
	return steps;
}

static bool format_advances(const struct sid_format *format)
{
	unsigned int steps = 0;

	for (int round = 0; round < ARRIVALS_PER_FORMAT; round++) {
		struct csid_segment next;
		const u8 *srh;

		generate_arrival(&packet, format);
		srh = packet.len > 40 ? packet.bytes + 40 : NULL;
		if (!agrees(compare_advance(format, packet.bytes, srh)))
			return false;
		steps |= 1 << model_advance(format, packet.bytes, srh, &next);
	}
	return holds(steps == possible_steps(format), "the inputs missed a step");
}

static bool flavor_advances(unsigned int flavor)
{
	unsigned int formats = 0;

	for (unsigned int lblen = 0; lblen <= 128; lblen++) {
		for (unsigned int nflen = 0; nflen <= 128; nflen++) {
			struct sid_format format = { flavor, lblen, nflen };

			if (!model_is_legal(&format))
				continue;
			if (!format_advances(&format)) {
				printf("# with lblen %u nflen %u\n", lblen, nflen);
				return false;
			}
			formats++;
		}
	}
	printf("# formats tried: %u\n", formats);
	return formats;
}

static bool headers_agree_at_every_split(void)
{
	for (unsigned int readable = 40; readable <= packet.len; readable++)
		if (!agrees(compare_headers(packet.bytes, readable, packet.len)))
			return false;
	return true;
}

static bool flow_agrees_at_every_split(u8 inner)
{
	for (unsigned int readable = 0; readable <= packet.len; readable++)
		if (!agrees(compare_flow(packet.bytes, readable, packet.len, inner)))
			return false;
	return true;
}

static bool headers_are_found(unsigned int inner)
{
	unsigned int verdicts = 0;

	for (int round = 0; round < PAYLOADS; round++) {
		struct csid_headers headers;

		generate_payload(&packet, inner);
		if (packet.len < 40)
			continue;
		if (!headers_agree_at_every_split())
			return false;
		verdicts |= model_headers(packet.bytes, packet.len, &headers);
	}
	return holds(verdicts == (1 << CSID_PARSE_OK | 1 << CSID_PARSE_MALFORMED |
				  1 << CSID_PARSE_OVER_LIMIT), "the inputs missed a verdict");
}

static bool flows_are_found(unsigned int inner)
{
	unsigned int parts = 0;

	for (int round = 0; round < PAYLOADS; round++) {
		struct csid_flow flow;

		generate_payload(&packet, inner);
		if (!flow_agrees_at_every_split(inner))
			return false;
		model_flow(packet.bytes, packet.len, inner, &flow);
		parts |= 1 << flow.fragment;
	}
	return holds(parts == (1 << CSID_WHOLE | 1 << CSID_FIRST_FRAGMENT |
			       1 << CSID_LATER_FRAGMENT), "the inputs missed a kind of fragment");
}

/* Appends IPv6, @count extension headers that end @end bytes into it, and UDP. */
static void append_chain(unsigned int count, unsigned int end)
{
	u8 *ip = memset(packet.bytes + packet.len, 0, end);
	unsigned int at = 40;
	u8 *next = ip + 6;

	ip[0] = 0x60;
	while (count--) {
		unsigned int room = end - at - 8 * count;
		unsigned int size = room < 2048 ? room : 2048;

		*next = IPPROTO_DSTOPTS;
		next = ip + at;
		next[1] = size / 8 - 1;
		at += size;
	}
	*next = IPPROTO_UDP;
	memset(ip + end, 0x11, 8);
	packet.len += end + 8;
}

static bool chain_gets(unsigned int count, unsigned int end, enum csid_parse_result verdict)
{
	struct csid_headers headers;

	packet.len = 0;
	append_chain(count, end);
	return holds(csid_parse_headers(packet.bytes, packet.len, packet.len, &headers) == verdict,
		     "the verdict is wrong") && headers_agree_at_every_split();
}

static bool header_count_is_limited(unsigned int most)
{
	return chain_gets(most, 200, CSID_PARSE_OK) &&
	       chain_gets(most + 1, 200, CSID_PARSE_OVER_LIMIT);
}

static bool header_size_is_limited(unsigned int most)
{
	return chain_gets(2, most, CSID_PARSE_OK) &&
	       chain_gets(2, most + 8, CSID_PARSE_OVER_LIMIT);
}

static bool frame_has_ports(unsigned int tags, unsigned int count, unsigned int end,
			    bool expected)
{
	struct csid_flow flow;

	packet.len = 2 * ETH_ALEN;
	for (; tags; tags--, packet.len += 4)
		memcpy(packet.bytes + packet.len, "\x81\x00\x00\x07", 4);
	memcpy(packet.bytes + packet.len, "\x86\xdd", 2);
	packet.len += 2;
	append_chain(count, end);

	csid_parse_flow(packet.bytes, packet.len, packet.len, SEG6_CSID_INNER_ETHERNET, &flow);
	return holds(flow.key.ports == (expected ? 0x11111111 : 0), "the ports are wrong") &&
	       flow_agrees_at_every_split(SEG6_CSID_INNER_ETHERNET);
}

static bool flow_tags_are_limited(unsigned int most)
{
	return frame_has_ports(most, 0, 40, true) && frame_has_ports(most + 1, 0, 40, false);
}

static bool flow_headers_are_limited(unsigned int most)
{
	return frame_has_ports(0, most, 200, true) && frame_has_ports(0, most + 1, 200, false);
}

/* Behind Ethernet, the ports end 6 bytes before the limit, and then 2 after it. */
static bool flow_depth_is_limited(unsigned int most)
{
	return frame_has_ports(0, 2, most - 24, true) && frame_has_ports(0, 2, most - 16, false);
}

/* The buffers are exact, so that ASan sees any read beyond them. */
static bool each_bit_is_compared(unsigned int most)
{
	bool ok = true;

	for (unsigned int len = 0; len <= most; len += 4) {
		u8 *a = calloc(len, 1), *b = calloc(len, 1);

		ok &= csid_equal(a, b, len);
		for (unsigned int bit = 0; bit < len * 8; bit++) {
			b[bit / 8] = 1 << bit % 8;
			ok &= !csid_equal(a, b, len);
			b[bit / 8] = 0;
		}
		free(a);
		free(b);
	}
	return ok;
}

static const struct {
	const char *name;
	bool (*passes)(unsigned int argument);
	unsigned int argument;
} cases[] = {
	{ "advance uncompressed", flavor_advances, CSID_FLAVOR_NONE },
	{ "advance NEXT-CSID", flavor_advances, CSID_FLAVOR_NEXT },
	{ "advance REPLACE-CSID", flavor_advances, CSID_FLAVOR_REPLACE },
	{ "headers at every split", headers_are_found, SEG6_CSID_INNER_IPV6 },
	{ "headers limit of count", header_count_is_limited, 8 },
	{ "headers limit of size", header_size_is_limited, 4096 },
	{ "flow at every split ipv4", flows_are_found, SEG6_CSID_INNER_IPV4 },
	{ "flow at every split ipv6", flows_are_found, SEG6_CSID_INNER_IPV6 },
	{ "flow at every split ethernet", flows_are_found, SEG6_CSID_INNER_ETHERNET },
	{ "flow limit of VLAN tags", flow_tags_are_limited, 2 },
	{ "flow limit of headers", flow_headers_are_limited, 8 },
	{ "flow limit of depth", flow_depth_is_limited, 4096 },
	{ "keys differ at any bit", each_bit_is_compared, 128 },
};

int main(void)
{
	unsigned int seed = strtoul(getenv("CSID_SEED") ?: "1", NULL, 10);
	int status = EXIT_SUCCESS;

	setlinebuf(stdout);
	printf("KTAP version 1\n1..%zu\n# CSID_SEED=%u\n", ARRAY_SIZE(cases), seed);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		bool ok;

		generate_seed(seed);
		ok = cases[i].passes(cases[i].argument);
		printf("%s %zu %s\n", ok ? "ok" : "not ok", i + 1, cases[i].name);
		if (!ok)
			status = EXIT_FAILURE;
	}
	return status;
}
