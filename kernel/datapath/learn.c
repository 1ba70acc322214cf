// SPDX-License-Identifier: GPL-2.0

#include <net/inet_ecn.h>

#include "datapath/learn.h"
#include "state/event.h"
#include "wire/equal.h"

/**
 * struct lesson - what one packet teaches
 * @outer: its headers, as in a csid_learned
 * @classes: the inner DSCPs that it tells of, as bits
 * @mirrored: which of those are the same outside
 */
struct lesson {
	struct csid_outer outer;
	u64 classes;
	u64 mirrored;
};

/* Stores @news in place of @known, if any, and tells the listeners. */
enum seg6_csid_drop csid_learn(struct csid_packet *pkt, const struct csid_key *key,
			       const struct csid_value *known, const struct csid_news *news)
{
	enum seg6_csid_drop reason;

	reason = csid_cache_store(rcu_dereference(pkt->sid->cache), key, news, pkt->sid->stats);
	if (!reason && !news->amends)
		csid_event(pkt->net, pkt->sid,
			   known ? SEG6_CSID_EVENT_OVERWRITTEN : SEG6_CSID_EVENT_LEARNED, 0);
	return reason;
}

static const struct csid_learned *learned_in(const struct csid_value *value)
{
	return (const void *)value->data;
}

static u64 class_of(u8 dsfield)
{
	return BIT_ULL(dsfield >> 2);
}

static bool has_headers(const struct csid_value *known, const struct csid_outer *outer,
			unsigned int hlmargin)
{
	const u8 *headers = learned_in(known)->headers;
	const size_t addrs = offsetof(struct ipv6hdr, saddr);
	const struct ipv6hdr *cached = (const void *)headers;
	int lower_by = cached->hop_limit - outer->ip6->hop_limit;

	return known->len == sizeof(struct csid_learned) + outer->len &&
	       (!lower_by || (lower_by > 0 && lower_by < hlmargin)) &&
	       cached->nexthdr == outer->ip6->nexthdr &&
	       csid_equal(headers + addrs, (const u8 *)outer->ip6 + addrs, outer->len - addrs);
}

static noinline enum seg6_csid_drop store_lesson(struct csid_packet *pkt,
						 const struct csid_key *key,
						 const struct csid_value *known,
						 struct lesson lesson)
{
	u64 mirrored = lesson.mirrored;
	struct csid_news news = {
		.content = { &mirrored, lesson.outer.ip6, sizeof(mirrored), lesson.outer.len },
		.note = lesson.outer.dsfield,
	};

	if (known) {
		/* Packets of the other classes may be inside the service. */
		mirrored |= learned_in(known)->mirrored & ~lesson.classes;
		news.amends = has_headers(known, &lesson.outer, pkt->sid->cfg->hlmargin);
		if (news.amends)
			news.content.tail = learned_in(known)->headers;
	}
	return csid_learn(pkt, key, known, &news);
}

static enum seg6_csid_drop learn_at(struct csid_packet *pkt, const struct csid_key *key,
				    const struct lesson *lesson)
{
	const struct csid_value *known;
	struct csid_slot *slot;

	known = csid_cache_peek(rcu_dereference(pkt->sid->cache), key, &slot);
	if (unlikely(!known || !has_headers(known, &lesson->outer, pkt->sid->cfg->hlmargin) ||
		     (learned_in(known)->mirrored & lesson->classes) != lesson->mirrored))
		return store_lesson(pkt, key, known, *lesson);

	csid_slot_confirm(slot);
	if (unlikely(READ_ONCE(slot->note) != lesson->outer.dsfield))
		WRITE_ONCE(slot->note, lesson->outer.dsfield);
	return CSID_OK;
}

static struct csid_key key_of(const struct csid_flow *flow)
{
	return (struct csid_key) { .head = &flow->key, .head_len = flow->key_len };
}

/* A later fragment has no ports, so fragments are filed by their datagram too. */
static struct csid_key datagram_key(const struct csid_flow *flow,
				    struct csid_flow *datagram)
{
	*datagram = *flow;
	datagram->key.is_datagram = true;
	datagram->key.ports = flow->fragment_id;
	datagram->key.proto = 0;
	return key_of(datagram);
}

static noinline enum seg6_csid_drop
learn_datagram(struct csid_packet *pkt, const struct csid_flow *flow, struct lesson lesson)
{
	struct csid_flow datagram;
	struct csid_key key = datagram_key(flow, &datagram);

	return learn_at(pkt, &key, &lesson);
}

/* P04, Q04. Blanks what differs from packet to packet in @outer. Without
 * "cache flow", only the dsfield of @flow is read.
 */
enum seg6_csid_drop csid_learn_header(struct csid_packet *pkt,
				      const struct csid_flow *flow,
				      struct ipv6hdr *outer, unsigned int len)
{
	struct lesson lesson = {
		.outer = { outer, len, ipv6_get_dsfield(outer) & ~INET_ECN_MASK },
		.classes = class_of(flow->dsfield),
	};
	enum seg6_csid_drop reason = CSID_OK;

	lesson.mirrored = lesson.classes & class_of(lesson.outer.dsfield);
	ip6_flow_hdr(outer, 0, 0);
	outer->payload_len = 0;

	if (!csid_has(pkt->sid->cfg, CACHE_FLOW))
		return learn_at(pkt, NULL, &lesson);

	if (flow->fragment != CSID_LATER_FRAGMENT) {
		struct csid_key key = key_of(flow);

		reason = learn_at(pkt, &key, &lesson);
	}
	if (unlikely(flow->fragment != CSID_WHOLE) && !reason)
		reason = learn_datagram(pkt, flow, lesson);
	return reason;
}

static noinline const struct csid_value *
peek_datagram(struct csid_cache *cache, const struct csid_flow *flow, struct csid_slot **slot)
{
	struct csid_flow datagram;
	struct csid_key key = datagram_key(flow, &datagram);

	return csid_cache_peek(cache, &key, slot);
}

enum seg6_csid_drop csid_recall_header(struct csid_packet *pkt,
				       const struct csid_flow *flow,
				       struct csid_outer *outer)
{
	struct csid_cache *cache = rcu_dereference(pkt->sid->cache);
	bool by_flow = csid_has(pkt->sid->cfg, CACHE_FLOW);
	struct csid_key key = key_of(flow);
	const struct csid_value *known;
	struct csid_slot *slot;
	u64 mirrored;

	if (!by_flow)
		known = csid_cache_peek(cache, NULL, &slot);
	else if (likely(flow->fragment != CSID_LATER_FRAGMENT))
		known = csid_cache_peek(cache, &key, &slot);
	else
		known = peek_datagram(cache, flow, &slot);
	if (unlikely(!known))
		return SEG6_CSID_DROP_NO_CACHE;

	csid_slot_touch(slot);
	mirrored = learned_in(known)->mirrored & class_of(flow->dsfield);
	outer->ip6 = (const void *)learned_in(known)->headers;
	outer->len = known->len - sizeof(struct csid_learned);
	outer->dsfield = mirrored ? flow->dsfield & ~INET_ECN_MASK : READ_ONCE(slot->note);

	/* The service may have made these fragments itself. */
	if (unlikely(flow->fragment == CSID_FIRST_FRAGMENT) && by_flow)
		return learn_datagram(pkt, flow, (struct lesson) {
			*outer, class_of(flow->dsfield), mirrored
		});
	return CSID_OK;
}
