#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Which netfilter hooks see each leg."""

import json

from lib.actions import INNER6, STATIC_HEADER, Action
from lib.flavors import FINAL, NEXT, REPLACE32
from lib.ktap import case, check_equal, main
from lib.lab import PAYLOAD4, PAYLOAD6, SERVER6, Lab

HOOKS = {
    "ip6": {hook: hook for hook in
            ("prerouting", "input", "forward", "output", "postrouting")},
    "netdev": {"from_head": "ingress device core-in",
               "to_service": "egress device svc-out",
               "from_service": "ingress device svc-in",
               "to_tail": "egress device core-out"},
}


def chain(family, name, rules):
    return (f"table {family} test {{\nchain {name} {{\n"
            f"type filter hook {HOOKS[family][name]} priority 1000\n{rules}\n}}\n}}\n")


class Watch:
    """Counts, in every hook, the packets to each of some destinations."""

    def __init__(self, lab, *destinations):
        self.lab, self.destinations = lab, destinations
        rules = "\n".join(f'ip6 daddr {dst} counter comment "{dst}"' for dst in destinations)
        lab.load_rules(lab.proxy, "".join(chain(family, name, rules)
                                          for family in HOOKS for name in HOOKS[family]))

    def hooks(self):
        """For each destination, a hook's name for each packet that it saw."""
        seen = {dst: [] for dst in self.destinations}
        for item in json.loads(self.lab.proxy.run("nft -j list ruleset"))["nftables"]:
            if rule := item.get("rule"):
                seen[rule["comment"]] += [rule["chain"]] * rule["expr"][-1]["counter"]["packets"]
        return {dst: sorted(names) for dst, names in seen.items()}


@case
def hooks_of_a_decapsulating_proxy(lab):
    sid, hop = Action("End.AS", NEXT).add(lab), NEXT.usual
    watch = Watch(lab, hop.dst, SERVER6, hop.to)
    sid.serves(hop.before / PAYLOAD6, PAYLOAD6)
    sid.restores(PAYLOAD6, STATIC_HEADER / INNER6.returned)
    check_equal(watch.hooks(), {hop.dst: ["from_head", "prerouting"],
                                SERVER6: ["from_service", "to_service"],
                                hop.to: ["forward", "postrouting", "to_tail"]})


@case
def hooks_of_a_masquerading_proxy(lab):
    sid, hop = Action("End.AM", NEXT).add(lab), NEXT.usual
    watch = Watch(lab, hop.dst, FINAL, hop.to)
    masked = hop.after.but(dst=FINAL) / PAYLOAD6
    sid.serves(hop.before / PAYLOAD6, masked)
    sid.restores(masked, hop.after.but(hlim=62) / PAYLOAD6)
    check_equal(watch.hooks(), {hop.dst: ["from_head", "prerouting"],
                                FINAL: ["from_service", "to_service"],
                                hop.to: ["forward", "postrouting", "to_tail"]})


@case
def hooks_of_packets_that_see_no_service(lab):
    end = REPLACE32.usual
    cross, passing = REPLACE32.hops["R05 in mid container"], NEXT.usual
    watch = Watch(lab, end.dst, end.to, cross.dst, cross.to, passing.dst, passing.to)
    for action, hop in [(Action("End", REPLACE32), end),
                        (Action("End.X", REPLACE32), cross),
                        (Action("End.AD", NEXT), passing)]:
        sid = action.add(lab)
        sid.passes(hop.before / PAYLOAD4, hop.after / PAYLOAD4)
        lab.remove(sid)

    arriving, routed = ["from_head", "prerouting"], ["forward", "postrouting", "to_tail"]
    check_equal(watch.hooks(), {end.dst: arriving, end.to: routed,
                                cross.dst: arriving, cross.to: ["forward", "to_tail"],
                                passing.dst: arriving, passing.to: routed})


@case
def rules_can_drop_a_return_before_and_after_the_proxy(lab):
    sid = Action("End.AS", NEXT).add(lab)
    lab.load_rules(lab.proxy, chain("netdev", "from_service", "ip6 hoplimit 9 drop") +
                   chain("ip6", "forward", "ip6 dscp ef drop\nct state != untracked drop"))
    sid.ignores(PAYLOAD6.but(hlim=9))
    sid.drops_return(PAYLOAD6.but(tclass=0xb8), "filtered")
    sid.restores(PAYLOAD6, STATIC_HEADER / INNER6.returned)


main(Lab)
