#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""The outer flow label of a returning packet, on which the next routers balance."""

from lib.actions import INNER6, INNER_ETHERNET
from lib.ktap import cases, check, check_equal, each, main
from lib.lab import CLIENT4, CLIENT6, CLIENT_MAC, SERVER4, SERVER6, SERVER_MAC, Lab
from lib.packet import MORE_FRAGMENTS, UDP, ether, flow_label, fragment, ipv4, ipv6, raw, udp
from lib.trips import DECAPSULATING_TRIPS, ETHERNET_TRIPS

LABEL_BITS = 20


def ip_header(trip, **fields):
    if trip.inner is INNER6:
        return ipv6(CLIENT6, SERVER6).but(**fields)
    return ipv4(CLIENT4, SERVER4).but(**fields)


def label_of(lab, trip, packet):
    """Returns an IP packet to the proxy, in a frame if need be."""
    if trip.inner is INNER_ETHERNET:
        packet = inside = ether(CLIENT_MAC, SERVER_MAC) / packet
    else:
        inside = packet.but(hlim=packet["hlim"] - 1)
    lab.svc_in.send(packet)
    return flow_label(lab.tail.expect(trip.header / inside))


@cases(DECAPSULATING_TRIPS)
def a_flow_keeps_its_label(lab, trip):
    trip.start(lab)
    varying = "flow" if trip.inner is INNER6 else "id"
    packets = [ip_header(trip, hlim=10 + n, **{varying: n}) / udp() / bytes(100 * n)
               for n in range(4)]
    check_equal(len({label_of(lab, trip, packet) for packet in packets}), 1, "number of labels")


@cases(DECAPSULATING_TRIPS)
def fragments_share_a_label(lab, trip):
    trip.start(lab)
    first, middle, last = udp() / bytes(8), raw(b"m" * 16, UDP), raw(b"end", UDP)
    if trip.inner is INNER6:
        pieces = [ip_header(trip) / header / data for header, data in
                  [(fragment(), first), (fragment(16), middle), (fragment(32, False), last)]]
    else:
        pieces = [ip_header(trip, frag=frag) / data for frag, data in
                  [(MORE_FRAGMENTS, first), (MORE_FRAGMENTS | 2, middle), (4, last)]]
    check_equal(len({label_of(lab, trip, piece) for piece in pieces}), 1, "number of labels")


@cases(DECAPSULATING_TRIPS)
def flows_are_spread_over_all_bits(lab, trip):
    trip.start(lab)
    net = "2001:db8:5::" if trip.inner is INNER6 else "203.0.113."
    numbers, labels = range(1, 11), []
    for flows in each({"source": [ip_header(trip, src=f"{net}{n}") / udp() for n in numbers],
                       "destination": [ip_header(trip, dst=f"{net}{n}") / udp() for n in numbers],
                       "source port": [ip_header(trip) / udp(sport=n) for n in numbers],
                       "destination port": [ip_header(trip) / udp(dport=n) for n in numbers]}):
        these = [label_of(lab, trip, flow) for flow in flows]
        # The hash has a random key, so allow for one collision.
        check(len(set(these)) >= len(flows) - 1, f"flows share labels: {these}")
        labels += these
    stuck = [bit for bit in range(LABEL_BITS) if len({n >> bit & 1 for n in labels}) == 1]
    check_equal(stuck, [], "bits that never change")


@cases(ETHERNET_TRIPS)
def frames_without_ip_are_spread_by_their_macs(lab, trip):
    sid = trip.start(lab)

    def label(host, data):
        frame = ether(f"02:00:00:00:0c:{host:02x}", SERVER_MAC) / data
        return flow_label(sid.restores(frame, trip.header / frame))

    check_equal(label(1, b"one"), label(1, b"another"), "label between two hosts")
    check(len({label(host, b"one") for host in range(4)}) >= 3, "hosts share labels")


main(Lab)
