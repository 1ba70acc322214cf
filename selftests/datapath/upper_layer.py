#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""A packet whose segment list ends at the SID (RFC 8986 section 4.1.1)."""

from lib.actions import ACTIONS, INNERS, ONE_OF_EACH, Action
from lib.flavors import NEXT
from lib.icmp import bad_upper_layer
from lib.ktap import cases, each, main
from lib.lab import DATA, HEAD_END, Lab, outer
from lib.packet import auth_header, dest_opts, fragment, hop_by_hop, icmpv6, ipv6

ECHO = b"are you there"


def ping(dst):
    return outer(dst) / icmpv6(128, word=0x00070001) / ECHO


def pong(src):
    return ipv6(src, HEAD_END) / icmpv6(129, word=0x00070001) / ECHO


def an_end(action):
    return list(action.flavor.ends.values())[-1]


@cases(ACTIONS)
def only_a_static_proxy_takes_its_inner_type(lab, action):
    sid, payload = action.add(lab), action.inner.packet
    for end in each(action.flavor.ends):
        # The hop limit is not looked at: nothing is forwarded.
        packet = end.before.but(hlim=1) / payload
        if action.base == "End.AS":
            sid.serves(packet, payload)
        else:
            sid.drops(packet, "upper_layer", bad_upper_layer(packet, len(end.before)))


@cases(INNERS)
def a_static_proxy_refuses_the_other_types(lab, inner):
    sid, end = Action("End.AS", NEXT, inner).add(lab), NEXT.ends["S02"]
    for other in each({str(i): i for i in INNERS if i is not inner}):
        packet = end.before / other.packet
        sid.drops(packet, "upper_layer", bad_upper_layer(packet, 64))


@cases([action for action in ACTIONS if str(action.inner) == "ipv6"])
def echo_request_is_answered(lab, action):
    sid = action.add(lab)
    for end in each(action.flavor.ends):
        sid.answers(ping(end.dst).inserting(end.srh), pong(end.dst))


@cases(ONE_OF_EACH)
def other_upper_layers_get_parameter_problem(lab, action):
    sid, end = action.add(lab), an_end(action)
    for headers in each({"bare": end.before,
                         "options": end.before.inserting(hop_by_hop()) / dest_opts()}):
        for payload in each({"udp": DATA, "echo reply": icmpv6(129) / ECHO}):
            packet = headers / payload
            sid.drops(packet, "upper_layer", bad_upper_layer(packet, len(headers)))


@cases(ONE_OF_EACH)
def a_hidden_upper_layer_is_dropped(lab, action):
    sid, end = action.add(lab), an_end(action)
    sid.drops(end.before / fragment() / action.inner.packet, "fragment")
    sid.drops(end.before / auth_header() / action.inner.packet, "auth_header")


@cases(ONE_OF_EACH)
def a_damaged_echo_request_is_not_answered(lab, action):
    sid, end = action.add(lab), an_end(action)
    sid.drops(outer(end.dst) / icmpv6(128, sum=0xbad) / ECHO, "bad_inner")


@cases(ONE_OF_EACH[:2])
def echo_request_with_segments_left_is_not_for_the_sid(lab, action):
    hop, request = action.flavor.usual, icmpv6(128) / ECHO
    action.add(lab).passes(hop.before / request, hop.after / request)


main(Lab)
