/* SPDX-License-Identifier: GPL-2.0 */
/* End.AM and End.AMN, to the service and back. */
#ifndef _CSID_MASQUERADE_H
#define _CSID_MASQUERADE_H

#include "packet.h"

enum seg6_csid_drop csid_masquerade(struct csid_packet *pkt, enum csid_step step);
enum seg6_csid_drop csid_demasquerade(struct csid_packet *pkt);

#endif /* _CSID_MASQUERADE_H */
