// SPDX-License-Identifier: GPL-2.0
/* Line numbers are those of listings A.13 to A.18. */

#include <net/ip6_route.h>

#include "datapath/endpoint.h"
#include "datapath/fragment.h"
#include "datapath/icmp.h"
#include "datapath/learn.h"
#include "datapath/masquerade.h"
#include "datapath/xmit.h"
#include "state/claim.h"
#include "wire/equal.h"

#define SRH_AFTER_FINAL	(sizeof(struct ipv6_sr_hdr) + sizeof(struct in6_addr))

static struct csid_key chain_key(const struct csid_packet *pkt, struct csid_chain_id *id)
{
	const struct ipv6_sr_hdr *srh = csid_srh(pkt);
	bool by_flow = csid_has(pkt->sid->cfg, CACHE_FLOW);

	id->segments_left = pkt->next.segments_left;
	id->flow_label = ip6_flowlabel(ipv6_hdr(pkt->skb));
	id->saddr = ipv6_hdr(pkt->skb)->saddr;
	return (struct csid_key) {
		.head = id,
		.head_len = by_flow ? sizeof(*id) : sizeof(id->segments_left),
		.tail = srh->segments,
		.tail_len = csid_srh_entries(srh) * sizeof(struct in6_addr),
	};
}

static noinline enum seg6_csid_drop store_chain(struct csid_packet *pkt,
						const struct csid_value *known)
{
	struct csid_chain chain = { .next = pkt->next.daddr, .sid = pkt->sid->key };
	struct csid_news news = { .content = { .head = &chain, .head_len = sizeof(chain) } };
	struct csid_chain_id id;
	struct csid_key key = chain_key(pkt, &id);

	return csid_learn(pkt, &key, known, &news);
}

/* P01, Q01 */
static enum seg6_csid_drop learn_chain(struct csid_packet *pkt)
{
	struct csid_chain_id id;
	struct csid_key key = chain_key(pkt, &id);
	const struct csid_value *known;
	struct csid_slot *slot;

	known = csid_cache_peek(rcu_dereference(pkt->sid->cache), &key, &slot);
	if (unlikely(!known || !ipv6_addr_equal(&((const struct csid_chain *)known->data)->next,
						&pkt->next.daddr)))
		return store_chain(pkt, known);

	csid_slot_confirm(slot);
	return CSID_OK;
}

static bool is_latest(const struct csid_value *known, const struct in6_addr *next,
		      const u8 *srh, unsigned int len)
{
	const struct csid_latest *latest = (const void *)known->data;

	return known->len == sizeof(*latest) + len &&
	       ipv6_addr_equal(&latest->next, next) &&
	       !memcmp(latest->srh + 1, srh + 1, sizeof(struct ipv6_sr_hdr) - 1) &&
	       csid_equal(latest->srh + SRH_AFTER_FINAL, srh + SRH_AFTER_FINAL,
			  len - SRH_AFTER_FINAL);
}

/* The caching flavor's S14.1, once the packet has been advanced. */
static noinline enum seg6_csid_drop learn_latest(struct csid_packet *pkt)
{
	struct csid_cache *cache = rcu_dereference(pkt->sid->cache);
	const struct ipv6_sr_hdr *srh = csid_srh(pkt);
	unsigned int len = csid_ext_header_len(srh);
	const struct csid_value *known;
	const struct in6_addr *next;
	struct csid_news news = {};
	struct csid_slot *slot;

	next = srh->segments_left ? &pkt->next.daddr : &in6addr_any;
	known = csid_cache_peek(cache, NULL, &slot);
	if (known && is_latest(known, next, (const u8 *)srh, len)) {
		csid_slot_touch(slot);
		return CSID_OK;
	}

	news.content = (struct csid_key) { next, srh, sizeof(*next), len };
	return csid_learn(pkt, NULL, known, &news);
}

/* The service must see the final address, so Segment List[0] must be it. */
static enum seg6_csid_drop check_final_address(const struct csid_packet *pkt,
					       enum csid_step step)
{
	const struct ipv6_sr_hdr *srh = csid_srh(pkt);

