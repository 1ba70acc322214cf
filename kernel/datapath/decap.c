// SPDX-License-Identifier: GPL-2.0

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/dsfield.h>
#include <net/inet_ecn.h>
#include <net/seg6.h>

#include "compat/compat.h"
#include "datapath/decap.h"
#include "datapath/fragment.h"
#include "datapath/learn.h"
#include "datapath/xmit.h"

/* Conntrack has joined the payload, and not the outer packet, if this node is the head end. */
static noinline bool payload_was_joined(const struct csid_packet *pkt)
{
	const struct in6_addr *saddr = &ipv6_hdr(pkt->skb)->saddr;

	return pkt->sid->cfg->inner == SEG6_CSID_INNER_IPV6 &&
	       (ipv6_addr_equal(saddr, rcu_dereference(seg6_pernet(pkt->net)->tun_src)) ||
		ipv6_chk_addr(pkt->net, saddr, pkt->skb->dev, 0));
}

/* The outer headers stay in the headroom, which a reallocation copies too. */
static void strip_outer_headers(struct sk_buff *skb, unsigned int len)
{
	__skb_pull(skb, len);
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb_reset_transport_header(skb);
	skb_clear_hash_if_not_l4(skb);
}

static enum seg6_csid_drop check_frame(struct csid_packet *pkt,
				       struct csid_flow *flow)
{
	struct sk_buff *skb = pkt->skb;
	__be16 ethertype;

	if (skb->len < ETH_HLEN)
		return SEG6_CSID_DROP_BAD_INNER;
	if (csid_pull_flow(pkt, flow))
		return SEG6_CSID_DROP_NO_MEMORY;

	ethertype = eth_hdr(skb)->h_proto;
	skb->protocol = eth_proto_is_802_3(ethertype) ? ethertype : htons(ETH_P_802_2);
	skb_set_network_header(skb, flow->network);
	skb_set_transport_header(skb, flow->network);
	skb_reset_mac_len(skb);
	pkt->len = skb->len;
	return CSID_OK;
}

static bool signals_congestion(u8 ecn)
{
	return ecn == INET_ECN_CE || ecn == INET_ECN_ECT_1;
}

/* Dissects the payload only where something will read more of @flow than its dsfield. */
static enum seg6_csid_drop check_payload(struct csid_packet *pkt, u8 outer_ecn,
					 struct csid_flow *flow)
{
	const struct csid_config *cfg = pkt->sid->cfg;
	enum seg6_csid_drop reason;

	if (cfg->inner == SEG6_CSID_INNER_ETHERNET)
		return check_frame(pkt, flow);

	pkt->skb->protocol = cfg->inner == SEG6_CSID_INNER_IPV4 ?
			     htons(ETH_P_IP) : htons(ETH_P_IPV6);
	reason = csid_check_ip(pkt);
	if (reason)
		return reason;
	if (csid_has(cfg, CACHE_FLOW) || signals_congestion(outer_ecn))
		return csid_pull_flow(pkt, flow);

	flow->dsfield = cfg->inner == SEG6_CSID_INNER_IPV4 ? ipv4_get_dsfield(ip_hdr(pkt->skb)) :
							     ipv6_get_dsfield(ipv6_hdr(pkt->skb));
	return CSID_OK;
}

/* RFC 6040, section 4.2 */
static enum seg6_csid_drop carry_ecn_inward(struct sk_buff *skb, u8 outer_ecn,
					    const struct csid_flow *flow)
{
	u8 inner_ecn;
	bool ipv4;

	if (likely(!signals_congestion(outer_ecn)) || !flow->is_ip)
		return CSID_OK;

	inner_ecn = flow->dsfield & INET_ECN_MASK;
	if (inner_ecn == INET_ECN_NOT_ECT)
		return outer_ecn == INET_ECN_CE ? SEG6_CSID_DROP_ECN : CSID_OK;
	if (inner_ecn == INET_ECN_CE || inner_ecn == outer_ecn)
		return CSID_OK;

	ipv4 = flow->key.ethertype == ETH_P_IP;
	if (csid_make_writable(skb, 0, flow->network +
			       (ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr))))
		return SEG6_CSID_DROP_NO_MEMORY;

	if (ipv4)
		ipv4_change_dsfield(ip_hdr(skb), (u8)~INET_ECN_MASK, outer_ecn);
	else
		ipv6_change_dsfield(ipv6_hdr(skb), (u8)~INET_ECN_MASK, outer_ecn);
	return CSID_OK;
}

