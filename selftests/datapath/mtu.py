#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Packets that just fit, and those that do not: ICMP errors and fragments."""

import struct

from lib.actions import INNER4, INNER6, Action
from lib.flavors import NEXT
from lib.icmp import too_big
from lib.ktap import case, cases, check, each, main
from lib.lab import CLIENT6, SERVER6, Lab
from lib.legs import (DECAPSULATING, END, END_X, GSO_LEGS, LEGS, MASQUERADING, TO_SERVICE,
                      each_leg)
from lib.offload import Tap, pattern, segment, unfinished
from lib.packet import MORE_FRAGMENTS, TCP, UDP, Packet, fragment, ipv6, raw, udp
from lib.wire import check_bytes

MTU = 1400
ROUTER_ALERT, RECORD_ROUTE, NO_OPERATION = b"\x94\x04\0\0", b"\x07\x07\x04\0\0\0\0", b"\x01"

IPV4_LEGS = [leg for leg in DECAPSULATING if leg.inner is INNER4]


def shrink_links(lab, mtu=MTU):
    for device in "svc-out", "core-out":
        lab.ip(f"link set {device} mtu {mtu}", undo=f"link set {device} mtu 1500")


def room(leg, body, **ipv4_fields):
    """How many more bytes would fit."""
    link_header = 14 if leg.is_frame and leg.decapsulates else 0
    return MTU + link_header - len(leg.leaving(body, **ipv4_fields))


def error_for(leg, packet):
    """It is about the inner packet where that is what has to fit. A frame gets none."""
    if leg.is_frame:
        return None
    if leg.decapsulates:
        return too_big(Packet(*packet.headers[len(leg.before.headers):]), MTU)
    return too_big(packet, MTU - len(leg.after) + len(leg.before))


def check_limit(lab, legs):
    for leg, sid in each_leg(lab, legs):
        most = room(leg, segment(b""))
        leg.entry(lab).send(leg.arriving(segment(pattern(most))))
        leg.expect_body(lab, sid, segment(pattern(most)))

        packet = leg.arriving(segment(pattern(most + 1)))
        leg.entry(lab).send(packet)
        leg.expect_drop(lab, sid, "too_big", error_for(leg, packet))


@case
def the_mtu_of_the_link_is_the_limit(lab):
    shrink_links(lab)
    check_limit(lab, LEGS)


@case
def the_mtu_of_the_route_is_the_limit(lab):
    lab.route(f"fcbb::/17 via 2001:db8:2::2 mtu {MTU}")
    check_limit(lab, [leg for leg in LEGS if leg.way != TO_SERVICE and leg is not END_X])


@case
def a_gso_packet_is_judged_by_its_segments(lab):
    shrink_links(lab)
    tap = Tap(lab)
    for leg, sid in each_leg(lab, GSO_LEGS, tap.name):
        mss = room(leg, segment(b""))
        tap.send_partial(leg.arriving(segment(pattern(2 * mss))), leg.gso_type, mss)
        leg.expect_gso(lab, sid, 2 * mss, mss)

        packet = leg.arriving(segment(pattern(2 * mss + 2)))
        tap.send_partial(packet, leg.gso_type, mss + 1)
        leg.expect_drop(lab, sid, "too_big", error_for(leg, unfinished(packet)),
                        times=2 if leg.is_frame and leg.encapsulates else 1)


def fragments(leg, body, protocol, frag=0, options=b"", later_options=b"", **fields):
    """What leaves for an IPv4 packet with this body, which may be a fragment itself."""
    data = bytes(leg.leaving(body))[len(leg.leaving(b"")):]
    step = room(leg, b"", options=options) // 8 * 8
    return [leg.leaving(raw(data[at:at + step], protocol),
                        frag=frag + at // 8 | MORE_FRAGMENTS * (at + step < len(data)),
                        options=later_options if at else options, **fields)
            for at in range(0, len(data), step)]


@cases({"plain": ({}, b""),
        "with options": ({"options": ROUTER_ALERT + RECORD_ROUTE + NO_OPERATION},
                         ROUTER_ALERT + 8 * NO_OPERATION),
        "a middle fragment": ({"frag": MORE_FRAGMENTS | 100}, b""),
        "a last fragment": ({"frag": 100}, b"")})