	if (!srh || !srh->segments_left)
		return SEG6_CSID_DROP_NO_FINAL_ADDRESS;
	if (step == CSID_STEP_NEW_CONTAINER && !pkt->next.segments_left)
		return SEG6_CSID_DROP_PACKED_FINAL;
	/* Such a packet would come back to our own stack, not to the SID. */
	if (!csid_is_routable(&srh->segments[0]) ||
	    !csid_is_routable(&ipv6_hdr(pkt->skb)->saddr))
		return SEG6_CSID_DROP_SCOPE;
	return CSID_OK;
}

enum seg6_csid_drop csid_masquerade(struct csid_packet *pkt, enum csid_step step)
{
	const struct csid_config *cfg = pkt->sid->cfg;
	struct csid_neighbour service;
	enum seg6_csid_drop reason;

	reason = check_final_address(pkt, step) ?: csid_find_oif(pkt, &service) ?:
		 csid_check_size(pkt, READ_ONCE(service.dev->mtu)) ?:
		 csid_write_next(pkt, LL_RESERVED_SPACE(service.dev));
	if (!reason && csid_has_keyed_cache(cfg) && pkt->next.segments_left)
		reason = learn_chain(pkt);
	if (!reason && csid_has(cfg, CACHING))
		reason = learn_latest(pkt);
	if (reason)
		return reason;

	ipv6_hdr(pkt->skb)->daddr = csid_srh(pkt)->segments[0];	/* P02, Q02 */
	if (skb_is_gso(pkt->skb) &&
	    csid_gso_reseed(pkt->skb, pkt->headers.len, pkt->headers.proto))
		return SEG6_CSID_DROP_NO_MEMORY;

	pkt->outcome = SEG6_CSID_CNT_TO_SERVICE_PACKETS;
	return csid_send_to_neighbour(pkt, &service);		/* P03, Q03 */
}

static bool shares_iif(const struct csid_sid *oldest)
{
	return rcu_access_pointer(list_next_rcu(&oldest->claim)) !=
	       &oldest->iif->claims[CSID_PLACE_IPV6];
}

/* SIDs that share an iif act alike, so this only chooses whose counters move. */
static void credit(struct csid_packet *pkt, const struct csid_route_key *key)
{
	struct csid_sid *sender = csid_claim_find(pkt->net, key);

	if (sender && sender->iif == pkt->sid->iif &&
	    sender->cfg->action == pkt->sid->cfg->action && READ_ONCE(sender->claimed))
		pkt->sid = sender;
}

static void credit_previous_segment(struct csid_packet *pkt)
{
	const struct ipv6_sr_hdr *srh = csid_srh(pkt);
	struct csid_route_key key;

	if (!csid_srh_list_fits(srh) || srh->segments_left >= srh->first_segment)
		return;

	csid_route_key_init(&key, pkt->sid->key.table,
			    &srh->segments[srh->segments_left + 1],
			    pkt->sid->key.prefix_len);
	credit(pkt, &key);
}

/* D01 to D04, but without an entry the packet would skip the rest of its chain. */
static enum seg6_csid_drop recall_chain(struct csid_packet *pkt)
{
	struct csid_chain_id id;
	struct csid_key key = chain_key(pkt, &id);
	const struct csid_value *known;
	const struct csid_chain *chain;

	known = csid_cache_recall(rcu_dereference(pkt->sid->cache), &key);
	if (!known)
		return SEG6_CSID_DROP_NO_CACHE;

	chain = (const void *)known->data;
	pkt->next.daddr = chain->next;
	if (shares_iif(pkt->sid))
		credit(pkt, &chain->sid);
	return CSID_OK;
}

static enum seg6_csid_drop restore_next(struct csid_packet *pkt)
{
	enum csid_flavor flavor = pkt->sid->cfg->format.flavor;
	const struct ipv6_sr_hdr *srh = csid_srh(pkt);

	pkt->next.segments_left = srh->segments_left;
	pkt->next.daddr = ipv6_hdr(pkt->skb)->daddr;

