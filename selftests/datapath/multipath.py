#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""With two routes to the next segment, a packet takes the one that forwarding would."""

from lib.actions import INNER4, Action
from lib.flavors import NEXT, REPLACE32
from lib.ktap import case, cases, check, check_equal, main
from lib.lab import Lab
from lib.packet import ETH_P_IPV6, ipv4, raw, udp
from lib.trips import IPV4_TRIPS

# The value of fib_multipath_hash_policy, and of fib_multipath_hash_fields.
POLICIES = {"outer addresses and label": (0, 0x7), "outer ports": (1, 0x7),
            "inner addresses": (2, 0x7), "inner fields": (3, 0xc0), "outer fields": (3, 0x3f)}
FLOWS = range(1, 25)
PATHS = "via 2001:db8:2::2", "via 2001:db8:d::2"


class TwoPaths(Lab):
    def __init__(self):
        super().__init__()
        self.paths = self.tail, self.link("core-alt", net6="2001:db8:d")
        self.keep()

    def spread(self, policy):
        self.sysctl("net.ipv6.fib_multipath_hash_policy", policy[0])
        self.sysctl("net.ipv6.fib_multipath_hash_fields", policy[1])
        self.route(f"fcbb::/17 nexthop {PATHS[0]} nexthop {PATHS[1]}")

    def path_of(self, wire, packet):
        """The wire by which the packet leaves, and its bytes there."""
        wire.send(packet)
        self.settle()
        left = [(path, frame[14:]) for path in self.paths for frame in path.drain()]
        check_equal(len(left), 1, "number of packets that left")
        return left[0]

    def check_as_forwarded(self, wire, packets):
        """Returns the paths that the packets took."""
        taken = set()
        for packet in packets:
            path, data = self.path_of(wire, packet)
            forwarded, _ = self.path_of(self.head, raw(data, ethertype=ETH_P_IPV6))
            check_equal(path.name, forwarded.name, "path")
            taken.add(path)
        return taken


def inner(number):
    return ipv4(f"192.0.2.{number}", "198.51.100.1") / udp(sport=number)


@cases(POLICIES, IPV4_TRIPS)
def a_return_is_hashed_with_its_headers_on(lab, policy, trip):
    lab.spread(policy)
    trip.start(lab)
    taken = lab.check_as_forwarded(lab.svc_in, map(inner, FLOWS))
    check(len(taken) == 2 or policy[0] == 1, "all flows took one path")


@cases(POLICIES)
def transit_is_hashed_by_its_payload(lab, policy):
    lab.spread(policy)
    Action("End", REPLACE32).add(lab)
    taken = lab.check_as_forwarded(lab.head, (REPLACE32.usual.before / inner(n) for n in FLOWS))
    check(len(taken) == 2 or policy is not POLICIES["inner fields"], "all flows took one path")


@case
def inline_traffic_is_spread_by_its_ports(lab):
    lab.spread(POLICIES["outer ports"])
    Action("End.AD", NEXT, INNER4).add(lab)
    taken = lab.check_as_forwarded(lab.head, (NEXT.usual.before / udp(sport=n) for n in FLOWS))
    check_equal(len(taken), 2, "number of paths")


@case
def a_group_is_not_mistaken_for_a_route_that_shares_its_next_hops(lab):
    lab.defer(lab.ip, "nexthop flush")
    for number, path in enumerate(lab.paths, 1):
        lab.ip(f"""nexthop add id {number} {PATHS[number - 1]} dev {path.name}
            route add 2001:db8:7{number}::/48 nhid {number}""")
    lab.ip("nexthop add id 3 group 1/2\nroute add fcbb::/17 nhid 3")
    IPV4_TRIPS[0].start(lab)
    lab.ip("route get 2001:db8:71::1\nroute get 2001:db8:72::1")
    check_equal(len(lab.check_as_forwarded(lab.svc_in, map(inner, FLOWS))), 2, "number of paths")


main(TwoPaths)
