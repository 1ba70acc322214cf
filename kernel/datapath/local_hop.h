/* SPDX-License-Identifier: GPL-2.0 */
/* What a SID or a policy of this node, ours or mainline's, does to a packet's way. */
#ifndef _CSID_LOCAL_HOP_H
#define _CSID_LOCAL_HOP_H

#include "state/sid.h"

enum csid_push {
	CSID_PUSH_NOTHING,
	CSID_PUSH_SRH,
	CSID_PUSH_ENCAP,
	CSID_PUSH_REDUCED_ENCAP,
};

/**
 * struct csid_local_hop - in the order in which it happens
 * @advances: it goes on to the next segment
 * @format: of the SID, if so
 * @pops: it removes an SRH that it has spent
 * @push: the headers that it adds
 * @srh: in those; good as long as the scratch that it was read with
 * @dev: by which the packet then leaves, or NULL for a lookup
 * @via: what it looks up, or NULL for the destination
 * @table: where, or 0 by the rules
 */
struct csid_local_hop {
	bool advances;
	struct csid_format format;
	bool pops;
	enum csid_push push;
	const struct ipv6_sr_hdr *srh;
	const struct net_device *dev;
	const struct in6_addr *via;
	u32 table;
};

bool csid_read_own_hop(const struct csid_sid *sid, u8 payload_proto,
		       struct csid_local_hop *hop);
bool csid_read_mainline_hop(struct net *net, struct lwtunnel_state *lwt,
			    struct sk_buff *scratch, struct csid_local_hop *hop);

#endif /* _CSID_LOCAL_HOP_H */
