// SPDX-License-Identifier: GPL-2.0
/*
 * The module is one translation unit, as kernel/sched/build_*.c are. The stages
 * of a packet's way can then be inlined into each other, and the kernel's
 * headers are read once, which makes a DKMS build several times quicker.
 *
 * The two entry points of the data path are __flatten, so what steady traffic
 * does not need is marked noinline.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include "main.c"

#include "control/route.c"
#include "control/status.c"
#include "control/parse.c"
#include "control/options.c"
#include "control/genl.c"
#include "control/genl_select.c"
#include "control/genl_cache.c"

#include "datapath/ingress.c"
#include "datapath/claimant.c"
#include "datapath/input.c"
#include "datapath/endpoint.c"
#include "datapath/decap.c"
#include "datapath/encap.c"
#include "datapath/masquerade.c"
#include "datapath/learn.c"
#include "datapath/packet.c"
#include "datapath/lookup.c"
#include "datapath/arrival.c"
#include "datapath/local_hop.c"
#include "datapath/path_mtu.c"
#include "datapath/xmit.c"
#include "datapath/fragment.c"
#include "datapath/offload.c"
#include "datapath/icmp.c"

#include "state/lifetime.c"
#include "state/sid_set.c"
#include "state/stand_in.c"
#include "state/claim.c"
#include "state/obstacle.c"
#include "state/static_header.c"
#include "state/port.c"
#include "state/intercept.c"
#include "state/fib.c"
#include "state/cache_walk.c"
#include "state/cache.c"
#include "state/event.c"
#include "state/family.c"
#include "state/stats.c"
#include "state/shared.c"

#include "wire/headers.c"
#include "wire/advance.c"
#include "wire/flow.c"
