// SPDX-License-Identifier: GPL-2.0
/*
 * Listings A.1 and A.2 of draft-lh-spring-srv6-sfc-csid-04, which extend those
 * of RFC 9800, line by line and bit by bit. Bit 0 is the most significant.
 */

#include <string.h>

#include "model.h"

struct state {
	const u8 *srh;
	u8 *da;
	int hop_limit;
	int segments_left;
	int last_entry;
	int max_le;
};

static bool get_bit(const u8 *bytes, int at)
{
	return bytes[at / 8] & (0x80 >> at % 8);
}

static void set_bit(u8 *bytes, int at, bool value)
{
	bytes[at / 8] &= ~(0x80 >> at % 8);
	if (value)
		bytes[at / 8] |= 0x80 >> at % 8;
}

static u32 get_bits(const u8 *bytes, int at, int count)
{
	u32 value = 0;

	while (count--)
		value = value << 1 | get_bit(bytes, at++);
	return value;
}

static void set_bits(u8 *bytes, int at, int count, u32 value)
{
	for (; count--; value >>= 1)
		set_bit(bytes, at + count, value & 1);
}

static const u8 *segment_list(const struct state *s, int entry)
{
	return s->srh + 8 + 16 * entry;
}

static bool fails_s09(const struct state *s)
{
	return s->last_entry > s->max_le || s->segments_left > s->last_entry + 1;
}

static enum csid_step uncompressed(struct state *s)
{
	if (!s->srh || s->segments_left == 0)			/* S02 */
		return CSID_STEP_UPPER_LAYER;
	if (s->hop_limit <= 1)					/* S05 */
		return CSID_STEP_HOP_LIMIT;
	if (fails_s09(s))
		return CSID_STEP_BAD_SRH;
	s->segments_left--;					/* S13 */
	memcpy(s->da, segment_list(s, s->segments_left), 16);	/* S14 */
	return CSID_STEP_ENTRY;
}

static enum csid_step next_csid(struct state *s, int lbl, int lnfl)
{
	int al = 128 - lbl - lnfl;
	bool has_argument = false;

	for (int i = 0; i < al; i++)
		has_argument |= get_bit(s->da, lbl + lnfl + i);
	if (!has_argument)					/* N01 */
		return uncompressed(s);
	if (s->hop_limit <= 1)					/* N02 */
		return CSID_STEP_HOP_LIMIT;
	/* Departure: a shift with an invalid SRH. */
	if (s->srh && fails_s09(s))
		return CSID_STEP_BAD_SRH;

	for (int i = 0; i < al; i++)				/* N05 */
		set_bit(s->da, lbl + i, get_bit(s->da, lbl + lnfl + i));
	for (int i = lbl + al; i <= 127; i++)			/* N06 */
		set_bit(s->da, i, false);
	return CSID_STEP_IN_CONTAINER;
}

static u32 packed(const struct state *s, int index, int lnfl)
{
	return get_bits(segment_list(s, s->segments_left), index * lnfl, lnfl);
}

static int index_bits(int lnfl)
{
	int bits = 0;

	while (1 << bits < 128 / lnfl)
		bits++;
	return bits;
}

static enum csid_step replace_csid(struct state *s, int lbl, int lnfl)
{
	int width = index_bits(lnfl);
	int index = get_bits(s->da, 128 - width, width);
	enum csid_step step;

	if (!s->srh)
		return CSID_STEP_UPPER_LAYER;
	/* S02. Departure: Last Entry is checked before an entry is read. */
	if (s->segments_left == 0 &&
	    (index == 0 || (s->last_entry <= s->max_le && !packed(s, index - 1, lnfl))))
		return CSID_STEP_UPPER_LAYER;
	if (s->hop_limit <= 1)					/* S05 */
		return CSID_STEP_HOP_LIMIT;

	if (index != 0) {					/* R01 */
		if (s->last_entry > s->max_le || s->segments_left > s->last_entry)
			return CSID_STEP_BAD_SRH;		/* R03 */
		index--;					/* R05 */
		if (packed(s, index, lnfl) == 0) {		/* R06 */
			s->segments_left--;			/* R07 */
			memcpy(s->da, segment_list(s, s->segments_left), 16);
			return CSID_STEP_ENTRY;
		}
		step = CSID_STEP_IN_CONTAINER;
	} else {
		if (fails_s09(s))				/* R13 */
			return CSID_STEP_BAD_SRH;
		s->segments_left--;				/* R16 */
		index = 128 / lnfl - 1;				/* R17 */
		step = CSID_STEP_NEW_CONTAINER;
	}
	set_bits(s->da, 128 - width, width, index);
	set_bits(s->da, lbl, lnfl, packed(s, index, lnfl));	/* R20 */
	return step;
}

/* As docs/routes.md has it. */
bool model_is_legal(const struct sid_format *format)
{
	unsigned int lbl = format->lblen, lnfl = format->nflen;

	if (format->flavor == CSID_FLAVOR_NONE)
		return !lbl && !lnfl;
	if (!lbl || !lnfl || lbl % 8 || lnfl % 8)
		return false;
	if (format->flavor == CSID_FLAVOR_NEXT)
		return lbl + lnfl <= 128;
	return (lnfl == 16 || lnfl == 32) && lbl + lnfl + index_bits(lnfl) <= 128;
}

enum csid_step model_advance(const struct sid_format *format, const u8 *ip6,
			     const u8 *srh, struct csid_segment *next)
{
	struct state s = { .srh = srh, .da = next->daddr.s6_addr, .hop_limit = ip6[7] };
	enum csid_step step;

	memcpy(s.da, ip6 + 24, 16);
	if (srh) {
		s.max_le = srh[1] / 2 - 1;			/* S08 */
		s.segments_left = srh[3];
		s.last_entry = srh[4];
	}

	if (format->flavor == CSID_FLAVOR_NEXT)
		step = next_csid(&s, format->lblen, format->nflen);
	else if (format->flavor == CSID_FLAVOR_REPLACE)
		step = replace_csid(&s, format->lblen, format->nflen);
	else
		step = uncompressed(&s);
	next->segments_left = s.segments_left;
	return step;
}
