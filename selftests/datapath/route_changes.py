#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""A SID remembers its last routes, yet the very next packet follows any change."""

from lib import module
from lib.actions import INNER4, Action
from lib.flavors import NEXT, REPLACE32
from lib.ktap import case, cases, check, check_equal, eventually, main
from lib.lab import CLIENT4, PAYLOAD4, SERVER4, Lab
from lib.packet import ipv4, udp
from lib.traffic import replace_chain
from lib.trips import IPV4_TRIPS, MASQUERADING_TRIP, Trip

TO_TAIL, TO_HEAD = "via 2001:db8:2::2 dev core-out", "via 2001:db8:1::2 dev core-in"
# Holds every next segment, and is more specific than the lab's own route.
BLOCK = "fcbb::/32"


class Sender:
    """Sends numbered flows through a new SID: a proxy's returns, or else transit."""

    def __init__(self, lab, trip):
        self.lab, self.trip = lab, trip
        if trip:
            trip.start(lab)
        else:
            Action("End", REPLACE32).add(lab)
        self.next_segment = self.flow(0)[2]["dst"]

    def flow(self, number):
        """The wire to send on, the packet, and what it becomes."""
        if self.trip is None:
            hop = REPLACE32.usual
            return (self.lab.head, hop.before.but(flow=number) / PAYLOAD4,
                    hop.after.but(flow=number) / PAYLOAD4)
        if self.trip.action.masquerades:
            return (self.lab.svc_in, self.trip.at_service.but(flow=number),
                    self.trip.leaves.but(flow=number))
        packet = ipv4(CLIENT4, SERVER4) / udp(sport=number)
        return self.lab.svc_in, packet, self.trip.header / packet.but(hlim=63)

    def leaves_by(self, out):
        """Twice, so that the second packet takes the remembered route."""
        wire, packet, expected = self.flow(0)
        for _ in range(2):
            wire.send(packet)
            out.expect(expected)

    def exits(self, number):
        """The links that three packets of a flow leave by."""
        wire, packet, _ = self.flow(number)
        for _ in range(3):
            wire.send(packet)
        self.lab.settle()
        exits = [name for name, out in self.lab.wires.items() for _ in out.drain()]
        check_equal(len(exits), 3, "number of packets")
        return set(exits)


KINDS = {**{str(trip): trip for trip in (*IPV4_TRIPS, MASQUERADING_TRIP)}, "End": None}


def add_nexthops(lab):
    for number, hop in (1, TO_TAIL), (2, TO_HEAD):
        lab.ip(f"nexthop add id {number} {hop}", undo=f"nexthop del id {number}")


@cases(KINDS)
def a_route_is_replaced(lab, trip):
    sender = Sender(lab, trip)
    lab.ip(f"route add {BLOCK} {TO_TAIL}", undo=f"route del {BLOCK}")
    sender.leaves_by(lab.tail)
    lab.ip(f"route replace {BLOCK} {TO_HEAD}")
    sender.leaves_by(lab.head)


@cases(KINDS)
def a_better_route_comes_and_goes(lab, trip):
    sender = Sender(lab, trip)
    sender.leaves_by(lab.tail)
    for better in BLOCK, f"{sender.next_segment}/128", "fcbb::/16 metric 1":
        lab.ip(f"route add {better} {TO_HEAD}")
        try:
            sender.leaves_by(lab.head)
        finally:
            lab.ip(f"route del {better} {TO_HEAD}")
        sender.leaves_by(lab.tail)


@cases({"as many as are remembered": 4, "more": 6})
def next_segments_keep_their_own_routes(lab, count):
    Action("End", REPLACE32).add(lab)
    hops = [replace_chain(number + 1) for number in range(count)]
    ways = (TO_TAIL, lab.tail), (TO_HEAD, lab.head)
    for hop in hops:
        lab.ip(f"route add {hop.to} {TO_TAIL}", undo=f"route del {hop.to}")
    for first in 0, 1:
        for number, hop in enumerate(hops, first):
            lab.ip(f"route replace {hop.to} {ways[number % 2][0]}")
        for number, hop in 3 * list(enumerate(hops, first)):
            lab.head.send(hop.before / PAYLOAD4)
            ways[number % 2][1].expect(hop.after / PAYLOAD4)


