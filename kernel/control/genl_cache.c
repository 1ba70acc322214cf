// SPDX-License-Identifier: GPL-2.0

#include "compat/compat.h"
#include "control/genl_cache.h"
#include "control/genl_select.h"
#include "datapath/learn.h"
#include "datapath/masquerade.h"
#include "state/cache_walk.h"
#include "state/claim.h"
#include "state/family.h"
#include "state/sid_set.h"

/**
 * struct selection - goes through the caches that a request names
 * @net: the namespace
 * @only_one: the request names a SID
 * @cursor: among the SIDs, if it does not
 * @cache: the next cache, with a reference, or NULL
 * @sid: whose it is; the SID itself may go at any time
 * @masquerades: tells what its keys and values are
 */
struct selection {
	struct net *net;
	bool only_one;
	unsigned long cursor;
	struct csid_cache *cache;
	struct csid_route_key sid;
	bool masquerades;
};

static void select_cache_of(struct selection *selection, struct csid_sid *sid)
{
	selection->cache = csid_cache_get_rcu(&sid->cache);
	selection->sid = sid->key;
	selection->masquerades = csid_masquerades(sid->cfg);
}

static int start_selection(struct selection *selection, struct net *net,
			   struct nlattr **attrs, struct netlink_ext_ack *extack)
{
	struct csid_sid *sid;

	*selection = (struct selection) { .net = net };
	if (!csid_genl_names_sid(attrs))
		return 0;

	selection->only_one = true;
	rcu_read_lock();
	sid = csid_genl_find_sid(net, attrs, extack);
	if (!IS_ERR(sid))
		select_cache_of(selection, sid);
	rcu_read_unlock();
	return PTR_ERR_OR_ZERO(sid);
}

/* A shared cache comes up once, with the oldest of its SIDs. */
static int select_if_holder(struct csid_sid *sid, void *arg)
{
	struct selection *selection = arg;

	if (sid->iif && csid_oldest_claim(sid->iif, csid_place_of(sid->cfg->inner)) == sid)
		select_cache_of(selection, sid);
	return !!selection->cache;
}

/* Returns a reference, or NULL at the end. */
static struct csid_cache *next_cache(struct selection *selection)
{
	struct csid_cache *cache;

	if (!selection->only_one &&
	    csid_sid_for_each(selection->net, &selection->cursor, select_if_holder, selection))
		selection->cursor++;

	cache = selection->cache;
	selection->cache = NULL;
	return cache;
}

int csid_genl_flush_cache(struct sk_buff *reply, struct genl_info *info)
{
	struct selection selection;
	struct csid_cache *cache;
	u32 flushed = 0;
	int err;

	err = start_selection(&selection, genl_info_net(info), info->attrs, info->extack);
	if (err)
		return err;

	while ((cache = next_cache(&selection))) {
		flushed += csid_cache_flush(cache);
		csid_cache_put(cache);
	}
	return nla_put_u32(reply, SEG6_CSID_A_COUNT, flushed);
}

static int fill_flow_key(struct sk_buff *msg, const struct csid_flow_key *key,
			 unsigned int key_len)
{
	unsigned int addr_len = (key_len - offsetof(struct csid_flow_key, addrs)) / 2;
	const __be16 *ports = (const __be16 *)&key->ports;
	int tags = key->vlans[1] ? 2 : !!key->vlans[0];
	int i;

	for (i = 0; i < tags; i++)
		if (nla_put_u32(msg, SEG6_CSID_A_VLAN, key->vlans[i]))
			return -EMSGSIZE;
	if (nla_put_u32(msg, SEG6_CSID_A_ETHERTYPE, key->ethertype) ||
	    nla_put(msg, SEG6_CSID_A_SADDR, addr_len, key->addrs) ||
	    nla_put(msg, SEG6_CSID_A_DADDR, addr_len, key->addrs + addr_len))
		return -EMSGSIZE;

	if (addr_len == ETH_ALEN)
		return 0;
	/* For IPv4 the protocol is above the identification. */
	if (key->is_datagram)
		return nla_put_u32(msg, SEG6_CSID_A_FRAGMENT_ID,
				   key->ethertype == ETH_P_IP ? (u16)key->ports : key->ports);
	return nla_put_u32(msg, SEG6_CSID_A_PROTO, key->proto) ?:
	       nla_put_u32(msg, SEG6_CSID_A_SPORT, ntohs(ports[0])) ?:
	       nla_put_u32(msg, SEG6_CSID_A_DPORT, ntohs(ports[1]));
}

static int put_headers(struct sk_buff *msg, const struct csid_cache_item *item)
{
	const struct csid_learned *learned = (const void *)item->value->data;
	unsigned int len = item->value->len - sizeof(*learned);
	struct nlattr *attr = nla_reserve(msg, SEG6_CSID_A_HEADER, len);

	if (!attr)
		return -EMSGSIZE;
	ip6_flow_hdr(memcpy(nla_data(attr), learned->headers, len), item->note, 0);
	return 0;
}

static int fill_header(struct sk_buff *msg, const struct csid_cache_item *item)
{
	const struct csid_flow_key *key = item->key;
	enum seg6_csid_entry kind = SEG6_CSID_ENTRY_HEADER;

	if (key)
		kind = key->is_datagram ? SEG6_CSID_ENTRY_DATAGRAM : SEG6_CSID_ENTRY_FLOW;

	return nla_put_u32(msg, SEG6_CSID_A_ENTRY, kind) ?: put_headers(msg, item) ?:
	       key ? fill_flow_key(msg, key, item->key_len) : 0;
}

