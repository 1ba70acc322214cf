/* SPDX-License-Identifier: GPL-2.0 */
/* On a return interface: which frames go to a SID, and which stay with the stack. */
#ifndef _CSID_INGRESS_H
#define _CSID_INGRESS_H

#include <linux/netfilter.h>

unsigned int csid_ingress_hook(void *port, struct sk_buff *skb,
			       const struct nf_hook_state *state);

#endif /* _CSID_INGRESS_H */
