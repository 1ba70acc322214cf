// SPDX-License-Identifier: GPL-2.0
/*
 * What this node does to a return after us reports a packet that is too big to
 * the outer source, which cannot act on it. So we foresee the limit, and tell
 * the inner source. Where the way cannot be told, there is no limit.
 */

#include <net/xfrm.h>

#include "datapath/arrival.h"
#include "datapath/local_hop.h"
#include "datapath/path_mtu.h"
#include "datapath/xmit.h"

#define MAX_SRH_LEN	(256 * 8)
/* For a route's attributes, of which an SRH is the only long one. */
#define SCRATCH_LEN	(MAX_SRH_LEN + 256)

/**
 * struct walk - the outermost headers of a packet, from hop to hop
 * @query: the same, for lookups
 * @growth: the bytes that the hops so far have added
 * @has_srh: @srh is in use
 * @ip6: of which the destination and the hop limit count
 * @srh: an SRH of any length
 */
struct walk {
	struct csid_route_query query;
	int growth;
	bool has_srh;
	struct ipv6hdr ip6;
	u8 srh[MAX_SRH_LEN] __aligned(8);
};

/* Lowers @mtu, that of @dst, to what is left inside any IPsec that applies. */
unsigned int csid_ipsec_mtu(const struct csid_packet *pkt, const struct csid_route_query *query,
			    struct dst_entry *dst, unsigned int mtu)
{
	struct flowi6 flow = {
		.daddr = *query->daddr,
		.saddr = *query->saddr,
		.flowi6_proto = query->payload_proto,
		.flowi6_mark = pkt->skb->mark,
		.flowi6_oif = dst_dev_rcu(dst)->ifindex,
	};
	struct dst_entry *bundle;

	if (csid_route_is_local(dst) || !dst_hold_safe(dst))
		return mtu;

	bundle = xfrm_lookup(pkt->net, dst, flowi6_to_flowi(&flow), NULL, XFRM_LOOKUP_QUEUE);
	if (IS_ERR(bundle))
		return mtu;
	if (dst_xfrm(bundle))
		mtu = min(mtu, max_t(unsigned int, dst_mtu(bundle), IPV6_MIN_MTU));
	dst_release(bundle);
	return mtu;
}

static struct ipv6_sr_hdr *take_srh(struct walk *walk, const void *srh)
{
	walk->has_srh = true;
	return memcpy(walk->srh, srh, csid_ext_header_len(srh));
}

static bool advance_walk(struct walk *walk, const struct csid_local_hop *hop)
{
	struct ipv6_sr_hdr *srh = walk->has_srh ? (void *)walk->srh : NULL;
	struct csid_segment next;

	if (csid_advance(&hop->format, &walk->ip6, srh, &next) >= CSID_STEP_UPPER_LAYER)
		return false;

	walk->ip6.daddr = next.daddr;
	if (srh)
		srh->segments_left = next.segments_left;
	if (srh && hop->pops && !srh->segments_left) {
		walk->growth -= csid_ext_header_len(srh);
		walk->has_srh = false;
	}
	return true;
}

/* Mainline has checked the SRH of its own route. */
static void push_on_walk(struct walk *walk, const struct csid_local_hop *hop)
{
	struct ipv6_sr_hdr *srh = take_srh(walk, hop->srh);

	walk->growth += csid_ext_header_len(srh);
	if (hop->push == CSID_PUSH_SRH) {
		srh->segments[0] = walk->ip6.daddr;
	} else {
		walk->growth += sizeof(struct ipv6hdr);
		walk->query.payload_proto = IPPROTO_IPV6;
	}
	walk->ip6.daddr = srh->segments[srh->first_segment];

	if (hop->push == CSID_PUSH_REDUCED_ENCAP && srh->first_segment)
		walk->growth -= sizeof(struct in6_addr);
	else if (hop->push == CSID_PUSH_REDUCED_ENCAP && !sr_has_hmac(srh))
		walk->growth -= csid_ext_header_len(srh);
}

