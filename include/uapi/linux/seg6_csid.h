/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * SRv6 service proxies with compressed SIDs: the interface to userspace.
 *
 * A SID is an IPv6 route with a lightweight tunnel. A module cannot add an
 * encap type, so seg6_csid borrows one that the running kernel leaves unused.
 * To add a SID:
 *
 *  1. Send SEG6_CSID_CMD_GET_INFO to the generic netlink family
 *     SEG6_CSID_GENL_NAME. The reply names the borrowed type.
 *  2. Send RTM_NEWROUTE with that type in RTA_ENCAP_TYPE, and the
 *     SEG6_CSID_ATTR_* attributes nested in RTA_ENCAP.
 *
 * In a dump, a route is a SID if its type is LWTUNNEL_ENCAP_RPL, _IOAM6 or _ILA
 * and its RTA_ENCAP holds SEG6_CSID_ATTR_ACTION. The attributes start at 32,
 * above those of the three real owners, whose parsers therefore skip them.
 *
 * Integers are in host byte order. Every enum here only grows at its end.
 */
#ifndef _UAPI_LINUX_SEG6_CSID_H
#define _UAPI_LINUX_SEG6_CSID_H

#define SEG6_CSID_GENL_NAME		"seg6_csid"
#define SEG6_CSID_GENL_VERSION		1
#define SEG6_CSID_MCGRP_EVENTS		"events"

#define SEG6_CSID_MAX_SEGS		127
#define SEG6_CSID_MAX_CACHESIZE		1048576
#define SEG6_CSID_MAX_CACHETIMEOUT	604800

#define SEG6_CSID_DEFAULT_NEXT_LBLEN	32
#define SEG6_CSID_DEFAULT_REPLACE_LBLEN	48
#define SEG6_CSID_DEFAULT_HOPLIMIT	64
#define SEG6_CSID_DEFAULT_CACHESIZE	4096
#define SEG6_CSID_DEFAULT_CACHETIMEOUT	300

/* Code points of IANA's "SRv6 Endpoint Behaviors" registry. */
enum seg6_csid_action {
	SEG6_CSID_ACTION_END_REPLACE		= 101,
	SEG6_CSID_ACTION_END_X_REPLACE		= 105,
	SEG6_CSID_ACTION_END_AS			= 162,
	SEG6_CSID_ACTION_END_AD			= 163,
	SEG6_CSID_ACTION_END_AM			= 164,
	SEG6_CSID_ACTION_END_AMN		= 165,
	SEG6_CSID_ACTION_END_AS_REPLACE		= 180,
	SEG6_CSID_ACTION_END_AS_NEXT		= 181,
	SEG6_CSID_ACTION_END_AD_REPLACE		= 182,
	SEG6_CSID_ACTION_END_AD_NEXT		= 183,
	SEG6_CSID_ACTION_END_AM_REPLACE		= 184,
	SEG6_CSID_ACTION_END_AM_NEXT		= 185,
	SEG6_CSID_ACTION_END_AMN_REPLACE	= 186,
	SEG6_CSID_ACTION_END_AMN_NEXT		= 187,
};

/* IP protocol numbers. */
enum seg6_csid_inner {
	SEG6_CSID_INNER_IPV4		= 4,
	SEG6_CSID_INNER_IPV6		= 41,
	SEG6_CSID_INNER_ETHERNET	= 143,
};

/* What a proxy does with the packets that are routed to it. */
enum seg6_csid_state {
	SEG6_CSID_STATE_ACTIVE,		/* sends them to its service */
	SEG6_CSID_STATE_DROP,
	SEG6_CSID_STATE_BYPASS,		/* acts as an End of its flavor */
};

/*
 * Nested in RTA_ENCAP. A dump holds what the request held, and also the
 * defaults of LBLEN, NFLEN, IIF and INNER where they apply. There, OIF or IIF
 * is 0 once its device has left the namespace. A request may hold the
 * status attributes, so that a dump can be replayed; they set nothing.
 *
 * STATE is left out of a dump while it is ACTIVE. A proxy that starts in another
 * state may have an OIF or IIF of 0, and then cannot be made active.
 */
