/* SPDX-License-Identifier: GPL-2.0 */
/* A device that SIDs use as their oif or iif, and that may go at any time. */
#ifndef _CSID_PORT_H
#define _CSID_PORT_H

#include <linux/seg6_csid.h>
#include <net/rtnetlink.h>

#include "state/intercept.h"

/* A return interface has one place to claim for each type of traffic. */
enum csid_place {
	CSID_PLACE_IPV4,
	CSID_PLACE_IPV6,
	CSID_PLACE_ETHERNET,
	CSID_PLACES
};

/* What a claim needs its device to let in, beyond the frames for itself. */
enum csid_rx_mode {
	CSID_RX_MULTICAST,
	CSID_RX_PROMISCUOUS,
	CSID_RX_MODES
};

/**
 * struct csid_port - one for each device in use
 * @dev: NULL for good once the device has left the namespace
 * @claims: the SIDs that take each type of traffic, oldest first; an RCU list,
 *	changed under the namespace's claim lock
 * @waiting: the SIDs that would, but for a clash; under the same lock
 * @intercept: gives the frames of an iif to the data path
 * @mode_claims: how many of @claims need each receive mode
 * @mode_set: whether we have put @dev in it; under RTNL
 * @headroom_asked: whether we have asked @dev for @headroom; under RTNL
 * @headroom: the most that a returning packet has needed and not had
 * @sync: brings @dev into line with this and the claims, which change in atomic context
 * @users: under the port mutex, as are changes to @dev and @intercept
 * @rcu: for freeing, as a hook may still be running
 */
struct csid_port {
	struct net_device __rcu *dev;
	struct list_head claims[CSID_PLACES];
	struct list_head waiting;
	struct csid_intercept intercept;
	atomic_t mode_claims[CSID_RX_MODES];
	bool mode_set[CSID_RX_MODES];
	bool headroom_asked;
	unsigned int headroom;
	struct work_struct sync;
	unsigned int users;
	struct rcu_head rcu;
};

static inline enum csid_place csid_place_of(enum seg6_csid_inner inner)
{
	if (inner == SEG6_CSID_INNER_ETHERNET)
		return CSID_PLACE_ETHERNET;
	return inner == SEG6_CSID_INNER_IPV4 ? CSID_PLACE_IPV4 : CSID_PLACE_IPV6;
}

static inline bool csid_is_kind(const struct net_device *dev, const char *kind)
{
	return dev->rtnl_link_ops && !strcmp(dev->rtnl_link_ops->kind, kind);
}

/**
 * struct csid_port_request - what a SID needs of a device
 * @option: the option that names it, for refusals
 * @ifindex: of the device
 * @ethernet: it must carry Ethernet frames
 * @receivers: get all that it receives; or NULL
 */
struct csid_port_request {
	const char *option;
	u32 ifindex;
	bool ethernet;
	const struct csid_receivers *receivers;
};

struct csid_port *csid_port_get(struct net *net,
				const struct csid_port_request *request,
				struct netlink_ext_ack *extack);
void csid_port_put(struct csid_port *port);
void csid_port_count_mode(struct csid_port *port, enum csid_rx_mode mode, int change);
noinline void csid_port_want_headroom(struct csid_port *port, unsigned int headroom);
u32 csid_port_ifindex(const struct csid_port *port);

int csid_port_init(void);
void csid_port_exit(void);

#endif /* _CSID_PORT_H */
