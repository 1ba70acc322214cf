// SPDX-License-Identifier: GPL-2.0
/*
 * The stack would route what stays with it past the rest of the chain. So only
 * what it would not forward stays, and a packet in doubt goes to the SID.
 */

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/inetdevice.h>
#include <net/addrconf.h>
#include <net/ndisc.h>
#include <net/route.h>

#include "compat/compat.h"
#include "datapath/claimant.h"
#include "datapath/packet.h"

static bool is_own_ipv4(const struct net_device *dev, __be32 addr)
{
	const struct in_device *in_dev = __in_dev_get_rcu(dev);
	const struct in_ifaddr *ifa;

	if (!in_dev)
		return false;

	in_dev_for_each_ifa_rcu(ifa, in_dev)
		if (addr == ifa->ifa_local || addr == ifa->ifa_broadcast ||
		    (ifa->ifa_prefixlen < 31 &&
		     addr == (ifa->ifa_address | ~ifa->ifa_mask)))
			return true;
	return false;
}

static bool ipv4_stays(struct sk_buff *skb)
{
	const struct iphdr *ip;

	if (!pskb_may_pull(skb, sizeof(*ip)))
		return false;

	ip = ip_hdr(skb);
	if (unlikely(ipv4_is_multicast(ip->daddr))) {
		if (ipv4_is_local_multicast(ip->daddr) || ip->protocol == IPPROTO_IGMP)
			return true;
	} else if (unlikely(skb->pkt_type == PACKET_MULTICAST)) {
		return true;
	}

	/* Linux forwards these, against RFC 3927. The SID drops them. */
	if (unlikely(ipv4_is_linklocal_169(ip->saddr) || ipv4_is_linklocal_169(ip->daddr)))
		return inet_addr_type_dev_table(dev_net(skb->dev), skb->dev,
						ip->daddr) != RTN_UNICAST;

	return !ip->saddr || ipv4_is_lbcast(ip->daddr) || is_own_ipv4(skb->dev, ip->daddr);
}

static bool is_own_ipv6(const struct net_device *dev, const struct in6_addr *addr)
{
	const struct inet6_dev *idev = __in6_dev_get(dev);
	const struct inet6_ifaddr *ifa;

	if (!idev)
		return false;

	list_for_each_entry_rcu(ifa, &idev->addr_list, if_list)
		if (ipv6_addr_equal(addr, &ifa->addr))
			return true;
	return false;
}

/* With a lower hop limit it has crossed a router, and is no ND (RFC 4861). */
static noinline bool is_neighbour_discovery(struct sk_buff *skb)
{
	struct csid_packet pkt = { .skb = skb };
	const u8 *type;
	u8 copy;

	if (csid_pull_headers(&pkt) || pkt.headers.proto != IPPROTO_ICMPV6 ||
	    pkt.headers.srh)
		return false;

	type = skb_header_pointer(skb, pkt.headers.len, sizeof(copy), &copy);
	return type && *type >= NDISC_ROUTER_SOLICITATION && *type <= NDISC_REDIRECT;
}

static bool ipv6_stays(struct sk_buff *skb)
{
	const struct ipv6hdr *ip6;

	if (!pskb_may_pull(skb, sizeof(*ip6)))
		return false;

	ip6 = ipv6_hdr(skb);
	if (unlikely(ipv6_addr_is_multicast(&ip6->daddr))) {
		if (IPV6_ADDR_MC_SCOPE(&ip6->daddr) <= IPV6_ADDR_SCOPE_LINKLOCAL)
			return true;
	} else if (unlikely(skb->pkt_type == PACKET_MULTICAST ||
			    !csid_is_routable(&ip6->daddr))) {
		return true;
	}

	if (!csid_is_routable(&ip6->saddr) || is_own_ipv6(skb->dev, &ip6->daddr))
		return true;
	if (likely(ip6->hop_limit != U8_MAX) || !is_neighbour_discovery(skb))
		return false;

	/* It may be for another host. The stack forwards only PACKET_HOST. */
	if (skb->pkt_type == PACKET_HOST)
		skb->pkt_type = PACKET_MULTICAST;
	return true;
}