enum {
	SEG6_CSID_ATTR_ACTION = 32,	/* u32, enum seg6_csid_action */
	SEG6_CSID_ATTR_LBLEN,		/* u32, bits */
	SEG6_CSID_ATTR_NFLEN,		/* u32, bits */
	SEG6_CSID_ATTR_OIF,		/* u32, ifindex */
	SEG6_CSID_ATTR_IIF,		/* u32, ifindex */
	SEG6_CSID_ATTR_NH4,		/* struct in_addr */
	SEG6_CSID_ATTR_NH6,		/* struct in6_addr */
	SEG6_CSID_ATTR_LLADDR,		/* 6 bytes */
	SEG6_CSID_ATTR_INNER,		/* u32, enum seg6_csid_inner */
	SEG6_CSID_ATTR_SEGS,		/* struct in6_addr[], as visited */
	SEG6_CSID_ATTR_TUNSRC,		/* struct in6_addr */
	SEG6_CSID_ATTR_REDUCED,		/* flag */
	SEG6_CSID_ATTR_HOPLIMIT,	/* u32, 1 to 255 */
	SEG6_CSID_ATTR_HLMARGIN,	/* u32, 0 to 255 */
	SEG6_CSID_ATTR_CACHING,		/* flag */
	SEG6_CSID_ATTR_CACHE_FLOW,	/* flag */
	SEG6_CSID_ATTR_CACHESIZE,	/* u32, entries */
	SEG6_CSID_ATTR_CACHETIMEOUT,	/* u32, seconds */
	SEG6_CSID_ATTR_BROADCAST,	/* flag */
	SEG6_CSID_ATTR_STRICT,		/* flag */
	SEG6_CSID_ATTR_TABLE,		/* u32 */
	SEG6_CSID_ATTR_COUNTERS,	/* status: nest of SEG6_CSID_CNT_* */
	SEG6_CSID_ATTR_STANDBY,		/* status: flag, the SID is not in use */
	SEG6_CSID_ATTR_STATE,		/* u32, enum seg6_csid_state */
	SEG6_CSID_ATTR_BETTER_IIF,	/* status: u32, ifindex; returns may go there */
	SEG6_CSID_ATTR_IIF_BLOCKED,	/* status: flag, returns cannot reach the SID */
	SEG6_CSID_ATTR_LOCAL_ADDRESS,	/* status: struct in6_addr, inside the prefix */

	__SEG6_CSID_ATTR_MAX,
};

#define SEG6_CSID_ATTR_MAX (__SEG6_CSID_ATTR_MAX - 1)

/*
 * Each is a u64, but for PAD and DROPS. When no packet is in flight,
 *
 *   RECEIVED + RETURNED = TO_SERVICE_PACKETS + FROM_SERVICE_PACKETS +
 *                         PASSED_PACKETS + ANSWERED + all of DROPS
 */
enum {
	SEG6_CSID_CNT_UNSPEC,
	SEG6_CSID_CNT_PAD,
	SEG6_CSID_CNT_DROPS,			/* nest of enum seg6_csid_drop */
	SEG6_CSID_CNT_RECEIVED,			/* packets routed to the SID */
	SEG6_CSID_CNT_RETURNED,			/* packets taken from iif */
	SEG6_CSID_CNT_TO_SERVICE_PACKETS,
	SEG6_CSID_CNT_TO_SERVICE_BYTES,		/* as the service gets them */
	SEG6_CSID_CNT_FROM_SERVICE_PACKETS,	/* returned, and sent on */
	SEG6_CSID_CNT_FROM_SERVICE_BYTES,	/* as the service sent them */
	SEG6_CSID_CNT_PASSED_PACKETS,		/* sent on without a service */
	SEG6_CSID_CNT_PASSED_BYTES,
	SEG6_CSID_CNT_ANSWERED,			/* echo requests to the SID */
	SEG6_CSID_CNT_ICMP_ERRORS,		/* before the kernel's rate limit */
	SEG6_CSID_CNT_CACHE_OVERWRITES,
	SEG6_CSID_CNT_CACHE_EVICTIONS,
	SEG6_CSID_CNT_CACHE_ENTRIES,		/* a gauge */