static enum seg6_csid_drop check_size(struct csid_packet *pkt,
				      struct net_device *oif)
{
	struct sk_buff *skb = pkt->skb;
	int mtu = READ_ONCE(oif->mtu);
	u16 largest_fragment;

	if (csid_fits(skb, mtu + skb_network_offset(skb)))
		return CSID_OK;
	if (pkt->sid->cfg->inner == SEG6_CSID_INNER_ETHERNET)
		return SEG6_CSID_DROP_TOO_BIG;

	/* The inner addresses mean something in the service's table. */
	skb_dst_drop(skb);
	skb->dev = oif;
	largest_fragment = IP6CB(skb)->frag_max_size;
	csid_reset_cb(skb);
	IP6CB(skb)->frag_max_size = largest_fragment;
	return csid_handle_oversize(pkt, mtu);
}

/* With reorder_hdr off, a VLAN device would take the frame's own tag for the link's. */
static enum seg6_csid_drop add_link_tag(struct sk_buff *skb, struct net_device *oif)
{
#if IS_ENABLED(CONFIG_VLAN_8021Q)
	const struct vlan_dev_priv *vlan = vlan_dev_priv(oif);

	if (likely(!is_vlan_dev(oif)) || vlan->flags & VLAN_FLAG_REORDER_HDR ||
	    skb->protocol != vlan->vlan_proto)
		return CSID_OK;
	if (__vlan_insert_tag(skb, vlan->vlan_proto,
			      vlan->vlan_id | vlan_dev_get_egress_qos_mask(oif, skb->priority)))
		return SEG6_CSID_DROP_NO_MEMORY;
	skb_reset_mac_len(skb);
#endif
	return CSID_OK;
}

/* From P04 or Q04 on: the payload is of the SID's inner type. */
enum seg6_csid_drop csid_decapsulate(struct csid_packet *pkt)
{
	const struct csid_config *cfg = pkt->sid->cfg;
	unsigned int outer_len = pkt->headers.len;
	bool learns = cfg->behavior == CSID_DYNAMIC;
	struct sk_buff *skb = pkt->skb;
	struct csid_neighbour service;
	enum seg6_csid_drop reason;
	struct csid_flow flow __uninitialized;
	u8 outer_ecn;

	if (unlikely(skb->ip_summed == CHECKSUM_PARTIAL &&
		     skb_checksum_start_offset(skb) < (int)outer_len))
		return SEG6_CSID_DROP_OFFLOAD;

	reason = csid_find_oif(pkt, &service) ?:
		 (learns ? csid_write_next(pkt, 0) : csid_make_writable(skb, 0, 0));
	if (reason)
		return reason;

	outer_ecn = ipv6_get_dsfield(ipv6_hdr(skb)) & INET_ECN_MASK;
	if (unlikely(IP6CB(skb)->frag_max_size) && !payload_was_joined(pkt))
		IP6CB(skb)->frag_max_size = 0;
	strip_outer_headers(skb, outer_len);
	reason = check_payload(pkt, outer_ecn, &flow) ?:
		 csid_offload_decapsulate(skb) ?: check_size(pkt, service.dev) ?:
		 carry_ecn_inward(skb, outer_ecn, &flow);
	/* Last, so that a packet that is refused teaches nothing. */
	if (!reason && learns)
		reason = csid_learn_header(pkt, &flow, (void *)(skb->data - outer_len),
					   outer_len);
	if (reason)
		return reason;

	pkt->outcome = SEG6_CSID_CNT_TO_SERVICE_PACKETS;
	if (cfg->inner == SEG6_CSID_INNER_ETHERNET)
		return add_link_tag(skb, service.dev) ?: csid_send_frame(pkt, service.dev);
	return csid_send_to_neighbour(pkt, &service);
}
