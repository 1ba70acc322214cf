/* SPDX-License-Identifier: GPL-2.0 */
/* The ways out: to a named neighbour, as a bare frame, or along a route. */
#ifndef _CSID_XMIT_H
#define _CSID_XMIT_H

#include "datapath/packet.h"

/* Each of this node's SIDs that a packet meets in a row is a nested call. */
#define CSID_MAX_SIDS_IN_A_ROW	8

/* The SID's nh4 or lladdr on @dev, or else @nh6 on it. */
struct csid_neighbour {
	struct net_device *dev;
	const struct in6_addr *nh6;
};

enum seg6_csid_drop csid_find_oif(const struct csid_packet *pkt,
				  struct csid_neighbour *neighbour);
enum seg6_csid_drop csid_check_forwarding(const struct csid_packet *pkt);

/* These need the packet's headers, and the room before them, to be writable. */
enum seg6_csid_drop csid_send_to_neighbour(struct csid_packet *pkt,
					   const struct csid_neighbour *neighbour);
enum seg6_csid_drop csid_send_frame(struct csid_packet *pkt, struct net_device *dev);
enum seg6_csid_drop csid_send_on(struct csid_packet *pkt, struct dst_entry *dst);

/* Returns whether the packet is still ours to send; if not, sets @reason. */
static inline bool csid_pass_forward_hook(struct csid_packet *pkt,
					  struct net_device *out,
					  int (*resume)(struct net *, struct sock *,
							struct sk_buff *),
					  enum seg6_csid_drop *reason)
{
	int verdict = nf_hook(NFPROTO_IPV6, NF_INET_FORWARD, pkt->net, NULL,
			      pkt->skb, pkt->skb->dev, out, resume);

	if (likely(verdict == 1))
		return true;

	pkt->skb = NULL;
	*reason = verdict < 0 ? SEG6_CSID_DROP_FILTERED : CSID_OK;
	return false;
}

#endif /* _CSID_XMIT_H */
