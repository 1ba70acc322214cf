// SPDX-License-Identifier: GPL-2.0
/*
 * A frame that stays with the stack may pass all three receivers. So only the
 * final one takes a frame that the stack gets as well.
 */

#include "compat/compat.h"
#include "datapath/claimant.h"
#include "datapath/ingress.h"
#include "datapath/input.h"

static struct csid_port *port_of(struct csid_intercept *intercept)
{
	return container_of(intercept, struct csid_port, intercept);
}

/* IP proxies on the same port need ARP and ND to reach the stack as well. */
static bool stack_wants_too(struct csid_port *port, const struct sk_buff *frame)
{
	return frame->pkt_type != PACKET_OTHERHOST && csid_any_ip_claim(port);
}

static noinline bool return_a_copy(struct csid_sid *sid, struct sk_buff *skb)
{
	struct sk_buff *copy = skb_clone(skb, GFP_ATOMIC);

	if (copy)
		csid_return(sid, copy);
	return copy;
}

static unsigned int steer_own(struct csid_port *port, struct sk_buff *skb, bool is_final)
{
	struct csid_sid *sid = csid_ip_claimant(port, skb);

	if (!sid) {
		sid = csid_frame_claimant(port, skb);
		if (!sid || (stack_wants_too(port, skb) && (!is_final || return_a_copy(sid, skb))))
			return NF_ACCEPT;
	}

	csid_return(sid, skb);
	return NF_STOLEN;
}

/* A hook cannot hand back another skb, so the data of this one must not move. */
static noinline unsigned int steer_shared(struct csid_port *port, struct sk_buff *skb,
					  bool is_final)
{
	struct sk_buff *own = skb_clone(skb, GFP_ATOMIC);
	struct csid_sid *sid;

	if (own && steer_own(port, own, is_final) == NF_ACCEPT) {
		skb->pkt_type = own->pkt_type;
		consume_skb(own);
		return NF_ACCEPT;
	}
	if (own) {
		consume_skb(skb);
		return NF_STOLEN;
	}

	/* Whose it is cannot be told, and the stack might route it past the chain. */
	sid = csid_any_ip_claim(port) ?: csid_oldest_claim(port, CSID_PLACE_ETHERNET);
	if (!sid)
		return NF_ACCEPT;
	csid_drop_return(sid, skb, SEG6_CSID_DROP_NO_MEMORY);
	return NF_STOLEN;
}

static __flatten noinline unsigned int steer(struct csid_port *port, struct sk_buff *skb,
					     bool is_final)
{
	return unlikely(skb_shared(skb)) ? steer_shared(port, skb, is_final) :
					   steer_own(port, skb, is_final);
}

/* If in doubt. It looks at a clone, so the frame is left as it was. */
static bool would_take(struct csid_port *port, struct sk_buff *skb)
{
	struct sk_buff *copy = skb_clone(skb, GFP_ATOMIC);
	bool taken = !copy || csid_ip_claimant(port, copy) ||
		     (csid_frame_claimant(port, copy) && !stack_wants_too(port, copy));

	consume_skb(copy);
	return taken;
}

/* A flowtable would send a return on bare, before the last hook. So what a SID
 * takes goes through the operator's remaining chains here, and nothing else.
 */
static noinline unsigned int steer_past_flowtables(struct csid_port *port, struct sk_buff *skb,
						   const struct nf_hook_state *state,
						   const struct nf_hook_entries *hooks)
{
	const struct csid_receivers *ours = &csid_ingress_receivers;
	unsigned int i = 0;

	if (!csid_has_foreign_hook(state->in, ours) || !would_take(port, skb))
		return NF_ACCEPT;

	while (i < hooks->num_hook_entries && hooks->hooks[i].hook != ours->first)
		i++;
	for (; i < hooks->num_hook_entries; i++) {
		const struct nf_hook_ops *ops = READ_ONCE(nf_hook_entries_get_hook_ops(hooks)[i]);
		unsigned int verdict;

		if (ops->hook_ops_type != NF_HOOK_OP_NF_TABLES)
			continue;
		verdict = nf_hook_entry_hookfn(&hooks->hooks[i], skb, (void *)state);
		if (verdict != NF_ACCEPT)
			return verdict;
	}
	return steer(port, skb, false);
}

static unsigned int first_hook(void *intercept, struct sk_buff *skb,
			       const struct nf_hook_state *state)
{
	const struct nf_hook_entries *hooks = rcu_dereference(state->in->nf_hooks_ingress);

	if (likely(!hooks || hooks->num_hook_entries <= CSID_OWN_HOOKS))
		return steer(port_of(intercept), skb, false);
	return steer_past_flowtables(port_of(intercept), skb, state, hooks);
}

static unsigned int last_hook(void *intercept, struct sk_buff *skb,
			      const struct nf_hook_state *state)
{
	struct csid_port *port = port_of(intercept);

	return steer(port, skb, !READ_ONCE(port->intercept.has_handler));
}

static rx_handler_result_t after_ifb(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct csid_port *port = port_of(rcu_dereference(skb->dev->rx_handler_data));

	return steer(port, skb, true) == NF_STOLEN ? RX_HANDLER_CONSUMED : RX_HANDLER_PASS;
}

const struct csid_receivers csid_ingress_receivers = {
	.first		= first_hook,
	.last		= last_hook,
	.after_ifb	= after_ifb,
};