@cases(KINDS)
def a_rule_comes_and_goes(shared_lab, trip):
    # A namespace's first rule changes for good how its routes are looked up.
    lab = Lab()
    shared_lab.defer(lab.close)
    shared_lab.defer(lab.reset)

    sender = Sender(lab, trip)
    lab.route(f"{BLOCK} {TO_HEAD} table 100")
    sender.leaves_by(lab.tail)
    for verb, out in ("add", lab.head), ("del", lab.tail):
        lab.proxy.run(f"ip -6 rule {verb} to {sender.next_segment} table 100")
        sender.leaves_by(out)


@cases(KINDS, {"single": (TO_TAIL, TO_HEAD), "group": ("group 1", "group 2")})
def a_nexthop_object_is_replaced(lab, trip, forms):
    sender = Sender(lab, trip)
    add_nexthops(lab)
    lab.ip(f"nexthop add id 3 {forms[0]}", undo="nexthop del id 3")
    lab.ip(f"route add {BLOCK} nhid 3")
    sender.leaves_by(lab.tail)
    lab.ip(f"nexthop replace id 3 {forms[1]}")
    sender.leaves_by(lab.head)


@cases(KINDS, {"multipath": f"nexthop {TO_TAIL} nexthop {TO_HEAD}", "group": "nhid 3"})
def both_ecmp_next_hops_are_used(lab, trip, next_hops):
    sender = Sender(lab, trip)
    add_nexthops(lab)
    lab.ip("nexthop add id 3 group 1/2", undo="nexthop del id 3")
    sender.leaves_by(lab.tail)
    lab.ip(f"route add {BLOCK} {next_hops}", undo=f"route del {BLOCK}")

    exits = [sender.exits(number) for number in range(1, 33)]
    check(all(len(links) == 1 for links in exits), f"a flow was split: {exits}")
    check_equal(set.union(*exits), {"core-in", "core-out"}, "links used")


@case
def the_selected_source_follows_addresses_and_routes(lab):
    trip, closer = Trip("End.AS", INNER4), "fcbb:0:200::99"
    trip.action.add(lab, f"srh segs {trip.header['dst']}")

    def sends_from(source, out=lab.tail):
        lab.svc_in.send(trip.at_service)
        out.expect(trip.leaves.but(src=source))

    sends_from("2001:db8:2::1")
    lab.ip(f"address add {closer}/128 dev core-out nodad")
    try:
        lab.proxy.wait_for_link("core-out")
        sends_from(closer)
    finally:
        lab.ip(f"address del {closer}/128 dev core-out")
    sends_from("2001:db8:2::1")

    lab.ip(f"route add {BLOCK} {TO_HEAD}", undo=f"route del {BLOCK}")
    sends_from("2001:db8:1::1", lab.head)
    lab.ip(f"route replace {BLOCK} {TO_HEAD} src 2001:db8:a::1")
    sends_from("2001:db8:a::1", lab.head)


@case
def renewing_a_policy_that_has_used_a_sid_lets_the_module_go(lab):
    eventually(module.references, 0, "references to the module")
    policy = f"{SERVER4} encap seg6 mode encap segs fcbb:0:100:200:: dev core-in"
    sid = Action("End.AS", NEXT, INNER4).add(lab)
    lab.route(policy)
    lab.head.send(PAYLOAD4)
    check(lab.svc_out.receive(), "the service got nothing")
    lab.remove(sid)
    lab.ip(f"route del {policy}\nroute add {policy}")
    eventually(module.references, 0, "references to the module")


main(Lab)
