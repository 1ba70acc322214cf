/* SPDX-License-Identifier: GPL-2.0 */
/* What the module has only one of, for all its parts. */
#ifndef _CSID_SHARED_H
#define _CSID_SHARED_H

#include <linux/siphash.h>
#include <linux/workqueue.h>

/* Labels go on the wire, so they share no secret with the tables. */
struct csid_secrets {
	hsiphash_key_t tables;
	u64 labels;
};

extern struct csid_secrets csid_secrets;

/* Runs all our deferred work, so that unloading can wait for it. */
extern struct workqueue_struct *csid_workqueue;

/* The lwtunnel type that our routes have; 0 until one has been borrowed. */
extern u16 csid_encap_type;

int csid_shared_init(void);
void csid_shared_exit(void);

#endif /* _CSID_SHARED_H */
