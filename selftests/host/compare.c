// SPDX-License-Identifier: GPL-2.0

#include <sanitizer/asan_interface.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"

/* The code under test allocates nothing, and the leak check needs ptrace.
 * The kselftest runner preloads stdbuf's library, ahead of ASan's.
 */
const char *__asan_default_options(void)
{
	return "detect_leaks=0:verify_asan_link_order=0:malloc_context_size=0:quarantine_size_mb=1";
}

/* The module gets just the bytes that it may read, so that ASan sees any other. */
static void *exact_copy(const u8 *bytes, size_t size)
{
	u8 *copy = malloc(size);

	if (!copy)
		abort();
	return memcpy(copy, bytes, size);
}

const char *compare_advance(const struct sid_format *format, const u8 *ip6,
			    const u8 *srh)
{
	struct csid_format bytes = { format->flavor, format->lblen / 8, format->nflen / 8 };
	void *srh_copy = srh ? exact_copy(srh, 8 + 8 * srh[1]) : NULL;
	void *ip6_copy = exact_copy(ip6, sizeof(struct ipv6hdr));
	struct csid_segment actual, expected;
	enum csid_step step;

	memset(&actual, 0xa5, sizeof(actual));
	step = csid_advance(&bytes, ip6_copy, srh_copy, &actual);
	free(ip6_copy);
	free(srh_copy);

	if (step != model_advance(format, ip6, srh, &expected))
		return "the step differs";
	if (step >= CSID_STEP_UPPER_LAYER)
		return NULL;
	if (memcmp(&actual.daddr, &expected.daddr, sizeof(actual.daddr)))
		return "the next destination differs";
	return actual.segments_left == expected.segments_left ? NULL : "Segments Left differs";
}

/* Returns CSID_PARSE_AGAIN if the parser asks for what it has, or cannot have. */
static enum csid_parse_result parse_headers(const u8 *packet, unsigned int readable,
					    unsigned int len, struct csid_headers *headers)
{
	for (;; readable = headers->len) {
		u8 *copy = exact_copy(packet, readable);
		enum csid_parse_result result;

		memset(headers, 0xa5, sizeof(*headers));
		result = csid_parse_headers(copy, readable, len, headers);
		free(copy);
		if (result == CSID_PARSE_OK && headers->len > readable)
			return CSID_PARSE_AGAIN;
		if (result != CSID_PARSE_AGAIN || headers->len <= readable || headers->len > len)
			return result;
	}
}

static bool same_headers(const struct csid_headers *a, const struct csid_headers *b)
{
	return a->len == b->len && a->srh == b->srh && a->unfinished == b->unfinished &&
	       a->proto == b->proto;
}

const char *compare_headers(const u8 *packet, unsigned int readable, unsigned int len)
{
	struct csid_headers whole, split, expected;
	enum csid_parse_result result = parse_headers(packet, len, len, &whole);

	if (!(model_headers(packet, len, &expected) & 1 << result))
		return "the verdict on the headers differs";
	if (parse_headers(packet, readable, len, &split) != result)
		return "the verdict on the headers depends on how much is readable";
	if (result == CSID_PARSE_OK &&
	    !(same_headers(&whole, &expected) && same_headers(&split, &expected)))
		return "the headers are found elsewhere";
	return NULL;
}

static bool finds_flow(const u8 *payload, unsigned int readable, unsigned int len,
		       u8 inner, const struct csid_flow *expected)
{
	struct csid_flow flow;

	for (;;) {
		u8 *copy = exact_copy(payload, readable);
		unsigned int wanted;

		memset(&flow, 0xa5, sizeof(flow));
		wanted = csid_parse_flow(copy, readable, len, inner, &flow);
		free(copy);
		if (!wanted)
			break;
		if (wanted <= readable || wanted > len)
			return false;
		readable = wanted;
	}

	return flow.key_len == expected->key_len &&
	       !memcmp(&flow.key, &expected->key, flow.key_len) &&
	       flow.network == expected->network && flow.is_ip == expected->is_ip &&
	       flow.dsfield == expected->dsfield && flow.fragment == expected->fragment &&
	       (flow.fragment == CSID_WHOLE || flow.fragment_id == expected->fragment_id);
}

const char *compare_flow(const u8 *payload, unsigned int readable, unsigned int len,
			 u8 inner)
{
	struct csid_flow expected;

	model_flow(payload, len, inner, &expected);
	if (!finds_flow(payload, len, len, inner, &expected))
		return "the flow differs";
	if (!finds_flow(payload, readable, len, inner, &expected))
		return "the flow depends on how much is readable";
	return NULL;
}