static noinline bool chain_has_no_srh(struct sk_buff *skb)
{
	struct csid_packet pkt = { .skb = skb };

	return !csid_pull_headers(&pkt) && !pkt.headers.srh;
}

static bool surely_has_no_srh(struct sk_buff *skb)
{
	const size_t type = sizeof(struct ipv6hdr) + offsetof(struct ipv6_rt_hdr, type);

	if (likely(skb_headlen(skb) > type && ipv6_hdr(skb)->nexthdr == NEXTHDR_ROUTING &&
		   skb->data[type] == IPV6_SRCRT_TYPE_4))
		return false;
	return skb_headlen(skb) >= sizeof(struct ipv6hdr) && chain_has_no_srh(skb);
}

/* A bump in the wire returns a frame still addressed as we sent it. */
static bool is_to_an_lladdr(const struct sk_buff *skb, struct list_head *claims)
{
	const struct csid_sid *sid;

	list_for_each_entry_rcu(sid, claims, claim)
		if (csid_has(sid->cfg, LLADDR) &&
		    ether_addr_equal(eth_hdr(skb)->h_dest, sid->cfg->lladdr))
			return true;
	return false;
}

/* See docs/edge.nft: with br_netfilter, this is how a rule keeps a packet from the stack. */
static bool was_disowned(const struct sk_buff *skb)
{
	return netif_is_bridge_master(skb->dev) &&
	       ether_addr_equal(eth_hdr(skb)->h_dest, skb->dev->dev_addr);
}

/* The stack strips any number of priority tags after this hook, and would then
 * route what is behind them. So a SID gets such a frame, and drops it.
 */
static struct csid_sid *stacked_tags_claimant(struct csid_port *port,
					      const struct sk_buff *skb)
{
	if (!eth_type_vlan(skb->protocol) || skb_vlan_tag_get_id(skb) ||
	    skb->pkt_type != PACKET_HOST)
		return NULL;
	return csid_any_ip_claim(port);
}

/* May change the packet type, to suit whoever gets the packet. */
struct csid_sid *csid_ip_claimant(struct csid_port *port, struct sk_buff *skb)
{
	enum csid_place place;
	struct csid_sid *sid;

	if (skb->protocol == htons(ETH_P_IPV6))
		place = CSID_PLACE_IPV6;
	else if (skb->protocol == htons(ETH_P_IP))
		place = CSID_PLACE_IPV4;
	else
		return stacked_tags_claimant(port, skb);

	sid = csid_oldest_claim(port, place);
	if (!sid || (skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb)))
		return NULL;

	if (unlikely(skb->pkt_type != PACKET_HOST && skb->pkt_type != PACKET_MULTICAST) &&
	    (skb->pkt_type != PACKET_OTHERHOST ||
	     !(is_to_an_lladdr(skb, &port->claims[place]) || was_disowned(skb))))
		return NULL;
	if (place == CSID_PLACE_IPV4 ? ipv4_stays(skb) : ipv6_stays(skb))
		return NULL;

	if (csid_masquerades(sid->cfg) && !csid_has(sid->cfg, CACHING) &&
	    surely_has_no_srh(skb))
		sid = NULL;
	if (unlikely(skb->pkt_type == PACKET_OTHERHOST) && (sid || !was_disowned(skb)))
		skb->pkt_type = PACKET_HOST;
	return sid;
}

struct csid_sid *csid_frame_claimant(struct csid_port *port, const struct sk_buff *skb)
{
	struct csid_sid *sid = csid_oldest_claim(port, CSID_PLACE_ETHERNET);

	if (!sid || skb->pkt_type == PACKET_LOOPBACK || skb_mac_offset(skb) > -ETH_HLEN ||
	    ether_addr_equal(eth_hdr(skb)->h_dest, skb->dev->dev_addr))
		return NULL;
	if (skb->pkt_type == PACKET_BROADCAST && !csid_has(sid->cfg, BROADCAST))
		return NULL;
	/* A VLAN device of this one is an interface in its own right. */
	if (skb_vlan_tag_present(skb) &&
	    __vlan_find_dev_deep_rcu(skb->dev, skb->vlan_proto, skb_vlan_tag_get_id(skb)))
		return NULL;
	return sid;
}
