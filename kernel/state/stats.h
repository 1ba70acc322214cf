/* SPDX-License-Identifier: GPL-2.0 */
/* The counters of a SID. */
#ifndef _CSID_STATS_H
#define _CSID_STATS_H

#include <linux/percpu.h>
#include <linux/seg6_csid.h>
#include <linux/skbuff.h>
#include <linux/u64_stats_sync.h>

/* Each stage of the data path returns a drop reason, or this. */
#define CSID_OK SEG6_CSID_DROP_UNSPEC

/* One per CPU, indexed by the numbers of the netlink attributes. */
struct csid_stats {
	u64_stats_t counts[__SEG6_CSID_CNT_MAX];
	u64_stats_t drops[__SEG6_CSID_DROP_MAX];
	struct u64_stats_sync syncp;
};

static inline void csid_count(struct csid_stats __percpu *percpu,
			      unsigned int counter, unsigned int amount)
{
	struct csid_stats *stats = this_cpu_ptr(percpu);

	u64_stats_update_begin(&stats->syncp);
	u64_stats_add(&stats->counts[counter], amount);
	u64_stats_update_end(&stats->syncp);
}

static inline void csid_count_packet(struct csid_stats __percpu *percpu, unsigned int arrival,
				     size_t outcome, unsigned int len)
{
	struct csid_stats *stats = this_cpu_ptr(percpu);

	u64_stats_update_begin(&stats->syncp);
	u64_stats_inc(&stats->counts[arrival]);
	u64_stats_inc(&stats->counts[outcome]);
	/* Each of the others is followed by its count of bytes. */
	if (outcome != SEG6_CSID_CNT_ANSWERED)
		u64_stats_add(&stats->counts[outcome + 1], len);
	u64_stats_update_end(&stats->syncp);
}

struct csid_stats __percpu *csid_stats_alloc(void);
noinline void csid_drop(struct csid_stats __percpu *percpu, struct sk_buff *skb,
			enum seg6_csid_drop reason);
int csid_stats_size(void);
int csid_stats_fill(struct sk_buff *msg, int attr,
		    struct csid_stats __percpu *percpu, u64 cache_entries);

#endif /* _CSID_STATS_H */
