// SPDX-License-Identifier: GPL-2.0

#include <net/inet_ecn.h>

#include "equal.h"
#include "event.h"
#include "learn.h"

static bool is_known(const struct csid_value *known, const struct ipv6hdr *outer,
		     unsigned int len, unsigned int hlmargin)
{
	const struct ipv6hdr *cached = (const void *)known->data;
	const size_t addrs = offsetof(struct ipv6hdr, saddr);
	int lower_by = cached->hop_limit - outer->hop_limit;

	return known->len == len &&
	       (!lower_by || (lower_by > 0 && lower_by < hlmargin)) &&
	       ip6_flowinfo(cached) == ip6_flowinfo(outer) &&
	       cached->nexthdr == outer->nexthdr &&
	       csid_equal(known->data + addrs, (const u8 *)outer + addrs, len - addrs);
}

static enum seg6_csid_drop learn_at(struct csid_packet *pkt,
				    const struct csid_key *key,
				    const struct ipv6hdr *outer, unsigned int len)
{
	struct csid_cache *cache = rcu_dereference(pkt->sid->cache);
	const struct csid_value *known;
	struct csid_slot *slot;

	known = csid_cache_peek(cache, key, &slot);
	if (unlikely(!known || !is_known(known, outer, len, pkt->sid->cfg->hlmargin)))
		return csid_event_learned(pkt, known,
					  csid_cache_store(cache, key, outer, len,
							   pkt->sid->stats));

	csid_slot_confirm(slot);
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
learn_datagram(struct csid_packet *pkt, const struct csid_flow *flow,
	       const struct ipv6hdr *outer, unsigned int len)
{
	struct csid_flow datagram;
	struct csid_key key = datagram_key(flow, &datagram);

	return learn_at(pkt, &key, outer, len);
}

/* P04, Q04. Blanks what differs from packet to packet in @outer. @flow is read
 * only with "cache flow".
 */
enum seg6_csid_drop csid_learn_header(struct csid_packet *pkt,
				      const struct csid_flow *flow,
				      struct ipv6hdr *outer, unsigned int len)
{
	enum seg6_csid_drop reason = CSID_OK;

	ip6_flow_hdr(outer, ipv6_get_dsfield(outer) & ~INET_ECN_MASK, 0);
	outer->payload_len = 0;

	if (!csid_has(pkt->sid->cfg, CACHE_FLOW))
		return learn_at(pkt, NULL, outer, len);

	if (flow->fragment != CSID_LATER_FRAGMENT) {
		struct csid_key key = key_of(flow);

		reason = learn_at(pkt, &key, outer, len);
	}
	if (unlikely(flow->fragment != CSID_WHOLE) && !reason)
		reason = learn_datagram(pkt, flow, outer, len);
	return reason;
}

static noinline const struct csid_value *recall_datagram(struct csid_cache *cache,
							 const struct csid_flow *flow)
{
	struct csid_flow datagram;
	struct csid_key key = datagram_key(flow, &datagram);

	return csid_cache_recall(cache, &key);
}

enum seg6_csid_drop csid_recall_header(struct csid_packet *pkt,
				       const struct csid_flow *flow,
				       const struct csid_value **header)
{
	struct csid_cache *cache = rcu_dereference(pkt->sid->cache);

	if (!csid_has(pkt->sid->cfg, CACHE_FLOW)) {
		*header = csid_cache_recall(cache, NULL);
		return likely(*header) ? CSID_OK : SEG6_CSID_DROP_NO_CACHE;
	}

	if (likely(flow->fragment != CSID_LATER_FRAGMENT)) {
		struct csid_key key = key_of(flow);

		*header = csid_cache_recall(cache, &key);
	} else {
		*header = recall_datagram(cache, flow);
	}
	if (unlikely(!*header))
		return SEG6_CSID_DROP_NO_CACHE;

	/* The service may have made these fragments itself. */
	if (unlikely(flow->fragment == CSID_FIRST_FRAGMENT))
		return learn_datagram(pkt, flow, (const void *)(*header)->data,
				      (*header)->len);
	return CSID_OK;
}
