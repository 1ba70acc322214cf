/* SPDX-License-Identifier: GPL-2.0 */
/* What the module sets up once, for all its parts. */
#ifndef _CSID_MAIN_H
#define _CSID_MAIN_H

#include <linux/workqueue.h>

/* Runs all our deferred work, so that unloading can wait for it. */
extern struct workqueue_struct *csid_workqueue;

/* The lwtunnel type that our routes have; 0 until one has been borrowed. */
extern u16 csid_encap_type;

#endif /* _CSID_MAIN_H */