	__SEG6_CSID_CNT_MAX,
};

#define SEG6_CSID_CNT_MAX (__SEG6_CSID_CNT_MAX - 1)

/* Each is a u64, but for PAD, and is left out while it is 0. */
enum seg6_csid_drop {
	SEG6_CSID_DROP_UNSPEC,
	SEG6_CSID_DROP_PAD,
	SEG6_CSID_DROP_MALFORMED,	/* extension header or TLV cut short */
	SEG6_CSID_DROP_HEADER_LIMIT,	/* too many or too long headers */
	SEG6_CSID_DROP_BAD_SRH,		/* Last Entry or Segments Left */
	SEG6_CSID_DROP_ROUTING_TYPE,	/* another routing header is unfinished */
	SEG6_CSID_DROP_HOP_LIMIT,
	SEG6_CSID_DROP_HMAC,
	SEG6_CSID_DROP_UPPER_LAYER,	/* the list ends at this SID */
	SEG6_CSID_DROP_FRAGMENT,	/* a Fragment header hides the payload */
	SEG6_CSID_DROP_AUTH_HEADER,	/* so does an Authentication Header */
	SEG6_CSID_DROP_WRONG_TYPE,	/* strict */
	SEG6_CSID_DROP_BAD_INNER,	/* the payload or the returning packet */
	SEG6_CSID_DROP_ECN,		/* CE outside, Not-ECT inside */
	SEG6_CSID_DROP_NO_FINAL_ADDRESS, /* AM: no SRH, or nothing left in it */
	SEG6_CSID_DROP_PACKED_FINAL,	/* AM: Segment List[0] holds CSIDs */
	SEG6_CSID_DROP_NO_CACHE,
	SEG6_CSID_DROP_CONFLICT,	/* AM: another chain has this key */
	SEG6_CSID_DROP_TOO_BIG,
	SEG6_CSID_DROP_NO_ROUTE,
	SEG6_CSID_DROP_NO_SOURCE,	/* AS: no address to send from */
	SEG6_CSID_DROP_LINK_DOWN,	/* oif is down, or oif or iif is gone */
	SEG6_CSID_DROP_FORWARDING_OFF,
	SEG6_CSID_DROP_SCOPE,		/* an address that no router forwards */
	SEG6_CSID_DROP_IPSEC_POLICY,
	SEG6_CSID_DROP_FILTERED,	/* netfilter's forward hook */
	SEG6_CSID_DROP_LOOP,
	SEG6_CSID_DROP_STANDBY,
	SEG6_CSID_DROP_OFFLOAD,		/* GSO or checksum state is unusable */
	SEG6_CSID_DROP_NO_MEMORY,
	SEG6_CSID_DROP_SERVICE_DOWN,	/* SEG6_CSID_STATE_DROP */
	SEG6_CSID_DROP_IIF_BLOCKED,	/* SEG6_CSID_ATTR_IIF_BLOCKED */

	__SEG6_CSID_DROP_MAX,
};

#define SEG6_CSID_DROP_MAX (__SEG6_CSID_DROP_MAX - 1)

/*
 * Generic netlink commands, which seg6_csid.yaml describes in full. They see the
 * SIDs that the FIB prefers for their prefix, and name one by PREFIX, PREFIX_LEN
 * and TABLE (by default the main one). GET_INFO, GET_SID and the events need no
 * privilege; the rest need CAP_NET_ADMIN over the namespace.
 */
enum {
	SEG6_CSID_CMD_UNSPEC,
	SEG6_CSID_CMD_GET_INFO,
	SEG6_CSID_CMD_GET_SID,		/* one, or a dump of all */
	SEG6_CSID_CMD_SET_STATE,	/* keeps the counters and the cache */
	SEG6_CSID_CMD_GET_CACHE,	/* a dump, of one SID's or of all */
	SEG6_CSID_CMD_FLUSH_CACHE,	/* of one SID or of all; replies COUNT */
	SEG6_CSID_CMD_EVENT,