	if (srh->segments_left) {				/* S05 */
		/* S07, but a NEXT shift leaves a reduced SRH one past its end. */
		if (!csid_srh_is_sane(srh) ||
		    (srh->segments_left > srh->first_segment &&
		     flavor != CSID_FLAVOR_NEXT))
			return csid_icmp_bad_srh(pkt);
		if (flavor != CSID_FLAVOR_NONE)
			return recall_chain(pkt);
		pkt->next.daddr = srh->segments[srh->segments_left];
	}

	if (shares_iif(pkt->sid))
		credit_previous_segment(pkt);
	return CSID_OK;
}

static enum seg6_csid_drop send_restored(struct csid_packet *pkt)
{
	struct in6_addr final = ipv6_hdr(pkt->skb)->daddr;
	enum seg6_csid_drop reason;
	struct dst_entry *dst;

	reason = csid_route_to_next(pkt, 0, &dst) ?:
		 csid_write_next(pkt, LL_RESERVED_SPACE(dst_dev_rcu(dst)));
	if (reason)
		return reason;

	if (pkt->sid->cfg->behavior == CSID_MASQUERADE_NAT && pkt->next.segments_left)
		csid_srh(pkt)->segments[0] = final;		/* P01, Q01 */
	return csid_send_on(pkt, dst);
}

/* After the Hop-by-Hop header, which must stay first. */
static void insert_srh(struct sk_buff *skb, const u8 *bytes, unsigned int len,
		       const struct in6_addr *final)
{
	unsigned int nexthdr = offsetof(struct ipv6hdr, nexthdr);
	unsigned int at = sizeof(struct ipv6hdr);
	struct ipv6_sr_hdr *srh;

	if (skb->data[nexthdr] == NEXTHDR_HOP) {
		nexthdr = at;
		at += csid_ext_header_len(skb->data + at);
	}

	__skb_push(skb, len);
	memmove(skb->data, skb->data + len, at);
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb_reset_mac_len(skb);

	srh = memcpy(skb->data + at, bytes, len);
	srh->nexthdr = skb->data[nexthdr];
	srh->segments[0] = *final;
	skb->data[nexthdr] = NEXTHDR_ROUTING;
	ipv6_hdr(skb)->payload_len = htons(skb->len - sizeof(struct ipv6hdr));
}

/* The caching flavor, for a packet that the service has made. */
static noinline enum seg6_csid_drop send_with_latest(struct csid_packet *pkt)
{
	struct in6_addr final = ipv6_hdr(pkt->skb)->daddr;
	const struct csid_value *known;
	const struct csid_latest *latest;
	enum seg6_csid_drop reason;
	struct dst_entry *dst;
	unsigned int len;

	known = csid_cache_recall(rcu_dereference(pkt->sid->cache), NULL);
	if (!known)
		return SEG6_CSID_DROP_NO_CACHE;

	latest = (const void *)known->data;
	len = known->len - sizeof(*latest);
	if (skb_is_gso(pkt->skb) && pkt->skb->len + len > IP6_MAX_MTU)
		return SEG6_CSID_DROP_OFFLOAD;

	pkt->next.daddr = ((const struct ipv6_sr_hdr *)latest->srh)->segments_left ?
			  latest->next : final;
	reason = csid_route_to_next(pkt, len, &dst) ?:
		 csid_write_next(pkt, len + LL_RESERVED_SPACE(dst_dev_rcu(dst)));
	if (reason)
		return reason;

	insert_srh(pkt->skb, latest->srh, len, &final);
	return csid_send_on(pkt, dst);
}

enum seg6_csid_drop csid_demasquerade(struct csid_packet *pkt)
{
	enum seg6_csid_drop reason;

	reason = csid_check_ip(pkt) ?: csid_pull_headers(pkt);
	if (reason)
		return reason;
	if (unlikely(pkt->headers.unfinished))
		return csid_icmp_routing_type(pkt);
	if (ipv6_hdr(pkt->skb)->hop_limit <= 1)			/* S02 */
		return csid_icmp_time_exceeded(pkt);

	if (likely(pkt->headers.srh))
		return restore_next(pkt) ?: send_restored(pkt);
	/* Without caching, such a packet is not taken from the stack at all. */
	return csid_has(pkt->sid->cfg, CACHING) ? send_with_latest(pkt) :
						  SEG6_CSID_DROP_MALFORMED;
}
