// SPDX-License-Identifier: GPL-2.0

#include "wire/headers.h"

#define SRH_TLV_PAD1	0
#define EXT_HEADER_MIN	8

/* A list that overruns is left to the advance, which owes an ICMP error. */
static bool srh_tlvs_fit(const struct ipv6_sr_hdr *srh)
{
	unsigned int at = sizeof(*srh) +
			  csid_srh_entries(srh) * sizeof(struct in6_addr);
	unsigned int end = csid_ext_header_len(srh);
	const u8 *bytes = (const u8 *)srh;

	while (at < end) {
		if (bytes[at] == SRH_TLV_PAD1) {
			at++;
			continue;
		}
		if (end - at < 2 || end - at - 2 < bytes[at + 1])
			return false;
		at += 2 + bytes[at + 1];
	}
	return true;
}

/* A repair path inserts an SRH of its own, and may leave it there when it is spent. */
static bool note_routing_header(const u8 *packet, unsigned int at,
				struct csid_headers *headers)
{
	const struct ipv6_sr_hdr *earlier = (const void *)(packet + headers->srh);
	const struct ipv6_sr_hdr *routing = (const void *)(packet + at);

	if (routing->type == IPV6_SRCRT_TYPE_4 && (!headers->srh || !earlier->segments_left)) {
		headers->srh = at;
		return srh_tlvs_fit(routing);
	}
	if (routing->segments_left && !headers->unfinished)
		headers->unfinished = at;
	return true;
}

static bool is_extension(u8 type)
{
	return type == IPPROTO_ROUTING || type == IPPROTO_DSTOPTS || type == IPPROTO_HOPOPTS;
}

/* Nearly every packet has an SRH without TLVs, and no other extension. */
static bool parse_usual(const u8 *packet, unsigned int readable, struct csid_headers *headers)
{
	const struct ipv6_sr_hdr *srh = (const void *)(packet + sizeof(struct ipv6hdr));
	unsigned int end;

	if (readable < sizeof(struct ipv6hdr) + sizeof(*srh) ||
	    ((const struct ipv6hdr *)packet)->nexthdr != IPPROTO_ROUTING ||
	    srh->type != IPV6_SRCRT_TYPE_4 || is_extension(srh->nexthdr))
		return false;

	end = sizeof(struct ipv6hdr) + csid_ext_header_len(srh);
	if (end > readable || srh->hdrlen != 2 * csid_srh_entries(srh))
		return false;

	headers->len = end;
	headers->srh = sizeof(struct ipv6hdr);
	headers->proto = srh->nexthdr;
	return true;
}

/**
 * csid_parse_headers() - walk the extension headers of an IPv6 packet
 * @packet: the IPv6 header, all of which is readable
 * @readable: how many bytes may be read at @packet
 * @len: the length of the whole packet
 * @headers: the result
 *
 * Return: CSID_PARSE_OK if the whole chain is well-formed and readable.
 */
enum csid_parse_result csid_parse_headers(const u8 *packet,
					  unsigned int readable,
					  unsigned int len,
					  struct csid_headers *headers)
{
	u8 type = ((const struct ipv6hdr *)packet)->nexthdr;
	unsigned int at = sizeof(struct ipv6hdr);
	unsigned int count = 0;

	headers->unfinished = 0;
	if (likely(parse_usual(packet, readable, headers)))
		return CSID_PARSE_OK;

	headers->srh = 0;
	while (is_extension(type)) {
		unsigned int end = at + EXT_HEADER_MIN;

		if (type == IPPROTO_HOPOPTS && count)
			return CSID_PARSE_MALFORMED;
		if (end <= readable)
			end = at + csid_ext_header_len(packet + at);
		if (++count > CSID_MAX_EXT_HEADERS || end > CSID_MAX_HEADERS_LEN)
			return CSID_PARSE_OVER_LIMIT;
		if (end > len)
			return CSID_PARSE_MALFORMED;
		if (end > readable) {
			headers->len = end;
			return CSID_PARSE_AGAIN;
		}
		if (type == IPPROTO_ROUTING &&
		    !note_routing_header(packet, at, headers))
			return CSID_PARSE_MALFORMED;

		type = packet[at];
		at = end;
	}

	headers->len = at;
	headers->proto = type;
	return CSID_PARSE_OK;
}
