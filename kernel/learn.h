/* SPDX-License-Identifier: GPL-2.0 */
/* The dynamic proxy's use of its cache: one encapsulation, or one per flow. */
#ifndef _CSID_LEARN_H
#define _CSID_LEARN_H

#include "packet.h"

enum seg6_csid_drop csid_learn_header(struct csid_packet *pkt,
				      const struct csid_flow *flow,
				      struct ipv6hdr *outer, unsigned int len);
enum seg6_csid_drop csid_recall_header(struct csid_packet *pkt,
				       const struct csid_flow *flow,
				       const struct csid_value **header);

#endif /* _CSID_LEARN_H */
