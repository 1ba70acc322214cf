#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Two proxies announce the same SIDs through FRR, as docs/fleet.md shows it."""

from lib.anycast import SIDS, Fleet, Member
from lib.ktap import case, cases, check, check_equal, main

BOTH = [1, 2]


@case
def the_flow_label_spreads_flows_and_keeps_each_on_one_service(fleet):
    first = fleet.converge(BOTH)
    check_equal(fleet.converge(BOTH), first, "the paths of the next packets")
    for log in fleet.logs():
        check("config line" not in log, f"FRR refused a line of its file:\n{log}")


@case
def a_hash_of_the_inner_addresses_keeps_both_directions_together(fleet):
    def parted():
        return [flow for flow, (there, back) in fleet.converge(BOTH).items() if there != back]

    check(parted(), "the flow label alone has kept them together")
    fleet.configure_router("router/sysctl.conf")
    check_equal(parted(), [], "the flows whose directions cross different services")


# Each death has a member of its own, which csidd has no reason to hold down.
@cases({"carrier lost": (Member.lose_carrier, 1, 2), "silent": (Member.fall_silent, 2, 1)})
def flows_leave_a_dead_service_and_come_back(fleet, death):
    set_dead, victim, survivor = death
    before, member = fleet.converge(BOTH), fleet.members[victim - 1]
    check_equal(member.sids(), SIDS, "the SIDs of the live service")

    fleet.defer(set_dead, member, False)
    set_dead(member, True)
    fleet.converge([survivor])
    check_equal(member.sids(), [], "the SIDs of the dead service")

    set_dead(member, False)
    check_equal(fleet.converge(BOTH), before, "the paths after the recovery")


main(Fleet)
