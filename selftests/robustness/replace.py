#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Replacing a SID under traffic loses no packet, and lets none past the service."""

from collections import Counter

from lib.actions import INNER4, INNER_ETHERNET
from lib.ktap import cases, check_equal, main
from lib.lab import Lab
from lib.scale import scaled
from lib.sender import Sender
from lib.trips import Trip

# Few enough that no queue can overflow, however the CPUs are scheduled.
BURSTS = 50


LEARNING = {
    "End.AD": (Trip("End.AD", INNER4), ""),
    "End.AD ethernet": (Trip("End.AD", INNER_ETHERNET), ""),
    "End.AD cache flow": (Trip("End.AD"), "cache flow"),
    "End.AM": (Trip("End.AM"), ""),
}


def replace_under(lab, proxy, both_legs):
    trip, options = proxy
    sid, action = trip.start(lab, options), trip.action.words(options)
    sid.restores(trip.at_service, trip.leaves)

    burst, outputs = [(lab.svc_in, trip.at_service)], [(lab.tail, trip.leaves)]
    if both_legs:
        burst.append((lab.head, trip.arrives))
        outputs.append((lab.svc_out, trip.at_service))
    traffic = Sender(lab, burst)

    # Only a replacement during which packets were sent counts.
    raced = 0
    while raced < scaled(50):
        traffic.start(BURSTS)
        while traffic.busy:
            sent = traffic.sent
            lab.replace(sid, action)
            raced += traffic.sent > sent

        for wire, packet in outputs:
            first = wire.expect(packet)
            frames = [wire.receive() for _ in range(BURSTS - 1)]
            check_equal(Counter(frame and frame[-len(first):] for frame in frames),
                        {first: BURSTS - 1}, f"the other frames from {wire.name}")
    lab.settle()
    for wire in lab.wires.values():
        wire.expect_nothing()
    print(f"# {raced} replacements under {traffic.sent * len(burst)} packets")


@cases({"End.AS": (Trip("End.AS", INNER4), ""), **LEARNING,
        "End.AMN caching": (Trip("End.AMN"), "caching")})
def nothing_is_lost_on_either_leg_of(lab, proxy):
    replace_under(lab, proxy, both_legs=True)


@cases(LEARNING)
def what_was_learned_once_survives_in(lab, proxy):
    replace_under(lab, proxy, both_legs=False)


main(Lab)
