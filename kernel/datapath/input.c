// SPDX-License-Identifier: GPL-2.0

#include <linux/if_vlan.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <net/ip6_route.h>

#include "compat/compat.h"
#include "compat/cpu_lock.h"
#include "datapath/decap.h"
#include "datapath/encap.h"
#include "datapath/endpoint.h"
#include "datapath/icmp.h"
#include "datapath/input.h"
#include "datapath/masquerade.h"
#include "datapath/offload.h"
#include "state/claim.h"
#include "state/event.h"
#include "state/stand_in.h"

/* What is behind these may well be of the SID's type, so it must not pass. */
static enum seg6_csid_drop check_payload_visible(const struct csid_packet *pkt)
{
	if (pkt->headers.proto == IPPROTO_FRAGMENT)
		return SEG6_CSID_DROP_FRAGMENT;
	if (pkt->headers.proto == IPPROTO_AH)
		return SEG6_CSID_DROP_AUTH_HEADER;
	return CSID_OK;
}

static noinline enum seg6_csid_drop upper_layer(struct csid_packet *pkt)
{
	if (csid_is_echo_request(pkt))
		return csid_answer_echo(pkt);
	return check_payload_visible(pkt) ?: csid_icmp_upper_layer(pkt);
}

static noinline enum seg6_csid_drop pass_service(struct csid_packet *pkt)
{
	return check_payload_visible(pkt) ?:
	       csid_has(pkt->sid->cfg, STRICT) ? SEG6_CSID_DROP_WRONG_TYPE :
						 csid_end(pkt);	/* P02, Q02 */
}

static enum seg6_csid_drop act(struct csid_packet *pkt, enum csid_behavior behavior,
			       enum csid_step step)
{
	bool is_inner_type = pkt->headers.proto == pkt->sid->cfg->inner;

	if (unlikely(step == CSID_STEP_HOP_LIMIT))
		return csid_icmp_time_exceeded(pkt);
	if (unlikely(step == CSID_STEP_BAD_SRH))
		return csid_icmp_bad_srh(pkt);
	if (step == CSID_STEP_UPPER_LAYER && !(behavior == CSID_STATIC && is_inner_type))
		return upper_layer(pkt);

	if (behavior >= CSID_MASQUERADE)
		return csid_masquerade(pkt, step);
	if (behavior >= CSID_STATIC)				/* P01, Q01 */
		return likely(is_inner_type) ? csid_decapsulate(pkt) : pass_service(pkt);
	return behavior == CSID_END ? csid_end(pkt) : csid_end_x(pkt);
}

static enum seg6_csid_drop from_network(struct csid_packet *pkt)
{
	enum csid_behavior behavior = pkt->sid->cfg->behavior;
	u32 state = READ_ONCE(pkt->sid->state);
	struct sk_buff *skb = pkt->skb;
	enum seg6_csid_drop reason;
	struct ipv6_sr_hdr *srh;
	enum csid_step step;

	if (unlikely(!READ_ONCE(pkt->sid->preferred)))
		csid_stand_in(pkt->net, pkt->sid);
	if (unlikely(state == SEG6_CSID_STATE_DROP))
		return SEG6_CSID_DROP_SERVICE_DOWN;
	if (unlikely(state == SEG6_CSID_STATE_BYPASS))
		behavior = CSID_END;
	else if (unlikely(pkt->sid->iif && !csid_claim_holds(pkt->sid)))
		return SEG6_CSID_DROP_STANDBY;
	if (unlikely(skb->pkt_type != PACKET_HOST))
		return SEG6_CSID_DROP_SCOPE;
	/* A jumbogram, which no handler could give a length. */
	if (unlikely(skb->len > IP6_MAX_MTU))
		return SEG6_CSID_DROP_TOO_BIG;

	reason = csid_pull_headers(pkt);
	if (reason)
		return reason;
	if (unlikely(pkt->headers.unfinished))
		return csid_icmp_routing_type(pkt);

	srh = csid_srh(pkt);
	if (srh && unlikely(sr_has_hmac(srh) || csid_hmac_is_required(skb->dev)) &&
	    !csid_validate_hmac(skb, srh))
		return SEG6_CSID_DROP_HMAC;

	step = csid_advance(&pkt->sid->cfg->format, ipv6_hdr(skb), srh, &pkt->next);
	return act(pkt, behavior, step);
}

