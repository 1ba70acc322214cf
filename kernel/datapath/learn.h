/* SPDX-License-Identifier: GPL-2.0 */
/* The dynamic proxy's use of its cache: one encapsulation, or one per flow. */
#ifndef _CSID_LEARN_H
#define _CSID_LEARN_H

#include "datapath/packet.h"

/**
 * struct csid_learned - the value of an entry, whose note is the last outer DSCP
 * @mirrored: a bit for each inner DSCP whose last packet had the same one outside
 * @headers: the outer ones, with no traffic class, flow label or length
 */
struct csid_learned {
	u64 mirrored;
	u8 headers[];
};

/* Headers to put on a returning packet. */
struct csid_outer {
	const struct ipv6hdr *ip6;
	unsigned int len;
	u8 dsfield;
};

noinline enum seg6_csid_drop csid_learn(struct csid_packet *pkt, const struct csid_key *key,
					const struct csid_value *known,
					const struct csid_news *news);
enum seg6_csid_drop csid_learn_header(struct csid_packet *pkt,
				      const struct csid_flow *flow,
				      struct ipv6hdr *outer, unsigned int len);
enum seg6_csid_drop csid_recall_header(struct csid_packet *pkt,
				       const struct csid_flow *flow,
				       struct csid_outer *outer);

#endif /* _CSID_LEARN_H */
