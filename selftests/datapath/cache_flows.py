#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""End.AD with "cache flow": what a flow is, fragments, and what finds no entry."""

from lib.actions import INNER4, INNER6, INNER_ETHERNET, INNERS, IP_INNERS, Action
from lib.flavors import FLAVORS, NEXT
from lib.ktap import case, cases, each, main
from lib.lab import (CLIENT4, CLIENT6, CLIENT_MAC, DATA, FRAME, PAYLOAD4, PAYLOAD6,
                     SERVER4, SERVER6, SERVER_MAC, Lab)
from lib.packet import (ETH_P_8021AD, HASHED, MORE_FRAGMENTS, TCP, UDP, dest_opts, ether, fragment,
                        icmp, icmpv6, ipv4, ipv6, raw, udp, vlan)
from lib.traffic import chain, dynamic

SCTP = 132
OTHER_MAC = "02:00:00:00:0e:01"

IP4, IP6 = ipv4(CLIENT4, SERVER4), ipv6(CLIENT6, SERVER6)
MACS = ether(CLIENT_MAC, SERVER_MAC)
NOT_IP = raw(b"not an IP packet" * 3)


def add(lab, inner, options="", flavor=NEXT):
    return Action("End.AD", flavor, inner).add(lab, f"cache flow {options}")


def ip_flows(ip, elsewhere, options, echo):
    same_ports = bytes(DATA)[:4] + bytes(16)
    return {"udp": ip / DATA,
            "source": ip.but(src=elsewhere) / DATA,
            "destination": ip.but(dst=elsewhere) / DATA,
            "reply": ip.but(src=ip["dst"], dst=ip["src"]) / udp(5000, 4000),
            "source port": ip / udp(sport=4001),
            "destination port": ip / udp(dport=5001),
            "tcp": ip / raw(same_ports, TCP),
            "tcp port": ip / raw(b"port" + bytes(16), TCP),
            "sctp": ip / raw(same_ports, SCTP),
            "sctp port": ip / raw(b"port" + bytes(16), SCTP),
            "behind options": options / udp(sport=4002),
            "port behind options": options / udp(sport=4003),
            "no ports": ip / echo}


DIFFERENT_FLOWS = {
    INNER4: ip_flows(IP4, "198.51.100.7", IP4.but(options=b"\1\1\1\0"), icmp(8)),
    INNER6: ip_flows(IP6, "2001:db8:f::7", IP6 / dest_opts(), icmpv6(128)),
    INNER_ETHERNET: {
        "ipv4": FRAME,
        "ipv4 port": MACS / IP4 / udp(sport=4001),
        "ipv6": MACS / PAYLOAD6,
        "ipv6 address": MACS / PAYLOAD6.but(src="2001:db8:c::7"),
        "vlan": MACS / vlan(10) / PAYLOAD4,
        "another vlan": MACS / vlan(11) / PAYLOAD4,
        "port in a vlan": MACS / vlan(10) / IP4 / udp(sport=4001),
        "two tags": MACS / vlan(10, ETH_P_8021AD) / vlan(20) / PAYLOAD4,
        "another inner tag": MACS / vlan(10, ETH_P_8021AD) / vlan(21) / PAYLOAD4,
        "not ip": MACS / NOT_IP,
        "source mac": MACS.but(smac=OTHER_MAC) / NOT_IP,
        "destination mac": MACS.but(dmac=OTHER_MAC) / NOT_IP,
        "ethertype": MACS.but(type=0x88b6) / NOT_IP,
        "not ip in a vlan": MACS / vlan(10) / NOT_IP}}

# A packet, and what a service may make of it.
SAME_FLOWS = {
    INNER4: {"ttl, id and data": (PAYLOAD4, IP4.but(hlim=9, id=7) / udp() / b"other"),
             "options": (PAYLOAD4, PAYLOAD4.but(options=b"\1\1\1\0")),
             "echo id": (IP4 / icmp(8, word=1), IP4 / icmp(8, word=2))},
    INNER6: {"hop limit, label and data": (PAYLOAD6, IP6 / udp() / b"other"),
             "options": (PAYLOAD6, PAYLOAD6.inserting(dest_opts()))},
    INNER_ETHERNET: {
        "macs of an ip frame": (FRAME, FRAME.but(smac=OTHER_MAC, dmac=CLIENT_MAC)),
        "priority": (MACS / vlan(10) / PAYLOAD4, MACS / vlan(0xa000 | 10) / PAYLOAD4),
        "802.3 length": (MACS.but(type=48) / NOT_IP, MACS.but(type=50) / NOT_IP / b"++")}}


@cases(INNERS)
def each_flow_keeps_its_own_chain(lab, inner):
    sid = add(lab, inner)
    trips = {name: dynamic(chain(number), payload) for number, (name, payload)
             in enumerate(DIFFERENT_FLOWS[inner].items(), 1)}
    for trip in each(trips):
        trip.is_unknown(sid)
        trip.enters(sid)
    for trip in each(trips):
        trip.leaves(sid, cache_entries=len(trips))


@cases(INNERS)
def the_service_may_change_what_is_not_in_the_key(lab, inner):
    sid = add(lab, inner)
    for sent, returned in each(SAME_FLOWS[inner]):
        dynamic(chain(1), sent).enters(sid)
        dynamic(chain(1), returned).leaves(sid)


