#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Replacing a SID under traffic loses no packet, and lets none past the service."""

from collections import Counter

from lib.actions import INNER4, INNER6, INNER_ETHERNET, PORTS, STATIC_HEADER, STATIC_LIST
from lib.flavors import FINAL, NEXT
from lib.ktap import cases, check_equal, main
from lib.lab import Lab
from lib.packet import HASHED
from lib.scale import scaled
from lib.sender import Sender

HOP = NEXT.usual
# Few enough that no queue can overflow, however the CPUs are scheduled.
BURSTS = 50


class Proxy:
    """A SID, and one packet at each of the four points of its way."""

    def __init__(self, action, inner, options=""):
        self.words = f"{action}.NEXT-CSID {inner.options} {PORTS} {options}"
        self.arriving = HOP.before / inner.packet
        if action in ("End.AS", "End.AD"):
            header = STATIC_HEADER if action == "End.AS" else HOP.after.but(flow=HASHED)
            self.served, self.restored = inner.packet, header / inner.returned
        else:
            self.served = HOP.after.but(dst=FINAL) / inner.packet
            self.restored = HOP.after.but(hlim=62) / inner.packet


LEARNING = {
    "End.AD": Proxy("End.AD", INNER4),
    "End.AD ethernet": Proxy("End.AD", INNER_ETHERNET),
    "End.AD cache flow": Proxy("End.AD", INNER6, "cache flow"),
    "End.AM": Proxy("End.AM", INNER6),
}


def replace_under(lab, proxy, both_legs):
    sid = lab.sid(NEXT.prefix, proxy.words)
    sid.serves(proxy.arriving, proxy.served)
    sid.restores(proxy.served, proxy.restored)

    burst, outputs = [(lab.svc_in, proxy.served)], [(lab.tail, proxy.restored)]
    if both_legs:
        burst.append((lab.head, proxy.arriving))
        outputs.append((lab.svc_out, proxy.served))
    traffic = Sender(lab, burst)

    # Only a replacement during which packets were sent counts.
    raced = 0
    while raced < scaled(50):
        traffic.start(BURSTS)
        while traffic.busy:
            sent = traffic.sent
            lab.ip(f"route replace {NEXT.prefix} encap seg6local action {proxy.words} dev core-in")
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


@cases({"End.AS": Proxy("End.AS", INNER4, STATIC_LIST), **LEARNING,
        "End.AMN caching": Proxy("End.AMN", INNER6, "caching")})
def nothing_is_lost_on_either_leg_of(lab, proxy):
    replace_under(lab, proxy, both_legs=True)


@cases(LEARNING)
def what_was_learned_once_survives_in(lab, proxy):
    replace_under(lab, proxy, both_legs=False)


main(Lab)
