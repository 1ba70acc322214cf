/* SPDX-License-Identifier: GPL-2.0 */
/* The way in from a return interface. */
#ifndef _CSID_INGRESS_H
#define _CSID_INGRESS_H

#include "state/intercept.h"

extern const struct csid_receivers csid_ingress_receivers;

#endif /* _CSID_INGRESS_H */
