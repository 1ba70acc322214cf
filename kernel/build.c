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

/* The control path */
#include "main.c"
#include "genl.c"
#include "genl_select.c"
#include "genl_cache.c"
#include "cache_walk.c"
#include "event.c"
#include "family.c"
#include "route.c"
#include "status.c"
#include "parse.c"
#include "options.c"
#include "lifetime.c"
#include "sid_set.c"
#include "static_header.c"
#include "claim.c"
#include "stand_in.c"
#include "fib.c"
#include "port.c"
#include "intercept.c"
#include "obstacle.c"
#include "stats.c"
#include "shared.c"

/* A packet's way */
#include "ingress.c"
#include "claimant.c"
#include "input.c"
#include "endpoint.c"
#include "decap.c"
#include "encap.c"
#include "masquerade.c"
#include "learn.c"
#include "cache.c"
#include "packet.c"
#include "headers.c"
#include "advance.c"
#include "flow.c"
#include "lookup.c"
#include "arrival.c"
#include "local_hop.c"
#include "path_mtu.c"
#include "xmit.c"
#include "fragment.c"
#include "offload.c"
#include "icmp.c"
