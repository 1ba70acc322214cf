/* SPDX-License-Identifier: GPL-2.0 */
/* End.AS and End.AD, on the way to the service. */
#ifndef _CSID_DECAP_H
#define _CSID_DECAP_H

#include "datapath/packet.h"

enum seg6_csid_drop csid_decapsulate(struct csid_packet *pkt);

#endif /* _CSID_DECAP_H */