static bool read_hop(const struct csid_packet *pkt, struct walk *walk,
		     struct lwtunnel_state *lwt, struct sk_buff *scratch,
		     struct csid_local_hop *hop)
{
	if (!lwtunnel_input_redirect(lwt))
		return false;
	if (lwt->type == READ_ONCE(csid_encap_type))
		return csid_read_own_hop(csid_lwt_sid(lwt), walk->query.payload_proto, hop);
	if (!csid_read_mainline_hop(pkt->net, lwt, scratch, hop))
		return false;

	/* Mainline goes by the VRF of the packet's device, which is that of our SID. */
	if (!hop->table && READ_ONCE(pkt->sid->vrf_ifindex))
		hop->table = READ_ONCE(pkt->sid->table);
	return true;
}

static int walk_to_a_link(const struct csid_packet *pkt, struct walk *walk,
			  struct dst_entry *dst, struct sk_buff *scratch)
{
	struct net_device *arrival = csid_arrival_device(pkt);
	struct csid_local_hop hop;
	unsigned int mtu, hops;

	for (hops = 0; csid_route_is_local(dst); hops++) {
		if (!arrival || hops == CSID_MAX_SIDS_IN_A_ROW ||
		    !read_hop(pkt, walk, dst->lwtstate, scratch, &hop) ||
		    (hop.advances && !advance_walk(walk, &hop)))
			return IP6_MAX_MTU;
		if (hop.push)
			push_on_walk(walk, &hop);
		if (hop.dev)
			return READ_ONCE(hop.dev->mtu) - walk->growth;

		walk->query.daddr = hop.via ?: &walk->ip6.daddr;
		dst = csid_ask_fib(pkt, &walk->query, arrival, hop.table);
		if (dst->error)
			return IP6_MAX_MTU;
	}

	walk->query.daddr = &walk->ip6.daddr;
	mtu = csid_ipsec_mtu(pkt, &walk->query, dst, csid_route_mtu(dst));
	return min_t(int, mtu - walk->growth, IP6_MAX_MTU);
}

static int foresee_mtu(const struct csid_packet *pkt, const struct csid_outer *outer,
		       const struct csid_route_query *query, struct dst_entry *dst)
{
	struct sk_buff *scratch = alloc_skb(SCRATCH_LEN, GFP_ATOMIC | __GFP_NOWARN);
	struct walk *walk = kmalloc(sizeof(*walk), GFP_ATOMIC | __GFP_NOWARN);
	const u8 *bytes = (const u8 *)outer->ip6;
	struct csid_headers headers;
	int mtu = IP6_MAX_MTU;

	if (walk && scratch &&
	    csid_parse_headers(bytes, outer->len, outer->len, &headers) == CSID_PARSE_OK) {
		walk->query = *query;
		walk->growth = 0;
		walk->has_srh = false;
		walk->ip6 = *outer->ip6;
		if (headers.srh)
			take_srh(walk, bytes + headers.srh);
		mtu = walk_to_a_link(pkt, walk, dst, scratch);
	}
	consume_skb(scratch);
	kfree(walk);
	return mtu;
}

/* For a return that gets @outer, and whose route @dst leads to a tunnel of this node.
 * No event tells of all that the answer depends on, so it is kept for one tick only.
 */
int csid_mtu_past_local_hops(const struct csid_packet *pkt, const struct csid_outer *outer,
			     const struct csid_route_query *query, struct dst_entry *dst)
{
	struct csid_known_mtu *known = &this_cpu_ptr(pkt->sid->memo)->mtu;
	unsigned long now = jiffies;

	if (known->headers != outer->ip6 || known->when != now) {
		known->mtu = foresee_mtu(pkt, outer, query, dst);
		known->headers = outer->ip6;
		known->when = now;
	}
	return known->mtu;
}
