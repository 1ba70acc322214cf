// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's flow dissector costs as much as the rest of a proxy leg, looks
 * into tunnels, and can be replaced by a BPF program. A cache key must be
 * cheap, and the same on both legs.
 */

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/seg6_csid.h>
#include <linux/stddef.h>
#include <linux/string.h>

#include "wire/flow.h"

#define VLAN_TAG_LEN		4
#define VLAN_ID_MASK		0x0fff
#define IPV4_HEADER_LEN		20
#define IPV4_MORE_FRAGMENTS	0x2000
#define IPV4_OFFSET_MASK	0x1fff
#define IPV6_FRAGMENT_LEN	8
#define IPV6_OFFSET_MASK	0xfff8

struct reader {
	const u8 *data;
	unsigned int readable;
	unsigned int len;
	unsigned int wanted;
};

/* NULL ends the dissection: for good if the payload is that short. */
static const u8 *peek(struct reader *r, unsigned int at, unsigned int size)
{
	if (at + size > CSID_MAX_HEADERS_LEN)
		return NULL;
	if (at + size <= r->readable)
		return r->data + at;
	if (at + size <= r->len)
		r->wanted = at + size;
	return NULL;
}

static u16 read16(const u8 *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static void set_addrs(struct csid_flow *flow, const u8 *addrs, size_t size)
{
	memcpy(flow->key.addrs, addrs, size);
	flow->key_len = offsetof(struct csid_flow_key, addrs) + size;
}

static void parse_ports(struct reader *r, unsigned int at,
			struct csid_flow *flow)
{
	const u8 *ports;

	switch (flow->key.proto) {
	case IPPROTO_TCP:
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_SCTP:
	case IPPROTO_DCCP:
		ports = peek(r, at, sizeof(flow->key.ports));
		if (ports)
			memcpy(&flow->key.ports, ports, sizeof(flow->key.ports));
	}
}

static void parse_ipv4(struct reader *r, struct csid_flow *flow)
{
	const u8 *ip = peek(r, flow->network, IPV4_HEADER_LEN);
	u16 fragment;

	if (!ip || ip[0] >> 4 != 4)
		return;

	flow->is_ip = true;
	flow->dsfield = ip[1];
	flow->key.proto = ip[9];
	set_addrs(flow, ip + 12, 2 * sizeof(struct in_addr));

	fragment = read16(ip + 6);
	if (fragment & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET_MASK)) {
		flow->fragment_id = (u32)ip[9] << 16 | read16(ip + 4);
		if (fragment & IPV4_OFFSET_MASK) {
			flow->fragment = CSID_LATER_FRAGMENT;
			return;
		}
		flow->fragment = CSID_FIRST_FRAGMENT;
	}
	parse_ports(r, flow->network + (ip[0] & 0x0f) * 4, flow);
}

static void parse_ipv6(struct reader *r, struct csid_flow *flow)
{
	const u8 *ip = peek(r, flow->network, sizeof(struct ipv6hdr));
	unsigned int at = flow->network + sizeof(struct ipv6hdr);
	unsigned int count;

	if (!ip || ip[0] >> 4 != 6)
		return;

	flow->is_ip = true;
	flow->dsfield = read16(ip) >> 4;
	flow->key.proto = ip[offsetof(struct ipv6hdr, nexthdr)];
	set_addrs(flow, ip + 8, 2 * sizeof(struct in6_addr));

	for (count = 0; count <= CSID_MAX_EXT_HEADERS; count++) {
		const u8 *ext;

		switch (flow->key.proto) {
		case IPPROTO_HOPOPTS:
		case IPPROTO_ROUTING:
		case IPPROTO_DSTOPTS:
			ext = peek(r, at, sizeof(struct ipv6_opt_hdr));
			if (!ext)
				return;
			at += csid_ext_header_len(ext);
			break;
		case IPPROTO_FRAGMENT:
			ext = peek(r, at, IPV6_FRAGMENT_LEN);
			if (!ext)
				return;
			flow->fragment_id = (u32)read16(ext + 4) << 16 | read16(ext + 6);
			if (read16(ext + 2) & IPV6_OFFSET_MASK) {
				flow->fragment = CSID_LATER_FRAGMENT;
				return;
			}
			flow->fragment = CSID_FIRST_FRAGMENT;
			at += IPV6_FRAGMENT_LEN;
			break;
		default:
			parse_ports(r, at, flow);
			return;
		}
		flow->key.proto = ext[0];
	}
}

static void parse_ethernet(struct reader *r, struct csid_flow *flow)
{
	const u8 *header = peek(r, 0, ETH_HLEN);
	unsigned int tags;
	u16 type;

	if (!header)
		return;

	/* A frame has its destination first. */
	memcpy(flow->key.addrs, header + ETH_ALEN, ETH_ALEN);
	memcpy(flow->key.addrs + ETH_ALEN, header, ETH_ALEN);
	flow->key_len = offsetof(struct csid_flow_key, addrs) + 2 * ETH_ALEN;
	type = read16(header + 2 * ETH_ALEN);
	flow->network = ETH_HLEN;

	for (tags = 0; tags < CSID_MAX_VLAN_TAGS; tags++) {
		if (type != ETH_P_8021Q && type != ETH_P_8021AD)
			break;
		header = peek(r, flow->network, VLAN_TAG_LEN);
		if (!header)
			break;
		flow->key.vlans[tags] = read16(header) & VLAN_ID_MASK;
		type = read16(header + 2);
		flow->network += VLAN_TAG_LEN;
	}

	/* Below this it is a length, which changes from frame to frame. */
	if (type >= ETH_P_802_3_MIN)
		flow->key.ethertype = type;
}

/**
 * csid_parse_flow() - dissect a payload as far as it makes sense
 * @payload: an IP packet or an Ethernet frame
 * @readable: how many bytes may be read at @payload
 * @len: the length of the whole payload
 * @inner: its type, an enum seg6_csid_inner
 * @flow: the result
 *
 * Judging the payload is the service's job, so this cannot fail.
 *
 * Return: 0, or how many bytes must be readable for a second try.
 */
unsigned int csid_parse_flow(const u8 *payload, unsigned int readable,
			     unsigned int len, u8 inner, struct csid_flow *flow)
{
	struct reader r = { .data = payload, .readable = readable, .len = len };

	memset(&flow->key, 0, offsetof(struct csid_flow_key, addrs));
	flow->key_len = offsetof(struct csid_flow_key, addrs);
	flow->network = 0;
	flow->is_ip = false;
	flow->dsfield = 0;
	flow->fragment = CSID_WHOLE;

	if (inner == SEG6_CSID_INNER_IPV4)
		flow->key.ethertype = ETH_P_IP;
	else if (inner == SEG6_CSID_INNER_IPV6)
		flow->key.ethertype = ETH_P_IPV6;
	else
		parse_ethernet(&r, flow);

	if (flow->key.ethertype == ETH_P_IP)
		parse_ipv4(&r, flow);
	else if (flow->key.ethertype == ETH_P_IPV6)
		parse_ipv6(&r, flow);

	return r.wanted;
}
