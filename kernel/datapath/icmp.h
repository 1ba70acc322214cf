/* SPDX-License-Identifier: GPL-2.0 */
/* The ICMP that a SID sends. Errors are routed in the table of skb->dev. */
#ifndef _CSID_ICMP_H
#define _CSID_ICMP_H

#include "datapath/packet.h"

/* Each returns the reason for which the packet is then to be dropped. */
noinline enum seg6_csid_drop csid_icmp_time_exceeded(struct csid_packet *pkt);
noinline enum seg6_csid_drop csid_icmp_too_big(struct csid_packet *pkt, unsigned int mtu);
noinline enum seg6_csid_drop csid_icmp_no_route(struct csid_packet *pkt);
noinline enum seg6_csid_drop csid_icmp_bad_srh(struct csid_packet *pkt);
noinline enum seg6_csid_drop csid_icmp_routing_type(struct csid_packet *pkt);
noinline enum seg6_csid_drop csid_icmp_upper_layer(struct csid_packet *pkt);

bool csid_is_echo_request(const struct csid_packet *pkt);
noinline enum seg6_csid_drop csid_answer_echo(struct csid_packet *pkt);

#endif /* _CSID_ICMP_H */
