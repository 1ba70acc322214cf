/* SPDX-License-Identifier: GPL-2.0 */
/* End and End.X: sending an IPv6 packet on to pkt->next, headers and all. */
#ifndef _CSID_ENDPOINT_H
#define _CSID_ENDPOINT_H

#include "datapath/packet.h"

enum seg6_csid_drop csid_route_to_next(struct csid_packet *pkt,
				       unsigned int growth, struct dst_entry **dst);
enum seg6_csid_drop csid_end(struct csid_packet *pkt);
enum seg6_csid_drop csid_end_x(struct csid_packet *pkt);

#endif /* _CSID_ENDPOINT_H */
