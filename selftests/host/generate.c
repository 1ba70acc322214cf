// SPDX-License-Identifier: GPL-2.0

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/seg6_csid.h>
#include <stdlib.h>
#include <string.h>

#include "generate.h"

#define ONE_OF(...) ({							\
	const unsigned int values[] = { __VA_ARGS__ };			\
	values[below(ARRAY_SIZE(values))];				\
})

void generate_seed(unsigned int seed)
{
	srandom(seed);
}

static unsigned int below(unsigned int limit)
{
	return random() % limit;
}

static bool one_in(unsigned int odds)
{
	return !below(odds);
}

static u8 *append_noise(struct packet *packet, unsigned int size)
{
	u8 *start = packet->bytes + packet->len;

	while (size--)
		packet->bytes[packet->len++] = random();
	return start;
}

/* Whether a field is zero decides the step, so make it zero, or all but one bit. */
static void thin_out(u8 *field, unsigned int size)
{
	if (!size || one_in(3))
		return;
	memset(field, 0, size);
	if (one_in(2))
		field[below(size)] = 1 << below(8);
}

void generate_arrival(struct packet *packet, const struct sid_format *format)
{
	unsigned int entries = one_in(100) ? SEG6_CSID_MAX_SEGS - below(2) : below(5);
	unsigned int prefix = (format->lblen + format->nflen) / 8;
	struct ipv6_sr_hdr *srh;
	struct ipv6hdr *ip6;

	packet->len = 0;
	ip6 = (void *)append_noise(packet, sizeof(*ip6));
	ip6->hop_limit = one_in(4) ? below(3) : below(256);
	thin_out(ip6->daddr.s6_addr + prefix, 16 - prefix);
	if (one_in(8))
		return;

	srh = (void *)append_noise(packet, 8 + 16 * entries + 8 * below(2));
	srh->hdrlen = (packet->len - sizeof(*ip6)) / 8 - 1;
	srh->first_segment = one_in(4) ? ONE_OF(entries, entries - 2, 255) : entries - 1;
	srh->segments_left = one_in(4) ? ONE_OF(entries, entries + 1, 255) : below(entries + 1);
	if (format->flavor == CSID_FLAVOR_REPLACE)
		for (unsigned int at = 0; at < 16 * entries; at += format->nflen / 8)
			thin_out((u8 *)srh->segments + at, format->nflen / 8);
}

static u8 upper_layer(void)
{
	return ONE_OF(IPPROTO_TCP, IPPROTO_UDP, IPPROTO_UDPLITE, IPPROTO_SCTP, IPPROTO_DCCP,
		      IPPROTO_ICMPV6, IPPROTO_AH, IPPROTO_IPIP, IPPROTO_NONE);
}

static void append_extension(struct packet *packet, u8 type, bool huge)
{
	unsigned int units = type == IPPROTO_FRAGMENT ? 0 : huge ? 255 - below(8) : below(6);
	u8 *header = append_noise(packet, 8 + 8 * units);

	header[1] = units;
	if (type == IPPROTO_FRAGMENT)
		thin_out(header + 2, 2);
	if (type != IPPROTO_ROUTING)
		return;

	header[2] = ONE_OF(IPV6_SRCRT_TYPE_4, IPV6_SRCRT_TYPE_4, 0, 3);
	header[3] = below(2);
	header[4] = below(3);
	/* Small numbers make TLVs that end near the end of the header. */
	for (unsigned int at = 8; at < 8 + 8 * units; at++)
		header[at] = below(4);
}

static void append_ipv6(struct packet *packet)
{
	u8 *ip = append_noise(packet, sizeof(struct ipv6hdr));
	unsigned int count = one_in(3) ? 7 + below(4) : below(4);
	bool huge = one_in(50);
	u8 *next = ip + offsetof(struct ipv6hdr, nexthdr);

	if (!one_in(16))
		ip[0] = 0x60 | below(16);
	for (unsigned int nth = 0; nth < count; nth++) {
		u8 type = one_in(nth ? 12 : 3) ? ONE_OF(IPPROTO_HOPOPTS, IPPROTO_FRAGMENT) :
						 ONE_OF(IPPROTO_ROUTING, IPPROTO_DSTOPTS);

		*next = type;
		next = packet->bytes + packet->len;
		append_extension(packet, type, huge && nth < 2);
	}
	*next = upper_layer();
}

static void append_ipv4(struct packet *packet)
{
	unsigned int words = one_in(3) ? below(16) : 5;
	u8 *ip = append_noise(packet, words < 5 ? 20 : 4 * words);

	ip[0] = (one_in(16) ? below(16) : 4) << 4 | words;
	thin_out(ip + 6, 2);
	ip[9] = upper_layer();
}

static void append_be16(struct packet *packet, u16 value)
{
	packet->bytes[packet->len++] = value >> 8;
	packet->bytes[packet->len++] = value;
}

static u16 append_ethernet(struct packet *packet)
{
	u16 type = ONE_OF(ETH_P_IP, ETH_P_IPV6, ETH_P_802_3_MIN - below(2));

	append_noise(packet, 2 * ETH_ALEN);
	for (unsigned int tags = below(4); tags; tags--) {
		append_be16(packet, ONE_OF(ETH_P_8021Q, ETH_P_8021AD));
		append_noise(packet, 2);
	}
	append_be16(packet, type);
	return type;
}

void generate_payload(struct packet *packet, u8 inner)
{
	packet->len = 0;
	if (inner == SEG6_CSID_INNER_ETHERNET ? append_ethernet(packet) == ETH_P_IPV6 :
						inner == SEG6_CSID_INNER_IPV6)
		append_ipv6(packet);
	else
		append_ipv4(packet);
	append_noise(packet, below(12));

	if (one_in(4))
		packet->bytes[below(packet->len)] = random();
	if (one_in(3))
		packet->len -= below(one_in(2) ? 20 : packet->len + 1);
}