def ipv4_without_df_is_fragmented(lab, variant):
    fields, later_options = {"frag": 0, **variant[0]}, variant[1]
    shrink_links(lab)
    tap, body = Tap(lab), udp() / pattern(3000)
    for leg, sid in each_leg(lab, IPV4_LEGS, tap.name):
        tap.send(leg.arriving(body, **fields))
        leg.expect(lab, sid, fragments(leg, body, UDP, later_options=later_options, **fields),
                   leg.counts(body, **fields))


@case
def ipv4_without_df_is_fragmented_only_if_it_must_be(lab):
    shrink_links(lab)
    for leg, sid in each_leg(lab, IPV4_LEGS):
        most = room(leg, udp())
        fits, over = udp() / pattern(most), udp() / pattern(most + 1)
        leg.entry(lab).send(leg.arriving(fits, frag=0))
        leg.expect_body(lab, sid, fits, frag=0)
        leg.entry(lab).send(leg.arriving(over, frag=0))
        leg.expect(lab, sid, fragments(leg, over, UDP), leg.counts(over))


@case
def offloads_are_finished_before_fragmenting(lab):
    shrink_links(lab)
    tap, mss = Tap(lab), 1460
    for leg, sid in each_leg(lab, IPV4_LEGS, tap.name):
        for count in each({"a partial checksum": 1, "GSO": 2}):
            data = pattern(count * mss)
            gso = (leg.gso_type, mss) if count > 1 else ()
            tap.send_partial(leg.arriving(segment(data), frag=0), *gso)
            pieces = [piece for at in range(0, len(data), mss) for piece in fragments(
                leg, segment(data[at:at + mss], at), TCP, id=0x1234 + at // mss)]
            leg.expect(lab, sid, pieces, leg.counts(segment(data)))


def ipv6_pieces(data, step, id=0x5678):
    return [fragment(at, at + step < len(data), id) / raw(data[at:at + step], UDP)
            for at in range(0, len(data), step)]


@case
def ipv6_fragments_pass_one_by_one(lab):
    for leg, sid in each_leg(lab, [*MASQUERADING, END, END_X]):
        for piece in ipv6_pieces(pattern(2000), 1200):
            leg.entry(lab).send(leg.arriving(piece))
            leg.expect_body(lab, sid, piece)


def track_connections(lab):
    lab.load_rules(lab.proxy, "table ip6 test { chain track { "
                   "type filter hook prerouting priority 0; ct state new counter; }; }")


@cases({"larger than the link": 3000, "that would fit the link": 1300})
def a_packet_reassembled_by_conntrack_leaves_as_it_came(lab, length):
    """Larger pieces than the sender made might not fit further on."""
    track_connections(lab)
    data = bytes(udp() / pattern(length))
    for leg, sid in each_leg(lab, [END, MASQUERADING[0], END_X]):
        for piece in ipv6_pieces(data, 1200):
            lab.head.send(leg.arriving(piece))

        wire = lab.wires[leg.oif]
        first = wire.receive()
        check(first, "nothing came")
        id, = struct.unpack_from("!I", first, 14 + len(leg.after) + 4)
        pieces = [leg.leaving(piece) for piece in ipv6_pieces(data, 1200, id)]
        check_bytes(first[14:], bytes(pieces[0]), "the first fragment")
        leg.expect(lab, sid, pieces[1:], leg.counts(raw(data, UDP)))


@cases({"larger than the link": 2000, "that would fit the link": 1300}, ["End.AS", "End.AD"])
def a_payload_reassembled_by_the_head_end_reaches_the_service_as_it_came(lab, length, base):
    track_connections(lab)
    Action(base, NEXT, INNER6).add(lab)
    lab.route(f"{SERVER6} encap seg6 mode encap segs fcbb:0:100:200:: dev core-in")
    header, data = ipv6(CLIENT6, SERVER6), bytes(udp() / pattern(length))
    for piece in ipv6_pieces(data, 1232):
        lab.head.send(header / piece)

    first = lab.svc_out.receive()
    check(first, "nothing came")
    id, = struct.unpack_from("!I", first, 14 + 40 + 4)
    # Some kernels' head end takes 1 from the inner hop limit.
    pieces = [header.but(hlim=first[14 + 7]) / piece for piece in ipv6_pieces(data, 1232, id)]
    check_bytes(first[14:], bytes(pieces[0]), "the first fragment")
    lab.svc_out.expect(pieces[1])


main(Lab)
