/* SPDX-License-Identifier: GPL-2.0 */
/* End.AS and End.AD, on the way back from the service. */
#ifndef _CSID_ENCAP_H
#define _CSID_ENCAP_H

#include "datapath/packet.h"

enum seg6_csid_drop csid_encapsulate(struct csid_packet *pkt);

#endif /* _CSID_ENCAP_H */
