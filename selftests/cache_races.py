#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Two CPUs teach two chains at once, and every output is wholly one chain."""

import os
import socket

from lib.actions import PORTS
from lib.flavors import NEXT
from lib.ktap import Skip, cases, check_equal, main
from lib.lab import Lab
from lib.packet import HASHED
from lib.sid import check_balance
from lib.traffic import (AD, AM, blank_label, chain, collect, dynamic, flow4, frame_from,
                         masqueraded, originated)

BURSTS, ROUNDS = 10, 25

SHORT = chain(1)
LONG = chain(2, more=[f"fcbb:0:{csid}::" for csid in range(700, 720)])


def send_from(lab, cpu, sendings, start):
    """In a child. A marker of its own keeps each burst inside the CPU's backlog."""
    os.sched_setaffinity(0, [cpu])
    marker = lab.outside.socket(socket.AF_INET, socket.SOCK_DGRAM)
    marker.bind(("127.0.0.1", 0))
    marker.connect(marker.getsockname())
    start.send(b"ready")
    start.recv(8)
    for _ in range(BURSTS):
        for wire, frame in sendings * ROUNDS:
            wire.socket.send(frame)
        for _ in range(2):
            marker.send(b"marker")
            marker.recv(16)


def race(lab, trips):
    """Each CPU alternates the chains, so they change however the CPUs are scheduled."""
    children = []
    for cpu, order, start in zip(lab.cpus, (trips, trips[::-1]), socket.socketpair()):
        sendings = [(wire, wire.frame(packet)) for trip in order for wire, packet
                    in ((lab.head, trip.arriving), (lab.svc_in, trip.returned))]
        if (child := os.fork()) == 0:
            status = 1
            try:
                send_from(lab, cpu, sendings, start)
                status = 0
            finally:
                os._exit(status)
        children.append(child)
    check_equal([os.waitpid(child, 0)[1] for child in children], [0, 0], "exit statuses")


# Each row has an action, two trips, and whether one can evict the other.
@cases({
    "End.AD": (AD, [dynamic(SHORT, flow4(1)), dynamic(LONG, flow4(1))], False),
    "one flow": (f"{AD} cache flow",
                 [dynamic(SHORT, flow4(1)), dynamic(LONG, flow4(1))], False),
    "two flows, one entry": (f"{AD} cache flow cachesize 1",
                             [dynamic(SHORT, flow4(1)), dynamic(LONG, flow4(2))], True),
    "End.AM, one entry": (f"{AM} cachesize 1",
                          [masqueraded(SHORT), masqueraded(LONG)], True),
    "caching": (f"{AM} caching", [originated(SHORT), originated(LONG)], False),
})
def two_cpus_teach_two_chains(lab, row):
    action, trips, evicts = row
    if len(lab.cpus) < 2:
        raise Skip("needs two CPUs")
    sid = lab.sid(NEXT.prefix, f"{action} {PORTS}")
    race(lab, trips)

    served, restored = collect(lab.svc_out), collect(lab.tail)
    if trips[0].restored["flow"] is HASHED:
        restored = list(map(blank_label, restored))
    check_equal(set(served), {frame_from(lab.svc_out, trip.served) for trip in trips})
    check_equal(set(restored), {frame_from(lab.tail, trip.restored) for trip in trips})

    sent, counters = 2 * len(trips) * BURSTS * ROUNDS, sid.counters()
    lost = counters.get("drop_no_cache", 0) if evicts else 0
    check_equal((len(served), len(restored) + lost), (sent, sent), f"outputs, of {counters}")
    check_equal(counters["from_service_packets"], len(restored), "packets counted")
    check_balance(counters)


main(Lab)
