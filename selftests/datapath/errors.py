#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Time Exceeded and Parameter Problem on the way to the service."""

from lib.actions import ACTIONS, IP_INNERS, ONE_OF_EACH, Action
from lib.flavors import NEXT
from lib.icmp import bad_field, time_exceeded
from lib.ktap import cases, each, main
from lib.lab import Lab
from lib.packet import dest_opts, hop_by_hop, icmpv6


def one_hop_for_each_line(flavor):
    return {name[:3]: hop for name, hop in reversed(flavor.hops.items())}


@cases(ACTIONS)
def hop_limit_runs_out(lab, action):
    sid, payload = action.add(lab), action.inner.packet
    for hop in each(one_hop_for_each_line(action.flavor)):
        packet = hop.before.but(hlim=1) / payload
        sid.drops(packet, "hop_limit", time_exceeded(packet))

    hop = action.flavor.usual
    packet = hop.before.but(hlim=0) / payload
    sid.drops(packet, "hop_limit", time_exceeded(packet))
    action.accepts(sid, hop.before.but(hlim=2), hop.after.but(hlim=1))


@cases(ACTIONS)
def srh_is_inconsistent(lab, action):
    sid = action.add(lab)
    for arrival in each(action.flavor.bad):
        packet = arrival.before / action.inner.packet
        sid.drops(packet, "bad_srh", bad_field(packet))


@cases(ONE_OF_EACH)
def hop_limit_is_checked_before_the_srh(lab, action):
    packet = action.flavor.usual.before.but(hlim=1, left=9) / action.inner.packet
    action.add(lab).drops(packet, "hop_limit", time_exceeded(packet))


@cases(ONE_OF_EACH)
def pointer_counts_the_headers_before_the_srh(lab, action):
    packet = action.flavor.usual.before.but(left=9) / action.inner.packet
    packet = packet.inserting(hop_by_hop() / dest_opts())
    action.add(lab).drops(packet, "bad_srh", bad_field(packet, 40 + 8 + 8 + 3))


@cases(ONE_OF_EACH)
def a_long_packet_is_quoted_up_to_the_minimum_mtu(lab, action):
    packet = action.flavor.usual.before.but(hlim=1) / action.inner.packet / (b"long" * 320)
    action.add(lab).drops(packet, "hop_limit", time_exceeded(packet))


@cases(ONE_OF_EACH)
def no_error_is_sent_about_an_error(lab, action):
    packet = action.flavor.usual.before.but(hlim=1) / icmpv6(1) / bytes(48)
    action.add(lab).drops(packet, "hop_limit", icmp_errors=1)


@cases(["End.AS", "End.AD"], IP_INNERS)
def inner_hop_limit_matters_only_on_return(lab, base, inner):
    sid, expiring = Action(base, NEXT, inner).add(lab), inner.packet.but(hlim=1)
    sid.serves(NEXT.usual.before / expiring, expiring)
    for returned in expiring, expiring.but(hlim=0):
        sid.drops_return(returned, "hop_limit", time_exceeded(returned))


main(Lab)