static enum seg6_csid_drop from_service(struct csid_packet *pkt)
{
	return csid_masquerades(pkt->sid->cfg) ? csid_demasquerade(pkt) :
						 csid_encapsulate(pkt);
}

static void account(const struct csid_packet *pkt, bool returning,
		    enum seg6_csid_drop reason)
{
	unsigned int arrival = returning ? SEG6_CSID_CNT_RETURNED : SEG6_CSID_CNT_RECEIVED;
	struct csid_stats __percpu *stats = pkt->sid->stats;

	if (likely(!reason)) {
		csid_count_packet(stats, arrival, pkt->outcome, pkt->len);
		return;
	}

	csid_count(stats, arrival, 1);
	csid_drop(stats, pkt->skb, reason);
	csid_event(pkt->net, pkt->sid, SEG6_CSID_EVENT_DROP, reason);
}

/* Returns NULL, or the segments of a GSO packet that cannot be handled whole. A
 * handler asks for that with SEG6_CSID_DROP_OFFLOAD, before it edits anything.
 */
static struct sk_buff *handle(struct csid_sid *sid, struct sk_buff *skb, bool returning)
{
	struct csid_packet pkt = {
		.skb = skb,
		.net = dev_net(skb->dev),
		.sid = sid,
		.len = skb->len,
		.outcome = returning ? SEG6_CSID_CNT_FROM_SERVICE_PACKETS :
				       SEG6_CSID_CNT_PASSED_PACKETS,
	};
	enum seg6_csid_drop reason;

	if (skb_is_gso(skb) && !csid_gso_stays_whole(skb))
		reason = SEG6_CSID_DROP_OFFLOAD;
	else
		reason = returning ? from_service(&pkt) : from_network(&pkt);

	if (unlikely(reason == SEG6_CSID_DROP_OFFLOAD) && skb_is_gso(skb)) {
		struct sk_buff *segments = csid_gso_segment(skb);

		if (segments)
			return segments;
	}

	account(&pkt, returning, reason);
	return NULL;
}

static noinline void handle_segments(struct csid_sid *sid, struct sk_buff *segments,
				     bool returning)
{
	struct sk_buff *skb, *next;

	skb_list_walk_safe(segments, skb, next) {
		struct sk_buff *inner;

		skb_mark_not_on_list(skb);
		inner = handle(sid, skb, returning);
		/* The members of a fraglist can be GSO packets themselves. */
		if (inner) {
			struct sk_buff *last = inner;

			while (last->next)
				last = last->next;
			last->next = next;
			next = inner;
		}
	}
}

static void dispatch(struct csid_sid *sid, struct sk_buff *skb, bool returning)
{
	bool locked = csid_lock_cpu();
	struct sk_buff *segments;

	/* Cheaper than keeping a CHECKSUM_COMPLETE sum right through each edit. */
	skb_forward_csum(skb);
	segments = handle(sid, skb, returning);
	if (unlikely(segments))
		handle_segments(sid, segments, returning);
	csid_unlock_cpu(locked);
}

void csid_receive(struct csid_sid *sid, struct sk_buff *skb)
{
	dispatch(sid, skb, false);
}

void csid_return(struct csid_sid *sid, struct sk_buff *skb)
{
	if (sid->cfg->inner == SEG6_CSID_INNER_ETHERNET)
		__skb_push(skb, -skb_mac_offset(skb));
	else
		__vlan_hwaccel_clear_tag(skb);	/* at most a priority */

	/* Taken before the IP layer, so what that would have reset is left. */
	skb_orphan(skb);
	skb_dst_drop(skb);
	skb_ext_reset(skb);
	skb_metadata_clear(skb);
	skb->ignore_df = 0;
	csid_reset_cb(skb);
	/* Conntrack never sees it, and a ruleset would take it for invalid. */
	nf_reset_ct(skb);
	skb_set_nfct(skb, IP_CT_UNTRACKED);

	dispatch(sid, skb, true);
}

void csid_drop_return(struct csid_sid *sid, struct sk_buff *skb, enum seg6_csid_drop reason)
{
	const struct csid_packet pkt = { .skb = skb, .net = dev_net(skb->dev), .sid = sid };
	bool locked = csid_lock_cpu();

	account(&pkt, true, reason);
	csid_unlock_cpu(locked);
}
