/* SPDX-License-Identifier: GPL-2.0 */
/* A packet in the hands of a SID, and the checked ways to read and edit it. */
#ifndef _CSID_PACKET_H
#define _CSID_PACKET_H

#include <linux/ipv6.h>
#include <linux/skbuff.h>

#include "state/sid.h"
#include "wire/flow.h"

/**
 * struct csid_packet - passed down the data path, under RCU with BHs off
 * @skb: its data starts at the outermost header; NULL if it has been freed
 * @net: the namespace
 * @sid: whose counters it goes to
 * @headers: of an IPv6 packet, after csid_pull_headers()
 * @next: where it goes next
 * @len: the bytes to count
 * @outcome: the packet counter that it adds to unless it is dropped
 * @fragment_mtu: it is too big, but may be cut into fragments of this size
 *
 * A stage returns CSID_OK if all is well, and a stage that sends has then
 * taken @skb over. Otherwise @skb is left for the dispatcher to drop.
 */
struct csid_packet {
	struct sk_buff *skb;
	struct net *net;
	struct csid_sid *sid;
	struct csid_headers headers;
	struct csid_segment next;
	unsigned int len;
	unsigned int outcome;
	unsigned int fragment_mtu;
};

static inline bool csid_is_return(const struct csid_packet *pkt)
{
	return pkt->outcome == SEG6_CSID_CNT_FROM_SERVICE_PACKETS;
}

/* As ipv6_hdr(), good only until the skb's head is next reallocated. */
static inline struct ipv6_sr_hdr *csid_srh(const struct csid_packet *pkt)
{
	return pkt->headers.srh ? (void *)(pkt->skb->data + pkt->headers.srh) : NULL;
}

/* Makes @headroom bytes before the data, and @len linear bytes of it, ours. */
static inline enum seg6_csid_drop csid_make_writable(struct sk_buff *skb,
						     unsigned int headroom,
						     unsigned int len)
{
	if (skb_cow_head(skb, headroom) ||
	    (skb_cloned(skb) && skb_ensure_writable(skb, len)))
		return SEG6_CSID_DROP_NO_MEMORY;
	return CSID_OK;
}

/* What is in skb->cb describes other headers, or belongs to another layer. */
static inline void csid_reset_cb(struct sk_buff *skb)
{
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	IP6CB(skb)->iif = skb->dev->ifindex;
	IP6CB(skb)->nhoff = offsetof(struct ipv6hdr, nexthdr);
}

enum seg6_csid_drop csid_check_ip(struct csid_packet *pkt);
enum seg6_csid_drop csid_pull_headers(struct csid_packet *pkt);
enum seg6_csid_drop csid_pull_flow(struct csid_packet *pkt, struct csid_flow *flow);
enum seg6_csid_drop csid_write_next(struct csid_packet *pkt, unsigned int headroom);

#endif /* _CSID_PACKET_H */
