// SPDX-License-Identifier: GPL-2.0

#include <net/netlink.h>

#include "state/stats.h"

/* A module cannot add reasons to the kfree_skb tracepoint: take the nearest. */
static const enum skb_drop_reason traced_reasons[__SEG6_CSID_DROP_MAX] = {
	[SEG6_CSID_DROP_MALFORMED]	= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_HEADER_LIMIT]	= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_BAD_SRH]	= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_ROUTING_TYPE]	= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_HOP_LIMIT]	= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_HMAC]		= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_UPPER_LAYER]	= SKB_DROP_REASON_IP_NOPROTO,
	[SEG6_CSID_DROP_FRAGMENT]	= SKB_DROP_REASON_UNHANDLED_PROTO,
	[SEG6_CSID_DROP_AUTH_HEADER]	= SKB_DROP_REASON_UNHANDLED_PROTO,
	[SEG6_CSID_DROP_WRONG_TYPE]	= SKB_DROP_REASON_UNHANDLED_PROTO,
	[SEG6_CSID_DROP_BAD_INNER]	= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_ECN]		= SKB_DROP_REASON_IP_INHDR,
	[SEG6_CSID_DROP_NO_FINAL_ADDRESS] = SKB_DROP_REASON_IP_INADDRERRORS,
	[SEG6_CSID_DROP_PACKED_FINAL]	= SKB_DROP_REASON_IP_INADDRERRORS,
	[SEG6_CSID_DROP_NO_CACHE]	= SKB_DROP_REASON_IP_INNOROUTES,
	[SEG6_CSID_DROP_CONFLICT]	= SKB_DROP_REASON_IP_INNOROUTES,
	[SEG6_CSID_DROP_TOO_BIG]	= SKB_DROP_REASON_PKT_TOO_BIG,
	[SEG6_CSID_DROP_NO_ROUTE]	= SKB_DROP_REASON_IP_OUTNOROUTES,
	[SEG6_CSID_DROP_NO_SOURCE]	= SKB_DROP_REASON_IP_OUTNOROUTES,
	[SEG6_CSID_DROP_LINK_DOWN]	= SKB_DROP_REASON_DEV_READY,
	[SEG6_CSID_DROP_FORWARDING_OFF]	= SKB_DROP_REASON_IP_INADDRERRORS,
	[SEG6_CSID_DROP_SCOPE]		= SKB_DROP_REASON_IP_INADDRERRORS,
	[SEG6_CSID_DROP_IPSEC_POLICY]	= SKB_DROP_REASON_XFRM_POLICY,
	[SEG6_CSID_DROP_FILTERED]	= SKB_DROP_REASON_NETFILTER_DROP,
	[SEG6_CSID_DROP_LOOP]		= SKB_DROP_REASON_IP_OUTNOROUTES,
	[SEG6_CSID_DROP_STANDBY]	= SKB_DROP_REASON_DEV_READY,
	[SEG6_CSID_DROP_OFFLOAD]	= SKB_DROP_REASON_SKB_GSO_SEG,
	[SEG6_CSID_DROP_NO_MEMORY]	= SKB_DROP_REASON_NOMEM,
	[SEG6_CSID_DROP_SERVICE_DOWN]	= SKB_DROP_REASON_DEV_READY,
	[SEG6_CSID_DROP_IIF_BLOCKED]	= SKB_DROP_REASON_DEV_READY,
};

struct csid_stats __percpu *csid_stats_alloc(void)
{
	struct csid_stats __percpu *percpu;
	int cpu;

	percpu = alloc_percpu_gfp(struct csid_stats, GFP_KERNEL_ACCOUNT);
	if (!percpu)
		return NULL;

	for_each_possible_cpu(cpu)
		u64_stats_init(&per_cpu_ptr(percpu, cpu)->syncp);
	return percpu;
}

/* @skb is NULL if another part of the kernel has freed it already. */
void csid_drop(struct csid_stats __percpu *percpu, struct sk_buff *skb,
	       enum seg6_csid_drop reason)
{
	struct csid_stats *stats = this_cpu_ptr(percpu);

	u64_stats_update_begin(&stats->syncp);
	u64_stats_inc(&stats->drops[reason]);
	u64_stats_update_end(&stats->syncp);

	kfree_skb_reason(skb, traced_reasons[reason]);
}

static u64 sum_over_cpus(struct csid_stats __percpu *percpu, bool drop,
			 unsigned int index)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct csid_stats *stats = per_cpu_ptr(percpu, cpu);
		unsigned int start;
		u64 value;

		do {
			start = u64_stats_fetch_begin(&stats->syncp);
			value = u64_stats_read(drop ? &stats->drops[index] :
						      &stats->counts[index]);
		} while (u64_stats_fetch_retry(&stats->syncp, start));
		sum += value;
	}
	return sum;
}

int csid_stats_size(void)
{
	return 2 * nla_total_size(0) +
	       (SEG6_CSID_CNT_MAX + SEG6_CSID_DROP_MAX) *
	       nla_total_size_64bit(sizeof(u64));
}

static int fill_drops(struct sk_buff *msg, struct csid_stats __percpu *percpu)
{
	struct nlattr *nest = nla_nest_start(msg, SEG6_CSID_CNT_DROPS);
	int i;

	if (!nest)
		return -EMSGSIZE;

	for (i = SEG6_CSID_DROP_PAD + 1; i <= SEG6_CSID_DROP_MAX; i++) {
		u64 sum = sum_over_cpus(percpu, true, i);

		if (sum && nla_put_u64_64bit(msg, i, sum, SEG6_CSID_DROP_PAD))
			return -EMSGSIZE;
	}
	nla_nest_end(msg, nest);
	return 0;
}

/* On failure the caller cancels the message. */
int csid_stats_fill(struct sk_buff *msg, int attr,
		    struct csid_stats __percpu *percpu, u64 cache_entries)
{
	struct nlattr *nest = nla_nest_start(msg, attr);
	int i;

	if (!nest)
		return -EMSGSIZE;

	for (i = SEG6_CSID_CNT_RECEIVED; i <= SEG6_CSID_CNT_MAX; i++) {
		u64 value = i == SEG6_CSID_CNT_CACHE_ENTRIES ?
			    cache_entries : sum_over_cpus(percpu, false, i);

		if (nla_put_u64_64bit(msg, i, value, SEG6_CSID_CNT_PAD))
			return -EMSGSIZE;
	}
	if (fill_drops(msg, percpu))
		return -EMSGSIZE;

	nla_nest_end(msg, nest);
	return 0;
}
