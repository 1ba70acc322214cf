#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""End.AS, the static proxy: listings A.1 to A.6, and the way back."""

from lib.actions import (INNER4, INNER6, INNER_ETHERNET, INNERS, IP_INNERS, PORTS,
                         STATIC, STATIC_HEADER, Action)
from lib.flavors import FINAL, NEXT
from lib.ktap import case, cases, check, check_equal, each, main
from lib.lab import (CLIENT_MAC, DATA, PAYLOAD4, PAYLOAD6, SERVER_MAC, Lab,
                     outer, restored)
from lib.packet import NOTHING, Packet, ether, flow_label, srh, udp, vlan

A, B, C = "fcbb:0:200:300::", "fcbb:0:400::", FINAL


def add(lab, inner, options=""):
    return Action("End.AS", NEXT, inner).add(lab, options)


@case
def the_route_of_the_readme(lab):
    action = ("End.AS.NEXT-CSID nh4 10.0.1.2 oif svc-out iif svc-in "
              "srh segs fcbb:0:200:300::")
    lab.proxy.run("ip -6 route add fcbb:0:100::/48 encap seg6local "
                  f"action {action} dev svc-out")
    sid = lab.adopt("fcbb:0:100::/48", action)
    sid.serves(outer("fcbb:0:100:200:300::") / PAYLOAD4, PAYLOAD4)
    sid.restores(PAYLOAD4, restored("fcbb:0:200:300::", src="2001:db8:2::1") /
                 PAYLOAD4.but(hlim=49))


@cases(STATIC)
def serves_and_restores(lab, action):
    sid, inner = action.add(lab), action.inner
    for hop in each(action.flavor.hops):
        sid.serves(hop.before / inner.packet, inner.packet)
    sid.restores(inner.packet, STATIC_HEADER / inner.returned)


@cases(STATIC)
def other_payloads_pass_the_service(lab, action):
    sid = action.add(lab)
    other = PAYLOAD6 if action.inner is INNER4 else PAYLOAD4
    for hop in each(action.flavor.hops):
        sid.passes(hop.before / other, hop.after / other)


@cases(["End.AS", "End.AD"], INNERS)
def strict_drops_every_other_payload(lab, base, inner):
    others = {str(i): i.packet for i in INNERS if i is not inner}
    others["udp"] = DATA
    hop, action = NEXT.usual, Action(base, NEXT, inner)

    sid = action.add(lab)
    for payload in each(others):
        sid.passes(hop.before / payload, hop.after / payload)
    lab.remove(sid)

    sid = action.add(lab, "strict")
    for payload in each(others):
        sid.drops(hop.before / payload, "wrong_type")
    sid.serves(hop.before / inner.packet, inner.packet)


@cases(INNERS, {
    "1 segment": (A, NOTHING),
    "1 segment reduced": (f"{A} reduced", NOTHING),
    "2 segments": (f"{A},{C}", srh([C, A], 1)),
    "2 segments reduced": (f"{A},{C} reduced", srh([C], 1)),
    "3 segments": (f"{A},{B},{C}", srh([C, B, A], 2)),
    "3 segments reduced": (f"{A},{B},{C} reduced", srh([C, B], 2)),
})
def return_carries_the_list(lab, inner, row):
    segs, header = row
    sid = add(lab, inner, f"tunsrc fd00::1 srh segs {segs}")
    sid.restores(inner.packet, STATIC_HEADER / header / inner.returned)


@case
def packed_containers_go_out_as_given(lab):
    sid = lab.sid("fcbb:0:1:a:1::/80", f"End.AS.REPLACE-CSID nh4 10.0.1.2 {PORTS} "
                  "tunsrc fd00::1 srh segs fcbb:0:1:b:1::,::d:1:c:1")
    sid.restores(PAYLOAD4, restored("fcbb:0:1:b:1::", src="fd00::1") /
                 srh(["::d:1:c:1", "fcbb:0:1:b:1::"], 1) / INNER4.returned)


@cases(INNERS, [1, 255])
def hoplimit_is_exact(lab, inner, hoplimit):
    sid = add(lab, inner, f"hoplimit {hoplimit}")
    sid.restores(inner.packet, STATIC_HEADER.but(hlim=hoplimit) / inner.returned)


@case
def source_is_tunsrc_then_the_global_one_then_selected(lab):
    sid = add(lab, INNER4, f"srh segs {A}")
    sid.restores(PAYLOAD4, restored(A, src="2001:db8:2::1") / INNER4.returned)

    lab.ip("sr tunsrc set fd00::99", undo="sr tunsrc set ::")
    sid.restores(PAYLOAD4, restored(A, src="fd00::99") / INNER4.returned)
    lab.remove(sid)

    sid = add(lab, INNER4, f"srh segs {A} tunsrc fd00::1")
    sid.restores(PAYLOAD4, restored(A, src="fd00::1") / INNER4.returned)


@cases(INNERS)
def outer_header_takes_the_inner_dscp(lab, inner):
    add(lab, inner).restores(
        inner.packet.but(tclass=0xb8),
        STATIC_HEADER.but(tclass=0xb8) / inner.returned.but(tclass=0xb8))


@cases(IP_INNERS)
def flow_label_follows_the_inner_flow(lab, inner):
    sid = add(lab, inner)

    def label(port, data):
        # A sender's own label may stand for the ports in the hash.
        header = Packet(inner.packet.headers[0])
        header = header.but(flow=0) if inner is INNER6 else header
        packet = header / udp(sport=port) / data
        return flow_label(sid.restores(packet, STATIC_HEADER / packet.but(hlim=49)))

    check_equal(label(1, b"one"), label(1, b"another"), "label within a flow")
    check(len({label(port, b"one") for port in (1, 2, 3)}) > 1,
          "three flows have one label")


@case
def frames_keep_their_tags_and_need_not_hold_ip(lab):
    sid = add(lab, INNER_ETHERNET)
    header = ether(CLIENT_MAC, SERVER_MAC)
    for frame in each({"tagged": header / vlan(0x2064) / PAYLOAD4,
                       "not IP": header / b"no protocol that the kernel knows",
                       "TTL 1": header / PAYLOAD4.but(hlim=1)}):
        sid.serves(NEXT.usual.before / frame, frame)
        sid.restores(frame, STATIC_HEADER / frame)


main(Lab)
