/* SPDX-License-Identifier: GPL-2.0 */
/* What becomes of an IP packet that is too big: an ICMP error, or fragments. */
#ifndef _CSID_FRAGMENT_H
#define _CSID_FRAGMENT_H

#include "datapath/offload.h"
#include "datapath/packet.h"

typedef enum seg6_csid_drop csid_sender_t(struct csid_packet *pkt, const void *how);

noinline enum seg6_csid_drop csid_handle_oversize(struct csid_packet *pkt, int mtu);
noinline enum seg6_csid_drop csid_send_fragments(struct csid_packet *pkt,
						 csid_sender_t *send, const void *how);

/* @mtu is negative where the headers to be added exceed the path's. */
static inline bool csid_fits(const struct sk_buff *skb, int mtu)
{
	return likely((int)skb->len <= mtu) ||
	       (skb_is_gso(skb) && (int)csid_gso_segment_len(skb) <= mtu);
}

/* CSID_OK if the IP packet fits, or if pkt->fragment_mtu now says how it will. */
static inline enum seg6_csid_drop csid_check_size(struct csid_packet *pkt, int mtu)
{
	return csid_fits(pkt->skb, mtu) ? CSID_OK : csid_handle_oversize(pkt, mtu);
}

#endif /* _CSID_FRAGMENT_H */
