// SPDX-License-Identifier: GPL-2.0
/*
 * The parsers, given a whole packet. Numbers are spelt out, from the packet
 * formats and docs/packets.md, so that a wrong constant in the module shows.
 */

#include <string.h>

#include "model.h"

#define MOST_HEADERS	8
#define MOST_BYTES	4096
#define MOST_TAGS	2

enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, DEST_OPTS = 60 };

static unsigned int be16(const u8 *bytes)
{
	return bytes[0] * 256 + bytes[1];
}

static bool is_extension(u8 type)
{
	return type == HOP_BY_HOP || type == ROUTING || type == DEST_OPTS;
}

static bool tlv_overruns(const u8 *srh, unsigned int size)
{
	unsigned int at = 8 + 16 * (srh[4] + 1);

	if (at > size)
		return false;
	while (at < size) {
		if (srh[at] == 0)
			at += 1;
		else
			at += 2 + (at + 1 < size ? srh[at + 1] : 0);
	}
	return at != size;
}

unsigned int model_headers(const u8 *packet, unsigned int len,
			   struct csid_headers *headers)
{
	*headers = (struct csid_headers) { .len = 40, .proto = packet[6] };

	for (int nth = 1; is_extension(headers->proto); nth++) {
		unsigned int at = headers->len, faults = 0;
		unsigned int size = at + 8 <= len ? 8 + 8 * packet[at + 1] : 8;

		if (at + size > len || (headers->proto == HOP_BY_HOP && nth > 1))
			faults |= 1 << CSID_PARSE_MALFORMED;
		if (at + size > MOST_BYTES || nth > MOST_HEADERS)
			faults |= 1 << CSID_PARSE_OVER_LIMIT;
		if (faults)
			return faults;

		if (headers->proto == ROUTING && packet[at + 2] == 4 &&
		    !(headers->srh && packet[headers->srh + 3])) {
			if (tlv_overruns(packet + at, size))
				return 1 << CSID_PARSE_MALFORMED;
			headers->srh = at;
		} else if (headers->proto == ROUTING && packet[at + 3] && !headers->unfinished) {
			headers->unfinished = at;
		}
		headers->proto = packet[at];
		headers->len += size;
	}
	return 1 << CSID_PARSE_OK;
}

static void take_addresses(struct csid_flow *flow, const u8 *both, unsigned int each)
{
	memcpy(flow->key.addrs, both, 2 * each);
	flow->key_len = offsetof(struct csid_flow_key, addrs) + 2 * each;
}

static void take_ports(struct csid_flow *flow, const u8 *ip, unsigned int at,
		       unsigned int len)
{
	/* TCP, UDP, DCCP, SCTP and UDP-Lite */
	static const u8 with_ports[] = { 6, 17, 33, 132, 136 };

	if (memchr(with_ports, flow->key.proto, sizeof(with_ports)) && at + 4 <= len)
		memcpy(&flow->key.ports, ip + at, 4);
}

static void take_ipv4(struct csid_flow *flow, const u8 *ip, unsigned int len)
{
	flow->is_ip = true;
	flow->dsfield = ip[1];
	flow->key.proto = ip[9];
	flow->fragment_id = ip[9] * 65536 + be16(ip + 4);
	take_addresses(flow, ip + 12, 4);

	if (be16(ip + 6) % 8192)
		flow->fragment = CSID_LATER_FRAGMENT;
	else if (ip[6] & 0x20)
		flow->fragment = CSID_FIRST_FRAGMENT;
	if (flow->fragment != CSID_LATER_FRAGMENT)
		take_ports(flow, ip, ip[0] % 16 * 4, len);
}

static void take_ipv6(struct csid_flow *flow, const u8 *ip, unsigned int len)
{
	unsigned int at = 40, seen = 0;

	flow->is_ip = true;
	flow->dsfield = ip[0] % 16 * 16 + ip[1] / 16;
	flow->key.proto = ip[6];
	take_addresses(flow, ip + 8, 16);

	while (is_extension(flow->key.proto) || flow->key.proto == FRAGMENT) {
		bool fragment = flow->key.proto == FRAGMENT;

		if (at + (fragment ? 8 : 2) > len)
			return;
		if (fragment) {
			flow->fragment_id = be16(ip + at + 4) * 65536U + be16(ip + at + 6);
			flow->fragment = be16(ip + at + 2) / 8 ? CSID_LATER_FRAGMENT :
								 CSID_FIRST_FRAGMENT;
			if (flow->fragment == CSID_LATER_FRAGMENT)
				return;
		}
		flow->key.proto = ip[at];
		at += fragment ? 8 : 8 + 8 * ip[at + 1];
		if (++seen > MOST_HEADERS)
			return;
	}
	take_ports(flow, ip, at, len);
}

static void take_ethernet(struct csid_flow *flow, const u8 *frame, unsigned int len)
{
	unsigned int at = 12, tags = 0;

	take_addresses(flow, frame, 6);
	memcpy(flow->key.addrs, frame + 6, 6);
	memcpy(flow->key.addrs + 6, frame, 6);
	while ((be16(frame + at) == 0x8100 || be16(frame + at) == 0x88a8) &&
	       tags < MOST_TAGS && at + 6 <= len) {
		flow->key.vlans[tags++] = be16(frame + at + 2) % 4096;
		at += 4;
	}
	flow->key.ethertype = be16(frame + at) >= 1536 ? be16(frame + at) : 0;
	flow->network = at + 2;
}

void model_flow(const u8 *payload, unsigned int len, u8 inner, struct csid_flow *flow)
{
	const u8 *ip;

	memset(flow, 0, sizeof(*flow));
	flow->key_len = offsetof(struct csid_flow_key, addrs);
	if (len > MOST_BYTES)
		len = MOST_BYTES;

	if (inner == 4)
		flow->key.ethertype = 0x0800;
	else if (inner == 41)
		flow->key.ethertype = 0x86dd;
	else if (len >= 14)
		take_ethernet(flow, payload, len);

	ip = payload + flow->network;
	len -= flow->network;
	if (flow->key.ethertype == 0x0800 && len >= 20 && ip[0] / 16 == 4)
		take_ipv4(flow, ip, len);
	if (flow->key.ethertype == 0x86dd && len >= 40 && ip[0] / 16 == 6)
		take_ipv6(flow, ip, len);
}
