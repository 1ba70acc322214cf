/* SPDX-License-Identifier: GPL-2.0 */
/* End.AM and End.AMN, to the service and back. */
#ifndef _CSID_MASQUERADE_H
#define _CSID_MASQUERADE_H

#include "datapath/packet.h"

/* The head of a chain's key. The segment list follows it. */
struct csid_chain_id {
	u32 segments_left;
	/* Only with "cache flow": */
	__be32 flow_label;
	struct in6_addr saddr;
} __aligned(8);

/* The value of a chain's entry. */
struct csid_chain {
	struct in6_addr next;
	struct csid_route_key sid;
};

/* The caching flavor's value. Each packet brings its own Next Header and final
 * address, which with no segments left is the next one too.
 */
struct csid_latest {
	struct in6_addr next;
	u8 srh[];
};

enum seg6_csid_drop csid_masquerade(struct csid_packet *pkt, enum csid_step step);
enum seg6_csid_drop csid_demasquerade(struct csid_packet *pkt);

#endif /* _CSID_MASQUERADE_H */
