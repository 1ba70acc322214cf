// SPDX-License-Identifier: GPL-2.0

#include <linux/slab.h>
#include <net/ipv6.h>

#include "state/static_header.h"

/* Returns what End.AS puts on each packet, to kfree(), or NULL. */
struct csid_value *csid_static_header(const struct csid_config *cfg)
{
	unsigned int entries = cfg->nsegs == 1 ? 0 : cfg->nsegs - csid_has(cfg, REDUCED);
	unsigned int len = sizeof(struct ipv6hdr), i;
	struct csid_value *header;
	struct ipv6_sr_hdr *srh;
	struct ipv6hdr *ip6;

	if (entries)
		len += struct_size(srh, segments, entries);
	header = kzalloc(struct_size(header, data, len), GFP_KERNEL_ACCOUNT);
	if (!header)
		return NULL;

	header->len = len;
	ip6 = (void *)header->data;
	ip6->nexthdr = entries ? NEXTHDR_ROUTING : cfg->inner;
	ip6->hop_limit = cfg->hoplimit;
	ip6->saddr = cfg->tunsrc;
	ip6->daddr = cfg->segs[0];
	if (!entries)
		return header;

	srh = (void *)(header->data + sizeof(*ip6));
	srh->nexthdr = cfg->inner;
	srh->hdrlen = entries * 2;
	srh->type = IPV6_SRCRT_TYPE_4;
	srh->segments_left = cfg->nsegs - 1;
	srh->first_segment = entries - 1;
	for (i = 0; i < entries; i++)
		srh->segments[i] = cfg->segs[cfg->nsegs - 1 - i];
	return header;
}
