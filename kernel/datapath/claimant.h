/* SPDX-License-Identifier: GPL-2.0 */
/* On a return interface: which frames go to a SID, and which stay with the stack. */
#ifndef _CSID_CLAIMANT_H
#define _CSID_CLAIMANT_H

#include "state/claim.h"

/* All under RCU. NULL if no such proxy takes the frame. */
struct csid_sid *csid_ip_claimant(struct csid_port *port, struct sk_buff *skb);
struct csid_sid *csid_frame_claimant(struct csid_port *port, const struct sk_buff *skb);

static inline struct csid_sid *csid_any_ip_claim(struct csid_port *port)
{
	return csid_oldest_claim(port, CSID_PLACE_IPV4) ?:
	       csid_oldest_claim(port, CSID_PLACE_IPV6);
}

#endif /* _CSID_CLAIMANT_H */
