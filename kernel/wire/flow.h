/* SPDX-License-Identifier: GPL-2.0 */
/* What flow a payload is of. Free of sk_buff: this also builds in userspace. */
#ifndef _CSID_FLOW_H
#define _CSID_FLOW_H

#include "wire/headers.h"

#define CSID_MAX_VLAN_TAGS	2

/**
 * struct csid_flow_key - what a service that does not translate leaves alone
 * @ports: source and destination; or, if @is_datagram, the IP identification
 * @vlans: the VLAN IDs of a frame
 * @ethertype: of the packet, or of what follows the tags of a frame
 * @proto: the transport protocol
 * @is_datagram: this names the fragments of one packet, not a flow
 * @zero: keeps @addrs aligned
 * @addrs: source, then destination: IP, or else MAC addresses
 *
 * Hashed and compared as bytes, up to the end of the addresses.
 */
struct csid_flow_key {
	u32 ports;
	u16 vlans[CSID_MAX_VLAN_TAGS];
	u16 ethertype;
	u8 proto;
	bool is_datagram;
	u32 zero;
	u8 addrs[2 * sizeof(struct in6_addr)];
} __aligned(8);

enum csid_fragment {
	CSID_WHOLE,
	CSID_FIRST_FRAGMENT,
	CSID_LATER_FRAGMENT,
};

/**
 * struct csid_flow - a dissected payload
 * @key: without ports in a later fragment
 * @key_len: how much of @key is in use
 * @network: the offset of the network header
 * @is_ip: a whole IP header, of the version in @key.ethertype, is at @network
 * @dsfield: DSCP and ECN of that header, or 0
 * @fragment: which part of its datagram this is
 * @fragment_id: the identification of that datagram
 */
struct csid_flow {
	struct csid_flow_key key;
	unsigned int key_len;
	unsigned int network;
	bool is_ip;
	u8 dsfield;
	enum csid_fragment fragment;
	u32 fragment_id;
};

unsigned int csid_parse_flow(const u8 *payload, unsigned int readable,
			     unsigned int len, u8 inner, struct csid_flow *flow);

#endif /* _CSID_FLOW_H */
