/* SPDX-License-Identifier: GPL-2.0 */
/* The encapsulation that End.AS is configured with. */
#ifndef _CSID_STATIC_HEADER_H
#define _CSID_STATIC_HEADER_H

#include "state/cache.h"
#include "state/config.h"

struct csid_value *csid_static_header(const struct csid_config *cfg);

#endif /* _CSID_STATIC_HEADER_H */
