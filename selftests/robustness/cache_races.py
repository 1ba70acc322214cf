#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Chains are taught while packets are restored, and every output is wholly one chain."""

from lib.actions import PORTS
from lib.flavors import FINAL, NEXT
from lib.ktap import cases, check, check_equal, eventually, main
from lib.lab import CLIENT4, SERVER4, Lab, outer
from lib.packet import HASHED, MORE_FRAGMENTS, UDP, ipv4, raw, srh, udp
from lib.scale import scaled
from lib.sender import Sender
from lib.sid import check_balance
from lib.traffic import (AD, AD6, AM, blank_label, chain, collect, dynamic, flow4, frame_from,
                         masqueraded, originated)

# Few enough that no queue can overflow, however the CPUs are scheduled.
BURSTS = 25
# A busy host runs the two CPUs in turn for long stretches, so it gets more rounds.
RACED, MOST_ROUNDS = scaled(200), scaled(60)


def long_chain(number):
    hop = chain(number, more=[f"fcbb:0:{number}:{csid}::" for csid in range(80)])
    hop.before, hop.after = (headers.but(src=f"2001:db8:c::e{number}")
                             for headers in (hop.before, hop.after))
    return hop


# The long ones could be written over one another, and differ from end to end.
CHAINS = [chain(1), long_chain(2), long_chain(3)]


def burst(lab, trips):
    return [sending for trip in trips
            for sending in ((lab.head, trip.arriving), (lab.svc_in, trip.returned))]


def send_beside(traffic, frames):
    """Returns during how many of its bursts the other CPU was sending too."""
    raced = 0
    traffic.start(BURSTS)
    for _ in range(BURSTS):
        sent = traffic.sent
        for wire, frame in frames:
            wire.socket.send(frame)
        raced += traffic.sent > sent
    return raced


# Each row has an action, its trips, and whether one can evict another.
@cases({
    "End.AD": (AD, [dynamic(hop, flow4(1)) for hop in CHAINS], False),
    "one flow": (f"{AD} cache flow", [dynamic(hop, flow4(1)) for hop in CHAINS], False),
    "three flows, one entry": (f"{AD} cache flow cachesize 1",
                               [dynamic(hop, flow4(n)) for n, hop in enumerate(CHAINS)], True),
    "End.AM, one entry": (f"{AM} cachesize 1", list(map(masqueraded, CHAINS)), True),
    "caching": (f"{AM} caching", list(map(originated, CHAINS)), False),
})
def two_cpus_teach_three_chains(lab, row):
    action, trips, evicts = row
    sid = lab.sid(NEXT.prefix, f"{action} {PORTS}")
    traffic = Sender(lab, burst(lab, trips[::-1]))
    frames = [(wire, wire.frame(packet)) for wire, packet in burst(lab, trips)]
    served, restored = [], []

    def missing():
        served.extend(collect(lab.svc_out))
        restored.extend(collect(lab.tail))
        lost = sid.counters().get("drop_no_cache", 0) if evicts else 0
        return sent - len(served), sent - len(restored) - lost

    raced = sent = 0
    for _ in range(MOST_ROUNDS):
        raced += send_beside(traffic, frames)
        sent += 2 * BURSTS * len(trips)
        eventually(missing, (0, 0), "outputs missing on each leg")
        if raced >= RACED:
            break
    print(f"# {sent} packets on each leg; the CPUs overlapped in {raced} bursts")

    unlike = set(restored)
    if trips[0].restored["flow"] is HASHED:
        unlike = set(map(blank_label, unlike))
    for wire, came, packets in ((lab.svc_out, set(served), [trip.served for trip in trips]),
                                (lab.tail, unlike, [trip.restored for trip in trips])):
        odd = came ^ {frame_from(wire, packet) for packet in packets}
        check(not odd, f"{len(odd)} wrong or missing on {wire.name}: {min(odd, default=b'').hex()}")
    eventually(lambda: sid.counters()["from_service_packets"], len(restored), "packets counted")
    eventually(lambda: sid.counters()["to_service_packets"], sent, "packets counted")
    check_balance(sid.counters())


@cases({"End.AD": "", "one flow": "cache flow"})
def a_header_in_use_outlasts_its_replacement(lab, options):
    """The first fragment of a return comes round and teaches before the second is made."""
    # On its way to another SID of the node, only the longest packet is fragmented.
    for name in "svc-in", "svc-out":
        lab.set_mtu(name, 0xffff)
    sid = lab.sid(NEXT.prefix, f"{AD} {options} {PORTS}")
    lab.sid("fcbb:0:101::/48", f"{AD6} oif svc-out")
    ip, container = ipv4(CLIENT4, SERVER4, frag=0), "fcbb:0:100:101:100:200::"
    taught, large = ip / udp(), ip / udp() / bytes(0xffff - 28)
    sid.serves(outer(container) / srh([FINAL, container], 1) / taught, taught)

    lab.svc_in.send(large)
    data, step = bytes(large)[20:], 65472
    lab.svc_out.expect(ip.but(hlim=63, frag=MORE_FRAGMENTS) / raw(data[:step], UDP))
    lab.svc_out.expect(ip.but(hlim=63, frag=step // 8) / raw(data[step:], UDP))
    check_equal(sid.counters()["cache_overwrites"], 1, "overwrites")


main(Lab)
