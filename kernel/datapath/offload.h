/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping GSO and checksum state true while headers come and go. */
#ifndef _CSID_OFFLOAD_H
#define _CSID_OFFLOAD_H

#include <linux/skbuff.h>

#include "state/stats.h"

bool csid_gso_stays_whole(const struct sk_buff *skb);
unsigned int csid_gso_segment_len(const struct sk_buff *skb);
noinline struct sk_buff *csid_gso_segment(struct sk_buff *skb);
enum seg6_csid_drop csid_gso_reseed(struct sk_buff *skb, unsigned int transport, u8 proto);
enum seg6_csid_drop csid_offload_decapsulate(struct sk_buff *skb);
enum seg6_csid_drop csid_offload_encapsulate(struct sk_buff *skb, u8 inner);

/* Receiving leaves this at the first extension header; devices need it right. */
static inline void csid_offload_find_transport(struct sk_buff *skb)
{
	if (skb->ip_summed == CHECKSUM_PARTIAL && !skb->encapsulation)
		skb->transport_header = skb->csum_start;
}

#endif /* _CSID_OFFLOAD_H */
