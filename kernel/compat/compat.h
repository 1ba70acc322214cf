/* SPDX-License-Identifier: GPL-2.0 */
/* All that differs between the kernels we build for. */
#ifndef _CSID_COMPAT_H
#define _CSID_COMPAT_H

#include <linux/netlink.h>
#include <net/addrconf.h>
#include <net/dst.h>
#include <net/genetlink.h>
#include <net/seg6_hmac.h>

#if !defined(CONFIG_LWTUNNEL) || !defined(CONFIG_NETFILTER_INGRESS) || \
	!defined(CONFIG_IPV6_SEG6_LWTUNNEL)
#error "seg6_csid needs CONFIG_IPV6_SEG6_LWTUNNEL and CONFIG_NETFILTER_INGRESS"
#endif

#ifdef HAVE_NET_GSO_H
#include <net/gso.h>
#endif

/* Early releases of 6.1 lack these. */
#ifndef __flatten
#define __flatten __attribute__((flatten))
#endif
#ifndef __uninitialized
#define __uninitialized
#endif

#ifndef NL_SET_ERR_MSG_FMT
/* The extack has no buffer of its own yet. The text must last until the ack
 * is built, moments later, so a ring will do.
 */
static inline __printf(2, 3) void
csid_format_extack(struct netlink_ext_ack *extack, const char *fmt, ...)
{
	static char ring[32][80];
	static atomic_t turn;
	va_list args;
	char *msg;

	if (!extack)
		return;

	msg = ring[(unsigned int)atomic_inc_return(&turn) % ARRAY_SIZE(ring)];
	va_start(args, fmt);
	vsnprintf(msg, sizeof(ring[0]), fmt, args);
	va_end(args);
	extack->_msg = msg;
}

#define NL_SET_ERR_MSG_FMT csid_format_extack
#endif

static inline struct nlattr **csid_dump_attrs(struct netlink_callback *cb)
{
#ifdef HAVE_GENL_INFO_DUMP
	return genl_info_dump(cb)->attrs;
#else
	return genl_dumpit_info(cb)->attrs;
#endif
}

#ifndef HAVE_DST_DEV_RCU
static inline struct net_device *dst_dev_rcu(const struct dst_entry *dst)
{
	return READ_ONCE(dst->dev);
}
#endif

/* Whether what arrives on @dev is forwarded even while all.forwarding is 0. */
static inline bool csid_forwarding_is_forced(const struct net_device *dev)
{
#ifdef HAVE_FORCE_FORWARDING
	const struct inet6_dev *idev = __in6_dev_get(dev);

	return idev && READ_ONCE(idev->cnf.force_forwarding);
#else
	return false;
#endif
}

static inline bool csid_has_tcx_ingress(const struct net_device *dev)
{
#ifdef CONFIG_NET_XGRESS
	return rcu_access_pointer(dev->tcx_ingress);
#else
	return false;
#endif
}

static inline bool csid_hmac_is_required(const struct net_device *dev)
{
#ifdef CONFIG_IPV6_SEG6_HMAC
	const struct inet6_dev *idev = __in6_dev_get(dev);

	return !idev || READ_ONCE(idev->cnf.seg6_require_hmac) > 0;
#else
	return false;
#endif
}

static inline bool csid_validate_hmac(struct sk_buff *skb,
				      struct ipv6_sr_hdr *srh)
{
#if !defined(CONFIG_IPV6_SEG6_HMAC)
	return true;
#elif defined(HAVE_SEG6_HMAC_SRH_ARG)
	return seg6_hmac_validate_skb(skb, srh);
#else
	skb_set_transport_header(skb, (u8 *)srh - skb->data);
	return __in6_dev_get(skb->dev) && seg6_hmac_validate_skb(skb);
#endif
}

#endif /* _CSID_COMPAT_H */