@cases(FLAVORS)
def headers_of_every_shape_are_kept_side_by_side(lab, flavor):
    sid = add(lab, INNER4, flavor=flavor)
    trips = {name: dynamic(hop, IP4 / udp(sport=port))
             for port, (name, hop) in enumerate(flavor.hops.items(), 1)}
    for trip in each(trips):
        trip.enters(sid)
    for trip in each(trips):
        trip.leaves(sid)


@case
def a_flow_that_changes_chain_takes_no_other_along(lab):
    sid = add(lab, INNER4)
    stays, moves = (dynamic(chain(1), IP4 / udp(sport=port)) for port in (1, 2))
    moved = dynamic(chain(2), moves.served)
    stays.enters(sid)
    moves.enters(sid)
    moved.enters(sid, cache_overwrites=1, cache_entries=2)
    moved.leaves(sid)
    stays.leaves(sid)


@cases(IP_INNERS)
def a_nat_and_the_service_s_own_packets_find_nothing(lab, inner):
    sid, packet = add(lab, inner), inner.packet
    ip, own, error = ((IP4, "10.0.2.2", icmp(3, 3)) if inner is INNER4 else
                      (IP6, "2001:db8:b::2", icmpv6(1, 4)))
    trip = dynamic(chain(1), packet)
    trip.enters(sid)
    for returned in each({
            "source NAT": ip.but(src=own) / DATA,
            "destination NAT": ip.but(dst=packet["dst"] + "7") / DATA,
            "port NAT": ip / udp(sport=61000),
            "a reply": ip.but(src=ip["dst"], dst=ip["src"]) / udp(5000, 4000),
            "an error": ip.but(src=own, dst=ip["src"]) / error / bytes(packet)}):
        sid.drops_return(returned, "no_cache", cache_entries=1)
    trip.leaves(sid)


@case
def hlmargin_applies_to_each_flow_by_itself(lab):
    sid, hop = add(lab, INNER4, "hlmargin 5"), chain(1)
    near, far = (IP4 / udp(sport=port) for port in (1, 2))

    def arrive(payload, hlim, **more):
        sid.serves(hop.before.but(hlim=hlim) / payload, payload, **more)

    def check_cached(*hop_limits):
        for payload, hlim in zip((near, far), hop_limits):
            sid.restores(payload, hop.after.but(hlim=hlim, flow=HASHED) /
                         payload.but(hlim=63))

    arrive(near, 64)
    arrive(far, 61)
    check_cached(63, 60)
    arrive(near, 60)
    arrive(far, 57)
    check_cached(63, 60)
    arrive(near, 59, cache_overwrites=1)
    check_cached(58, 60)
    arrive(far, 62, cache_overwrites=1)
    check_cached(58, 61)


class Datagram:
    """The trips of one packet, whole and in three fragments, on chain number."""

    def __init__(self, inner, number):
        head, rest = udp(sport=number) / bytes(8), raw(b"no ports", UDP)
        if inner is INNER6:
            parts = [IP6 / head, IP6 / fragment(0, True, number) / head,
                     IP6 / fragment(16, True, number) / rest,
                     IP6 / fragment(24, False, number) / rest]
        else:
            parts = [IP4.but(id=number, frag=frag) / data for frag, data in (
                (0, head), (MORE_FRAGMENTS, head), (MORE_FRAGMENTS | 2, rest), (3, rest))]
        if inner is INNER_ETHERNET:
            parts = [MACS / part for part in parts]
        self.whole, self.first, self.middle, self.last = (
            dynamic(chain(number), part) for part in parts)


@cases(INNERS)
def fragments_between_two_hosts_keep_their_chains(lab, inner):
    sid, one, two = add(lab, inner), Datagram(inner, 1), Datagram(inner, 2)
    trips = [one.first, two.first, two.middle, one.middle, one.last, two.last]
    for trip in trips:
        trip.enters(sid)
    for trip in reversed(trips):
        trip.leaves(sid, cache_entries=4)
    Datagram(inner, 3).last.is_unknown(sid)
    # The service may reassemble them.
    one.whole.leaves(sid)
    two.whole.leaves(sid)


@cases(INNERS)
def a_later_fragment_does_not_wait_for_the_first(lab, inner):
    sid, datagram = add(lab, inner), Datagram(inner, 1)
    for trip, entries in (datagram.last, 1), (datagram.middle, 1), (datagram.first, 2):
        trip.enters(sid, cache_entries=entries)
        trip.leaves(sid)


@cases(INNERS)
def the_service_s_own_fragments_follow_their_first(lab, inner):
    sid, one, two = add(lab, inner), Datagram(inner, 1), Datagram(inner, 2)
    one.whole.enters(sid)
    two.whole.enters(sid)
    one.last.is_unknown(sid, cache_entries=2)
    one.first.leaves(sid, cache_entries=3)
    two.last.is_unknown(sid)
    for trip in two.first, one.last, two.middle, one.middle, two.last:
        trip.leaves(sid, cache_entries=4)
    Datagram(inner, 3).first.is_unknown(sid, cache_entries=4)


main(Lab)
