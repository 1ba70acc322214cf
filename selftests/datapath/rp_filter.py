#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""A returning packet's source lies behind another interface, whatever rp_filter says."""

from lib.icmp import time_exceeded
from lib.ktap import cases, main
from lib.lab import PAYLOAD4, Lab
from lib.trips import IPV4_TRIPS

OFF, STRICT, LOOSE = range(3)
UNROUTED = PAYLOAD4.but(src="203.0.113.1")


@cases(IPV4_TRIPS, [OFF, STRICT, LOOSE])
def ipv4_returns_with_rp_filter(lab, trip, mode):
    lab.sysctl("net.ipv4.conf.all.rp_filter", mode)
    sid = trip.start(lab)
    for packet in PAYLOAD4, UNROUTED:
        sid.restores(packet, trip.header / packet.but(hlim=49))
    expired = PAYLOAD4.but(hlim=1)
    sid.drops_return(expired, "hop_limit", time_exceeded(expired))

    # The filter was in force: without the SID it judges the same packets.
    lab.remove(sid)
    for packet, passes in (PAYLOAD4, mode != STRICT), (UNROUTED, mode == OFF):
        lab.exchange(lab.svc_in, packet, [(lab.tail, packet.but(hlim=49))] if passes else [], {})


main(Lab)