static int fill_chain(struct sk_buff *msg, const struct csid_cache_item *item)
{
	const struct csid_chain *chain = (const void *)item->value->data;
	const struct csid_chain_id *id = item->key;
	unsigned int id_len = sizeof(id->segments_left);

	/* The list is whole addresses, so the rest tells which head the key has. */
	if ((item->key_len - id_len) % sizeof(struct in6_addr)) {
		id_len = sizeof(*id);
		if (nla_put_in6_addr(msg, SEG6_CSID_A_SADDR, &id->saddr) ||
		    nla_put_u32(msg, SEG6_CSID_A_FLOW_LABEL, ntohl(id->flow_label)))
			return -EMSGSIZE;
	}

	return nla_put_u32(msg, SEG6_CSID_A_ENTRY, SEG6_CSID_ENTRY_CHAIN) ?:
	       nla_put_in6_addr(msg, SEG6_CSID_A_NEXT, &chain->next) ?:
	       nla_put_u32(msg, SEG6_CSID_A_SEGMENTS_LEFT, id->segments_left) ?:
	       nla_put(msg, SEG6_CSID_A_SEGMENT_LIST, item->key_len - id_len,
		       item->key + id_len);
}

static int fill_latest(struct sk_buff *msg, const struct csid_cache_item *item)
{
	const struct csid_latest *latest = (const void *)item->value->data;

	if (!ipv6_addr_any(&latest->next) &&
	    nla_put_in6_addr(msg, SEG6_CSID_A_NEXT, &latest->next))
		return -EMSGSIZE;

	return nla_put_u32(msg, SEG6_CSID_A_ENTRY, SEG6_CSID_ENTRY_LATEST_SRH) ?:
	       nla_put(msg, SEG6_CSID_A_SRH, item->value->len - sizeof(*latest), latest->srh);
}

static int fill_item(struct sk_buff *msg, const struct selection *selection,
		     const struct csid_cache_item *item)
{
	const struct csid_chain *chain = (const void *)item->value->data;

	if (nla_put_u32(msg, SEG6_CSID_A_IDLE_MS, item->idle_ms))
		return -EMSGSIZE;
	if (!selection->masquerades)
		return csid_genl_put_key(msg, &selection->sid) ?: fill_header(msg, item);
	if (!item->key)
		return csid_genl_put_key(msg, &selection->sid) ?: fill_latest(msg, item);
	return csid_genl_put_key(msg, &chain->sid) ?: fill_chain(msg, item);
}

struct cache_dump {
	struct selection selection;
	struct csid_cache_walk walk;
	struct netlink_callback *cb;
	struct sk_buff *msg;
};

static int dump_item(const struct csid_cache_item *item, void *arg)
{
	struct cache_dump *dump = arg;
	void *header;

	header = genlmsg_put(dump->msg, NETLINK_CB(dump->cb->skb).portid,
			     dump->cb->nlh->nlmsg_seq, &csid_genl_family,
			     NLM_F_MULTI | (dump->walk.restarted ? NLM_F_DUMP_INTR : 0),
			     SEG6_CSID_CMD_GET_CACHE);
	if (!header || fill_item(dump->msg, &dump->selection, item)) {
		genlmsg_cancel(dump->msg, header);
		return -EMSGSIZE;
	}

	genl_dump_check_consistent(dump->cb, header);
	genlmsg_end(dump->msg, header);
	return 0;
}

int csid_genl_cache_start(struct netlink_callback *cb)
{
	struct cache_dump *dump = kzalloc(sizeof(*dump), GFP_KERNEL_ACCOUNT);

	if (!dump)
		return -ENOMEM;

	dump->cb = cb;
	cb->args[0] = (long)dump;
	cb->min_dump_alloc = CSID_MAX_HEADERS_LEN + NLMSG_DEFAULT_SIZE;
	return 0;
}

int csid_genl_cache_dump(struct sk_buff *msg, struct netlink_callback *cb)
{
	struct cache_dump *dump = (struct cache_dump *)cb->args[0];
	int err;

	/* Not at the start, where Linux 6.1 has no extack for a refusal. */
	if (!dump->selection.net) {
		err = start_selection(&dump->selection, sock_net(msg->sk),
				      csid_dump_attrs(cb), cb->extack);
		if (err)
			return err;
		if (!dump->selection.only_one)
			csid_genl_note_generation(cb);
	}

	dump->msg = msg;
	for (;;) {
		if (!dump->walk.cache) {
			struct csid_cache *cache = next_cache(&dump->selection);

			if (!dump->selection.only_one)
				csid_genl_note_generation(cb);
			if (!cache)
				return 0;
			csid_cache_walk_enter(&dump->walk, cache);
		}

		err = csid_cache_walk(&dump->walk, dump_item, dump);
		if (err)
			return msg->len ?: err;
		csid_cache_walk_exit(&dump->walk);
		cond_resched();
	}
}

int csid_genl_cache_done(struct netlink_callback *cb)
{
	struct cache_dump *dump = (struct cache_dump *)cb->args[0];

	csid_cache_walk_exit(&dump->walk);
	csid_cache_put(dump->selection.cache);
	kfree(dump);
	return 0;
}