	__SEG6_CSID_CMD_MAX,
};

#define SEG6_CSID_CMD_MAX (__SEG6_CSID_CMD_MAX - 1)

/* Each kind of cache entry, and its attributes besides the SID and IDLE_MS. */
enum seg6_csid_entry {
	SEG6_CSID_ENTRY_HEADER,		/* HEADER */
	SEG6_CSID_ENTRY_FLOW,		/* HEADER, ETHERTYPE, SADDR, DADDR; any
					 * VLANs; for IP: PROTO, SPORT, DPORT
					 */
	SEG6_CSID_ENTRY_DATAGRAM,	/* the same, with FRAGMENT_ID for the last three */
	SEG6_CSID_ENTRY_CHAIN,		/* NEXT, SEGMENTS_LEFT, SEGMENT_LIST; with
					 * "cache flow": SADDR, FLOW_LABEL
					 */
	SEG6_CSID_ENTRY_LATEST_SRH,	/* SRH; NEXT unless no segments are left */
};

enum seg6_csid_event {
	SEG6_CSID_EVENT_DROP,		/* with DROP_REASON */
	SEG6_CSID_EVENT_LEARNED,
	SEG6_CSID_EVENT_OVERWRITTEN,
	SEG6_CSID_EVENT_STATE,		/* with STATE; never suppressed */
};

/* Generic netlink attributes. */
enum {
	SEG6_CSID_A_UNSPEC,
	SEG6_CSID_A_VERSION,		/* string, the module's release */
	SEG6_CSID_A_ENCAP_TYPE,		/* u16, LWTUNNEL_ENCAP_* */
	SEG6_CSID_A_PREFIX,		/* struct in6_addr */
	SEG6_CSID_A_PREFIX_LEN,		/* u32 */
	SEG6_CSID_A_TABLE,		/* u32, of the route */
	SEG6_CSID_A_METRIC,		/* u32, of the route */
	SEG6_CSID_A_ENCAP,		/* nest of SEG6_CSID_ATTR_* */
	SEG6_CSID_A_STATE,		/* u32, enum seg6_csid_state */
	SEG6_CSID_A_COUNT,		/* u32, entries */

	SEG6_CSID_A_ENTRY,		/* u32, enum seg6_csid_entry */
	SEG6_CSID_A_IDLE_MS,		/* u32, up to a second too high */
	SEG6_CSID_A_HEADER,		/* an IPv6 header and its extension headers */
	SEG6_CSID_A_SRH,		/* struct ipv6_sr_hdr */
	SEG6_CSID_A_NEXT,		/* struct in6_addr */
	SEG6_CSID_A_SEGMENTS_LEFT,	/* u32 */
	SEG6_CSID_A_SEGMENT_LIST,	/* struct in6_addr[], as on the wire */
	SEG6_CSID_A_FLOW_LABEL,		/* u32 */
	SEG6_CSID_A_ETHERTYPE,		/* u32 */
	SEG6_CSID_A_VLAN,		/* u32, once for each tag, outermost first */
	SEG6_CSID_A_SADDR,		/* an IPv4, IPv6 or MAC address, by size */
	SEG6_CSID_A_DADDR,		/* the same */
	SEG6_CSID_A_PROTO,		/* u32 */
	SEG6_CSID_A_SPORT,		/* u32 */
	SEG6_CSID_A_DPORT,		/* u32 */
	SEG6_CSID_A_FRAGMENT_ID,	/* u32 */

	SEG6_CSID_A_EVENT,		/* u32, enum seg6_csid_event */
	SEG6_CSID_A_DROP_REASON,	/* u32, enum seg6_csid_drop */
	SEG6_CSID_A_SUPPRESSED,		/* u32, this SID's events since its last */

	__SEG6_CSID_A_MAX,
};

#define SEG6_CSID_A_MAX (__SEG6_CSID_A_MAX - 1)

#endif /* _UAPI_LINUX_SEG6_CSID_H */
