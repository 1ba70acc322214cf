/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Guards our per-CPU data where turning bottom halves off does not: on
 * PREEMPT_RT from Linux 6.18. It nests, as one SID hands a packet to the next.
 */
#ifndef _CSID_CPU_LOCK_H
#define _CSID_CPU_LOCK_H

#include <linux/local_lock.h>
#include <linux/percpu.h>
#include <linux/sched.h>

#if defined(CONFIG_PREEMPT_RT) && defined(local_lock_nested_bh)

struct csid_cpu_lock {
	local_lock_t lock;
	struct task_struct *owner;
};

static DEFINE_PER_CPU(struct csid_cpu_lock, csid_cpu_lock) = {
	.lock = INIT_LOCAL_LOCK(lock),
};

/* With BHs off. Returns what csid_unlock_cpu() needs. */
static inline bool csid_lock_cpu(void)
{
	if (this_cpu_read(csid_cpu_lock.owner) == current)
		return false;

	local_lock_nested_bh(&csid_cpu_lock.lock);
	this_cpu_write(csid_cpu_lock.owner, current);
	return true;
}

static inline void csid_unlock_cpu(bool taken)
{
	if (!taken)
		return;

	this_cpu_write(csid_cpu_lock.owner, NULL);
	local_unlock_nested_bh(&csid_cpu_lock.lock);
}

#else

static inline bool csid_lock_cpu(void)
{
	return false;
}

static inline void csid_unlock_cpu(bool taken)
{
}

#endif

#endif /* _CSID_CPU_LOCK_H */
