/* SPDX-License-Identifier: GPL-2.0 */
/* The dispatcher: each packet of a SID enters here, and is counted here. */
#ifndef _CSID_INPUT_H
#define _CSID_INPUT_H

#include "state/sid.h"

/* These take @skb over, under RCU with BHs off, its data at the network header. */
void csid_receive(struct csid_sid *sid, struct sk_buff *skb);
void csid_return(struct csid_sid *sid, struct sk_buff *skb);
void csid_drop_return(struct csid_sid *sid, struct sk_buff *skb, enum seg6_csid_drop reason);

#endif /* _CSID_INPUT_H */
