// SPDX-License-Identifier: GPL-2.0
/* Line numbers are those of appendix A of draft-lh-spring-srv6-sfc-csid-04. */

#include <asm/byteorder.h>
#include <linux/string.h>

#include "wire/advance.h"

#define ADDR_LEN	sizeof(struct in6_addr)
#define INDEX_BYTE	(ADDR_LEN - 1)

static enum csid_step take_entry(const struct ipv6_sr_hdr *srh,
				 struct csid_segment *next)
{
	next->segments_left = srh->segments_left - 1;		/* S13, R07 */
	next->daddr = srh->segments[next->segments_left];	/* S14, R09 */
	return CSID_STEP_ENTRY;
}

static enum csid_step advance_uncompressed(const struct ipv6hdr *ip6,
					   const struct ipv6_sr_hdr *srh,
					   struct csid_segment *next)
{
	if (!srh || !srh->segments_left)			/* S02 */
		return CSID_STEP_UPPER_LAYER;
	if (ip6->hop_limit <= 1)				/* S05 */
		return CSID_STEP_HOP_LIMIT;
	if (!csid_srh_is_sane(srh))				/* S09 */
		return CSID_STEP_BAD_SRH;
	return take_entry(srh, next);
}

/* An address as a number. */
struct halves {
	u64 high;
	u64 low;
};

static struct halves halves_of(const struct in6_addr *addr)
{
	__be64 words[2];

	memcpy(words, addr, ADDR_LEN);
	return (struct halves) { be64_to_cpu(words[0]), be64_to_cpu(words[1]) };
}

static void set_address(struct in6_addr *addr, struct halves value)
{
	const __be64 words[] = { cpu_to_be64(value.high), cpu_to_be64(value.low) };

	memcpy(addr, words, ADDR_LEN);
}

/* By 1 to 15 bytes. */
static struct halves shift_left(struct halves value, unsigned int bytes)
{
	unsigned int bits = bytes * 8;

	if (bits >= 64)
		return (struct halves) { value.low << (bits - 64), 0 };
	return (struct halves) { value.high << bits | value.low >> (64 - bits),
				 value.low << bits };
}

/* All bits but those of the first 0 to 15 bytes. */
static struct halves mask_after(unsigned int bytes)
{
	u64 part = ~0ULL >> (bytes * 8 % 64);

	return bytes < 8 ? (struct halves) { part, ~0ULL } : (struct halves) { 0, part };
}

static enum csid_step advance_next(const struct csid_format *format,
				   const struct ipv6hdr *ip6,
				   const struct ipv6_sr_hdr *srh,
				   struct csid_segment *next)
{
	struct halves daddr = halves_of(&ip6->daddr);
	struct halves argument = shift_left(daddr, format->csid);
	struct halves mask = mask_after(format->block);

	argument.high &= mask.high;
	argument.low &= mask.low;
	if (!(argument.high | argument.low))			/* N01 */
		return advance_uncompressed(ip6, srh, next);
	if (ip6->hop_limit <= 1)				/* N02 */
		return CSID_STEP_HOP_LIMIT;
	/* Not in the draft, but a proxy goes on to read or cache this SRH. */
	if (srh && !csid_srh_is_sane(srh))
		return CSID_STEP_BAD_SRH;

	daddr.high = (daddr.high & ~mask.high) | argument.high;	/* N05, N06 */
	daddr.low = (daddr.low & ~mask.low) | argument.low;
	set_address(&next->daddr, daddr);
	next->segments_left = srh ? srh->segments_left : 0;
	return CSID_STEP_IN_CONTAINER;
}

static const u8 *packed_csid(const struct csid_format *format,
			     const struct ipv6_sr_hdr *srh,
			     unsigned int entry, unsigned int index)
{
	return srh->segments[entry].s6_addr + index * format->csid;
}

static bool container_ends(const struct csid_format *format,
			   const struct ipv6_sr_hdr *srh, unsigned int index)
{
	const u8 *csid = packed_csid(format, srh, srh->segments_left, index - 1);

	return !(csid[0] | csid[1]) &&
	       (format->csid == 2 || !(csid[2] | csid[3]));
}

static enum csid_step advance_replace(const struct csid_format *format,
				      const struct ipv6hdr *ip6,
				      const struct ipv6_sr_hdr *srh,
				      struct csid_segment *next)
{
	const u8 last_index = format->csid == 2 ? 7 : 3;
	u8 index = ip6->daddr.s6_addr[INDEX_BYTE] & last_index;
	u8 *daddr = next->daddr.s6_addr;
	enum csid_step step;
	const u8 *csid;

	if (!srh)
		return CSID_STEP_UPPER_LAYER;
	/* S02, but an entry that may not be there is not read: R02 refuses. */
	if (!srh->segments_left &&
	    (!index ||
	     (csid_srh_list_fits(srh) && container_ends(format, srh, index))))
		return CSID_STEP_UPPER_LAYER;
	if (ip6->hop_limit <= 1)				/* S05 */
		return CSID_STEP_HOP_LIMIT;
	if (!csid_srh_is_sane(srh))				/* R02, R13 */
		return CSID_STEP_BAD_SRH;

	if (index) {						/* R01 */
		if (srh->segments_left > srh->first_segment)	/* R02 */
			return CSID_STEP_BAD_SRH;
		if (container_ends(format, srh, index))		/* R06 */
			return take_entry(srh, next);
		index--;					/* R05 */
		next->segments_left = srh->segments_left;
		step = CSID_STEP_IN_CONTAINER;
	} else {
		next->segments_left = srh->segments_left - 1;	/* R16 */
		index = last_index;				/* R17 */
		step = CSID_STEP_NEW_CONTAINER;
	}

	next->daddr = ip6->daddr;
	daddr[INDEX_BYTE] = (daddr[INDEX_BYTE] & ~last_index) | index;
	csid = packed_csid(format, srh, next->segments_left, index);
	/* R20, by bytes: a fortified memcpy() to a variable offset costs more. */
	daddr += format->block;
	daddr[0] = csid[0];
	daddr[1] = csid[1];
	if (format->csid == 4) {
		daddr[2] = csid[2];
		daddr[3] = csid[3];
	}
	return step;
}

/**
 * csid_advance() - find the segment after the active one
 * @format: of the active SID
 * @ip6: the packet's IPv6 header
 * @srh: its SRH, readable to the length that it claims, or NULL
 * @next: the new destination and Segments Left, if there is a next segment
 *
 * The packet is left alone, so that an ICMP error can quote it as it arrived.
 *
 * Return: how @next was found, or why it was not.
 */
enum csid_step csid_advance(const struct csid_format *format,
			    const struct ipv6hdr *ip6,
			    const struct ipv6_sr_hdr *srh,
			    struct csid_segment *next)
{
	switch (format->flavor) {
	case CSID_FLAVOR_NEXT:
		return advance_next(format, ip6, srh, next);
	case CSID_FLAVOR_REPLACE:
		return advance_replace(format, ip6, srh, next);
	default:
		return advance_uncompressed(ip6, srh, next);
	}
}
