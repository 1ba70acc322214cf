// SPDX-License-Identifier: GPL-2.0

#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip6_checksum.h>
#include <net/ip_tunnels.h>

#include "compat/compat.h"
#include "datapath/offload.h"

#define GSO_TCP		(SKB_GSO_TCPV4 | SKB_GSO_TCPV6)
#define GSO_OTHER_TUNNEL (SKB_GSO_GRE | SKB_GSO_GRE_CSUM | SKB_GSO_IPXIP4 | \
			  SKB_GSO_UDP_TUNNEL | SKB_GSO_UDP_TUNNEL_CSUM)

/* Whether one edit of the headers holds for every segment of this GSO packet.
 * A fraglist keeps each segment's own headers, and BIG TCP has no true length.
 */
bool csid_gso_stays_whole(const struct sk_buff *skb)
{
	unsigned int type = skb_shinfo(skb)->gso_type;

	return type & (GSO_TCP | SKB_GSO_UDP_L4) && !(type & SKB_GSO_FRAGLIST) &&
	       skb->ip_summed == CHECKSUM_PARTIAL &&
	       skb_checksum_start_offset(skb) > 0 && skb->len <= U16_MAX;
}

/* The longest segment, from skb->data on, of a GSO packet that stays whole.
 * The kernel's helpers trust a transport header that nothing has set yet.
 */
unsigned int csid_gso_segment_len(const struct sk_buff *skb)
{
	unsigned int transport = skb_checksum_start_offset(skb);
	unsigned int header_len = sizeof(struct udphdr);

	if (skb_shinfo(skb)->gso_type & GSO_TCP) {
		const struct tcphdr *tcp;
		struct tcphdr copy;

		tcp = skb_header_pointer(skb, transport, sizeof(copy), &copy);
		if (!tcp)
			return skb->len;
		header_len = __tcp_hdrlen(tcp);
	}
	return transport + header_len + skb_shinfo(skb)->gso_size;
}

/* Consumes @skb and returns its segments, or leaves it and returns NULL. */
struct sk_buff *csid_gso_segment(struct sk_buff *skb)
{
	struct sk_buff *segments, *segment;
	unsigned int filler = 0;

	/* LRO leaves no way back to the packets that it merged. */
	if (!skb_shinfo(skb)->gso_type)
		return NULL;

	/* To take off BIG TCP's option, Linux 6.1 moves an Ethernet header too. */
	if (skb->len > U16_MAX && !skb_network_offset(skb)) {
		filler = ETH_HLEN;
		if (skb_cow_head(skb, filler))
			return NULL;
		__skb_push(skb, filler);
	}

	/* These features spare a copy; the egress device finishes checksums. */
	segments = __skb_gso_segment(skb, NETIF_F_SG | NETIF_F_HW_CSUM, false);
	if (IS_ERR_OR_NULL(segments))
		return NULL;

	for (segment = segments; segment; segment = segment->next)
		__skb_pull(segment, filler);

	/* A fraglist is taken apart in place, with an extra reference. */
	consume_skb(skb);
	return segments;
}

/* For an IPv6 GSO packet that now shows its final destination. GRO seeds the
 * checksum from the destination that it sees, which with an SRH is a SID.
 */
enum seg6_csid_drop csid_gso_reseed(struct sk_buff *skb, unsigned int transport, u8 proto)
{
	unsigned int check = transport + skb->csum_offset;

	if (skb->encapsulation || skb_checksum_start_offset(skb) != transport ||
	    (proto != IPPROTO_TCP && proto != IPPROTO_UDP))
		return CSID_OK;
	if (skb_ensure_writable(skb, check + sizeof(__sum16)))
		return SEG6_CSID_DROP_NO_MEMORY;

	*(__sum16 *)(skb->data + check) =
		~csum_ipv6_magic(&ipv6_hdr(skb)->saddr, &ipv6_hdr(skb)->daddr,
				 skb->len - transport, proto, 0);
	return CSID_OK;
}

/* The outer headers are off, and the network header is the payload's. */
enum seg6_csid_drop csid_offload_decapsulate(struct sk_buff *skb)
{
	bool is_tunnel = skb->encapsulation &&
			 skb_inner_network_offset(skb) > skb_network_offset(skb);

	skb->encapsulation = is_tunnel;
	if (!skb_is_gso(skb))
		return CSID_OK;

	/* A payload that is IP in IPv6 itself still needs the flag. */
	if (is_tunnel && !(skb_shinfo(skb)->gso_type & GSO_OTHER_TUNNEL))
		return CSID_OK;
	if (skb_header_unclone(skb, GFP_ATOMIC))
		return SEG6_CSID_DROP_NO_MEMORY;
	skb_shinfo(skb)->gso_type &= ~SKB_GSO_IPXIP6;
	return CSID_OK;
}

/* Outer headers are about to go on. A GSO packet must be plain IP. */
enum seg6_csid_drop csid_offload_encapsulate(struct sk_buff *skb, u8 inner)
{
	/* Devices see through one tunnel at most. */
	if (unlikely(skb->encapsulation) && skb->ip_summed == CHECKSUM_PARTIAL &&
	    skb_csum_hwoffload_help(skb, 0))
		return SEG6_CSID_DROP_NO_MEMORY;

	skb->encapsulation = 0;
	if (skb->ip_summed != CHECKSUM_PARTIAL) {
		skb->ip_summed = CHECKSUM_NONE;
		return CSID_OK;
	}

	csid_offload_find_transport(skb);
	skb_reset_mac_header(skb);
	if (iptunnel_handle_offloads(skb, SKB_GSO_IPXIP6))
		return SEG6_CSID_DROP_NO_MEMORY;

	if (inner == SEG6_CSID_INNER_ETHERNET)
		skb_set_inner_protocol(skb, htons(ETH_P_TEB));
	else
		skb_set_inner_protocol(skb, skb->protocol);
	return CSID_OK;
}
