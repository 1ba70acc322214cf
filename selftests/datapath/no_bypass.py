#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""What is left to the node's stack must not be routed past the rest of the chain."""

from lib.actions import INNER6, IP_INNERS, Action
from lib.flavors import NEXT
from lib.ktap import cases, main
from lib.lab import CLIENT6, SERVER6, Lab
from lib.packet import icmpv6, ipv6, vlan


@cases(["End.AS", "End.AD", "End.AM"])
def neighbour_discovery_for_a_far_host_goes_nowhere(lab, base):
    sid = Action(base, NEXT, INNER6).add(lab)
    for icmp_type in range(133, 138):
        sid.ignores(ipv6(CLIENT6, SERVER6, hlim=255) / icmpv6(icmp_type) / bytes(16))


@cases(IP_INNERS)
def stacked_priority_tags_are_dropped(lab, inner):
    sid = Action("End.AS", NEXT, inner).add(lab)
    for tci in 0, 0x4000, 0x6000:
        sid.drops_return(vlan(0) / vlan(tci) / inner.packet, "bad_inner")


main(Lab)
