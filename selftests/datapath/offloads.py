#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Packets whose checksum or segmentation is left to a device, compared as bytes."""

import struct

from lib.actions import INNER4, INNER6
from lib.ktap import case, cases, check_equal, each, main
from lib.lab import CLIENT6, SERVER6, Lab
from lib.legs import CACHING, DECAPSULATING, FROM_SERVICE, GSO_LEGS, LEGS, TO_SERVICE, each_leg
from lib.offload import (GRO, GSO_TCPV4, GSO_TCPV6, IFF_NAPI, Tap, Vxlan, finish_in_software,
                         pattern, segment, set_features, unfinished)
from lib.packet import ETH_P_EXPERIMENT, NOTHING, TCP, Packet, hop_by_hop, ipv6, tlv, udp
from lib.tracepoints import CHECKSUM_NONE, transmit_trace

MSS = 1300
LONGEST_IPV6 = 40 + 0xffff
JUMBO_PAYLOAD = 0xc2

BODIES = {"tcp": segment(pattern(333)), "udp": udp() / pattern(333)}
IP_RETURNS = [leg for leg in DECAPSULATING if leg.encapsulates and not leg.is_frame]


@case
def partial_checksums_are_finished_right(lab):
    tap = Tap(lab)
    for leg, sid in each_leg(lab, LEGS, tap.name):
        for body in each(BODIES):
            tap.send_partial(leg.arriving(body))
            leg.expect_body(lab, sid, body)


@case
def complete_checksums_stay_valid(lab):
    vxlan, skbs = Vxlan(lab), transmit_trace(lab)
    for leg, sid in each_leg(lab, LEGS, vxlan.name):
        vxlan.send(leg.arriving(BODIES["tcp"]))
        leg.expect_body(lab, sid, BODIES["tcp"])
        check_equal(skbs.take("ip_summed"), [CHECKSUM_NONE], "state of the checksum")


@case
def checksums_that_gro_has_verified_stay_valid(lab):
    tap = Tap(lab, IFF_NAPI)
    set_features(lab.proxy, tap.name, on=GRO)
    for leg, sid in each_leg(lab, LEGS, tap.name):
        tap.send(leg.arriving(BODIES["tcp"]))
        leg.expect_body(lab, sid, BODIES["tcp"])


@case
def gso_packets_give_the_right_segments(lab):
    tap, length = Tap(lab), 3 * MSS + 77
    for leg, sid in each_leg(lab, GSO_LEGS, tap.name):
        tap.send_partial(leg.arriving(segment(pattern(length))), leg.gso_type, MSS)
        leg.expect_gso(lab, sid, length, MSS)


@case
def a_device_that_segments_is_told_where_tcp_starts(lab):
    tap, skbs, body = Tap(lab), transmit_trace(lab), segment(pattern(2 * MSS))
    for leg in each({str(leg): leg for leg in GSO_LEGS if not leg.encapsulates}):
        sid = leg.add(lab, tap.name)
        tap.send_partial(leg.arriving(body), leg.gso_type, MSS)
        leg.expect(lab, sid, [unfinished(leg.leaving(body))], leg.counts(body))
        headers = lab.wires[leg.oif].frame(leg.leaving(b""))
        check_equal(skbs.take("transport_offset"), [str(len(headers))], "transport offset")
        lab.remove(sid)


@case
def gso_is_segmented_once_it_would_outgrow_its_length_field(lab):
    tap = Tap(lab)
    dynamic = [leg for leg in IP_RETURNS if "End.AD" in leg.name]
    for leg, sid in each_leg(lab, [*dynamic, CACHING], tap.name):
        most = LONGEST_IPV6 - len(leg.leaving(segment(b"")))
        for length in each({"the longest": most, "a byte more": most + 1}):
            tap.send_partial(leg.arriving(segment(pattern(length))), leg.gso_type, MSS)
            leg.expect_gso(lab, sid, length, MSS, whole=length == most)


def big_body(length, has_option):
    jumbo = hop_by_hop(tlv(JUMBO_PAYLOAD, struct.pack("!I", 8 + 20 + length)))
    return (jumbo if has_option else NOTHING) / segment(pattern(length))


def without_length(packet):
    return Packet(packet.headers[0].but(length=0), *packet.headers[1:])


def big_tcp_has_the_jumbo_option(lab, tap, length):
    """A kernel whose BIG TCP has none leaves one in the segments, as it would any option."""
    finish_in_software(lab)
    packet = ipv6(CLIENT6, SERVER6) / big_body(length, has_option=True)
    tap.send_partial(without_length(packet), GSO_TCPV6, MSS)
    lab.settle()
    segments = lab.tail.drain()
    check_equal(len(segments), -(-length // MSS), "segments that the stack forwarded")
    return segments[0][14 + 6] == TCP


@case
def big_tcp_is_segmented(lab):
    tap, length = Tap(lab), 66000
    has_option = big_tcp_has_the_jumbo_option(lab, tap, length)
    for leg, sid in each_leg(lab, [*IP_RETURNS, CACHING], tap.name):
        body = big_body(length, has_option and leg.inner is not INNER4)
        tap.send_partial(without_length(leg.arriving(body)), leg.gso_type, MSS)
        leg.expect_gso(lab, sid, length, MSS, whole=False)


@cases([leg for leg in DECAPSULATING if leg.way == TO_SERVICE and leg.inner is INNER6])
def a_checksum_that_starts_in_the_outer_headers_is_a_drop(lab, leg):
    tap = Tap(lab)
    sid = leg.add(lab)
    tap.send_partial(leg.arriving(BODIES["udp"]), start=14 + len(leg.before) - 2)
    leg.expect_drop(lab, sid, "offload")


@cases([leg for leg in DECAPSULATING if leg.way == FROM_SERVICE and leg.is_frame])
def a_gso_packet_that_cannot_be_segmented_is_a_drop(lab, leg):
    tap = Tap(lab)
    sid = leg.add(lab, tap.name)
    packet = leg.arriving(segment(pattern(2 * MSS)))
    unknown = packet.but(type=ETH_P_EXPERIMENT)
    tap.send_partial(unknown, GSO_TCPV4, MSS)
    leg.expect_drop(lab, sid, "offload")


main(Lab)
