/* SPDX-License-Identifier: GPL-2.0 */
/* The IPv6 header chain. Free of sk_buff: this also builds in userspace. */
#ifndef _CSID_HEADERS_H
#define _CSID_HEADERS_H

#include <linux/in6.h>
#include <linux/ipv6.h>
#include <linux/seg6.h>
#include <linux/types.h>

#define CSID_MAX_EXT_HEADERS	8
#define CSID_MAX_HEADERS_LEN	4096

/**
 * struct csid_headers - where things are, as offsets from the IPv6 header
 * @len: the end of the chain, which a Fragment header or an AH also ends
 * @srh: the first SRH that has segments left, else the last; or 0
 * @unfinished: any other routing header that has segments left, or 0
 * @proto: the type of the header at @len
 */
struct csid_headers {
	u16 len;
	u16 srh;
	u16 unfinished;
	u8 proto;
};

enum csid_parse_result {
	CSID_PARSE_OK,
	CSID_PARSE_AGAIN,	/* once headers->len bytes are readable */
	CSID_PARSE_MALFORMED,
	CSID_PARSE_OVER_LIMIT,
};

enum csid_parse_result csid_parse_headers(const u8 *packet,
					  unsigned int readable,
					  unsigned int len,
					  struct csid_headers *headers);

static inline unsigned int csid_ext_header_len(const void *header)
{
	return (((const struct ipv6_opt_hdr *)header)->hdrlen + 1) * 8;
}

static inline unsigned int csid_srh_entries(const struct ipv6_sr_hdr *srh)
{
	return srh->first_segment + 1;
}

/* S08 and S09: Last Entry <= max_LE. */
static inline bool csid_srh_list_fits(const struct ipv6_sr_hdr *srh)
{
	return csid_srh_entries(srh) <= srh->hdrlen / 2U;
}

/* S09. A reduced SRH has Segments Left one past its last entry. */
static inline bool csid_srh_is_sane(const struct ipv6_sr_hdr *srh)
{
	return csid_srh_list_fits(srh) &&
	       srh->segments_left <= csid_srh_entries(srh);
}

#endif /* _CSID_HEADERS_H */
