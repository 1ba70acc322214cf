// SPDX-License-Identifier: GPL-2.0

#include <net/addrconf.h>
#include <net/ndisc.h>
#include <net/route.h>
#include <net/xfrm.h>

#include "datapath/arrival.h"
#include "datapath/fragment.h"
#include "datapath/lookup.h"
#include "datapath/xmit.h"
#include "state/obstacle.h"

static DEFINE_PER_CPU(unsigned int, handovers);

/* A proxy sends its service nothing that could not come back to it. */
enum seg6_csid_drop csid_find_oif(const struct csid_packet *pkt,
				  struct csid_neighbour *neighbour)
{
	const struct csid_sid *sid = pkt->sid;
	struct net_device *dev = rcu_dereference(sid->oif->dev);

	if (unlikely(!dev || !netif_running(dev) || !netif_carrier_ok(dev)))
		return SEG6_CSID_DROP_LINK_DOWN;

	if (sid->iif) {
		struct net_device *iif = rcu_dereference(sid->iif->dev);

		if (unlikely(!iif))
			return SEG6_CSID_DROP_LINK_DOWN;
		if (csid_iif_is_blocked(sid, iif))
			return SEG6_CSID_DROP_IIF_BLOCKED;
		csid_note_arrival(pkt);
	}

	neighbour->dev = dev;
	neighbour->nh6 = &sid->cfg->nh6;
	return CSID_OK;
}

/* The old route would make a failed ARP send ICMPv6 about an IPv4 packet. */
static void hand_to_device(struct sk_buff *skb, struct net_device *dev)
{
	skb_scrub_packet(skb, false);
	skb_clear_tstamp(skb);
	csid_offload_find_transport(skb);
	skb->dev = dev;
}

enum seg6_csid_drop csid_send_frame(struct csid_packet *pkt, struct net_device *dev)
{
	hand_to_device(pkt->skb, dev);
	dev_queue_xmit(pkt->skb);
	return CSID_OK;
}

static enum seg6_csid_drop send_whole(struct csid_packet *pkt, const void *how)
{
	const struct csid_config *cfg = pkt->sid->cfg;
	const struct csid_neighbour *to = how;
	struct sk_buff *skb = pkt->skb;
	struct neighbour *neigh;
	__be16 family;

	if (skb_cow_head(skb, LL_RESERVED_SPACE(to->dev)))
		return SEG6_CSID_DROP_NO_MEMORY;

	if (csid_has(cfg, LLADDR)) {
		if (dev_hard_header(skb, to->dev, ntohs(skb->protocol), cfg->lladdr,
				    NULL, skb->len) < 0)
			return SEG6_CSID_DROP_LINK_DOWN;
		return csid_send_frame(pkt, to->dev);
	}

	if (csid_has(cfg, NH4)) {
		neigh = ip_neigh_gw4(to->dev, cfg->nh4);
		family = htons(ETH_P_IP);
	} else {
		neigh = ip_neigh_gw6(to->dev, to->nh6);
		family = htons(ETH_P_IPV6);
	}
	if (IS_ERR(neigh))
		return SEG6_CSID_DROP_NO_MEMORY;

	hand_to_device(skb, to->dev);
	/* The cached link header has the ethertype of the next hop's family. */
	neigh_output(neigh, skb, skb->protocol != family);
	return CSID_OK;
}

enum seg6_csid_drop csid_send_to_neighbour(struct csid_packet *pkt,
					   const struct csid_neighbour *neighbour)
{
	/* What conntrack has joined leaves in pieces no larger than it came in. */
	if (unlikely(IP6CB(pkt->skb)->frag_max_size)) {
		unsigned int piece = max_t(unsigned int, IP6CB(pkt->skb)->frag_max_size,
					   IPV6_MIN_MTU);

		if (pkt->skb->len > piece)
			pkt->fragment_mtu = min_not_zero(pkt->fragment_mtu, piece);
	}

	if (unlikely(pkt->fragment_mtu))
		return csid_send_fragments(pkt, send_whole, neighbour);
	return send_whole(pkt, neighbour);
}

enum seg6_csid_drop csid_check_forwarding(const struct csid_packet *pkt)
{
	return likely(READ_ONCE(pkt->net->ipv6.devconf_all->forwarding)) ||
	       csid_forwarding_is_forced(pkt->skb->dev) ? CSID_OK : SEG6_CSID_DROP_FORWARDING_OFF;
}

/* Leaves the packet as ipv6_rcv() would have, for whatever the route leads to. */
static enum seg6_csid_drop hand_over(struct csid_packet *pkt)
{
	unsigned int next_header = sizeof(struct ipv6hdr);
	struct sk_buff *skb = pkt->skb;

	if (__this_cpu_read(handovers) >= CSID_MAX_SIDS_IN_A_ROW - 1)
		return SEG6_CSID_DROP_LOOP;

	if (csid_is_return(pkt)) {
		struct net_device *dev = csid_arrival_device(pkt);

		if (!dev)
			return SEG6_CSID_DROP_LINK_DOWN;
		skb->dev = dev;
		skb->skb_iif = dev->ifindex;
		IP6CB(skb)->iif = dev->ifindex;
	}
	/* The stack takes this for granted, but a small MTU takes IPv6 off any device. */
	if (!__in6_dev_get(skb->dev))
		return SEG6_CSID_DROP_LINK_DOWN;

	if (ipv6_hdr(skb)->nexthdr == NEXTHDR_HOP) {
		IP6CB(skb)->nhoff = next_header;
		next_header += csid_ext_header_len(skb->data + next_header);
	}
	skb_set_transport_header(skb, next_header);

	__this_cpu_inc(handovers);
	dst_input(skb);
	__this_cpu_dec(handovers);
	return CSID_OK;
}

/* May swap the packet's route for one that encrypts. */
static bool ipsec_allows(const struct csid_packet *pkt)
{
	const struct inet6_dev *idev = __in6_dev_get(pkt->skb->dev);

	return (READ_ONCE(pkt->net->ipv6.devconf_all->disable_policy) ||
		(idev && READ_ONCE(idev->cnf.disable_policy)) ||
		xfrm6_policy_check(NULL, XFRM_POLICY_FWD, pkt->skb)) &&
	       xfrm6_route_forward(pkt->skb);
}

/*
 * The last steps of ip6_forward(). That function would take 1 from a hop limit
 * that is final already, send redirects, and drop without telling us why.
 */
enum seg6_csid_drop csid_send_on(struct csid_packet *pkt, struct dst_entry *dst)
{
	struct sk_buff *skb = pkt->skb;
	enum seg6_csid_drop reason;

	skb_dst_drop(skb);
	skb_dst_set_noref(skb, dst);
	skb->pkt_type = PACKET_HOST;
	if (csid_route_is_local(dst))
		return hand_over(pkt);

	reason = csid_check_forwarding(pkt);
	if (reason)
		return reason;
	if (!ipsec_allows(pkt))
		return SEG6_CSID_DROP_IPSEC_POLICY;

	dst = skb_dst(skb);
	__IP6_INC_STATS(pkt->net, ip6_dst_idev(dst), IPSTATS_MIB_OUTFORWDATAGRAMS);
	skb_clear_tstamp(skb);
	csid_offload_find_transport(skb);

	/* A queued packet must not resume in this module, which may be gone. */
	if (csid_pass_forward_hook(pkt, dst_dev_rcu(dst), dst->output, &reason))
		dst_output(pkt->net, NULL, skb);
	return reason;
}
