#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""SIDs and services in VRFs. Two VRFs and the default one use the same addresses."""

from lib.actions import INNER4, INNER6, STATIC_LIST
from lib.flavors import NEXT, REPLACE32
from lib.icmp import no_route, time_exceeded, too_big
from lib.ktap import PATIENCE, case, cases, check, check_equal, main
from lib.lab import HEAD_END, PAYLOAD4, Lab, outer, sid_line
from lib.packet import Packet, icmpv6, ipv6, udp
from lib.sid import counters_of
from lib.trips import IP_TRIPS, IPV4_TRIPS, IPV6_TRIPS, TRIPS, Trip, counted

ADDRESS = "fcbb:0:100::"


class Vrf:
    """Its core link leads to both ends of the chain, and svc to the service."""

    def __init__(self, lab, name, table):
        self.name, self.table = name, table
        lab.ip(f"link add {name} up type vrf table {table}")
        self.core = self._link(lab, "core", "10.0.8", "2001:db8:1")
        self.svc = self._link(lab, "svc", "10.0.1", "2001:db8:a")
        lab.ip(f"""route add 192.0.2.0/24 via 10.0.8.2 vrf {name}
            route add 2001:db8:c::/48 via 2001:db8:1::2 dev {name}-core vrf {name}
            route add fcbb::/16 via 2001:db8:1::2 dev {name}-core vrf {name}
            route add unreachable 0.0.0.0/0 metric 9999 vrf {name}
            route add unreachable ::/0 metric 9999 vrf {name}""")

    def _link(self, lab, role, net4, net6):
        name = f"{self.name}-{role}"
        wire = lab.link(name)
        lab.ip(f"""link set {name} master {self.name}
            address add {net4}.1/24 dev {name}
            address add {net6}::1/64 dev {name} nodad
            neighbour add {net4}.2 lladdr {wire.mac} dev {name}
            neighbour add {net6}::2 lladdr {wire.mac} dev {name}""")
        lab.proxy.wait_for_link(name)
        return wire


class VrfLab(Lab):
    def __init__(self):
        super().__init__()
        self.red, self.blue = Vrf(self, "red", "10"), Vrf(self, "blue", "20")
        self.keep()

    def sid_in(self, vrf, action, prefix=NEXT.prefix):
        """With no vrf, the SID is in the main table."""
        sid = self.sid(prefix, action, f"dev {vrf.core.name} vrf {vrf.name}" if vrf else
                       "dev core-in")
        sid.table = vrf and vrf.table
        return sid

    def proxy_in(self, vrf, trip, service, options=""):
        if trip.action.base == "End.AS":
            options += f" {STATIC_LIST}"
        return self.sid_in(vrf, f"{trip.action.base}.NEXT-CSID {trip.inner.options} "
                           f"oif {service.name} {options}")

    def counters(self):
        routes = {(r["dst"], r.get("table")): r for r in self._routes("proto boot")}
        return {sid: counters_of(routes[sid.prefix, sid.table]) for sid in self._sids}

    def serves(self, sid, trip, core):
        self.exchange(core, trip.arrives, [(sid.oif, trip.at_service)],
                      {sid: counted("to_service", trip.at_service)})

    def restores(self, sid, trip, core):
        self.exchange(sid.iif, trip.at_service, [(core, trip.leaves)],
                      {sid: counted("from_service", trip.at_service)})


def refused(way, reason, errors=1):
    return {way: 1, f"drop_{reason}": 1, "icmp_errors": errors}


@cases(TRIPS)
def nothing_crosses_between_vrfs(lab, trip):
    red, blue = (lab.proxy_in(vrf, trip, vrf.svc) for vrf in (lab.red, lab.blue))
    main_table = lab.proxy_in(None, trip, lab.svc_out)

    lab.serves(red, trip, lab.red.core)
    if trip.action.base != "End.AS":
        for other in blue, main_table:
            lab.exchange(other.iif, trip.at_service, [],
                         {other: refused("returned", "no_cache", 0)})
    lab.serves(blue, trip, lab.blue.core)
    lab.serves(main_table, trip, lab.head)
    for sid, core in (red, lab.red.core), (blue, lab.blue.core), (main_table, lab.tail):
        lab.restores(sid, trip, core)


@case
def transit_stays_in_its_vrf(lab):
    hop, vrfs = REPLACE32.usual, (lab.red, lab.blue)
    sids = [lab.sid_in(vrf, "End.REPLACE-CSID", REPLACE32.prefix) for vrf in vrfs]
    for vrf, sid in zip(vrfs, sids):
        lab.exchange(vrf.core, hop.before / PAYLOAD4, [(vrf.core, hop.after / PAYLOAD4)],
                     {sid: counted("passed", hop.after / PAYLOAD4)})


@case
def end_x_finds_its_neighbour_in_its_vrf(lab):
    hop = REPLACE32.usual
    sid = lab.sid_in(lab.blue, "End.X.REPLACE-CSID nh6 2001:db8:a::2", REPLACE32.prefix)
    lab.exchange(lab.blue.core, hop.before / PAYLOAD4, [(lab.blue.svc, hop.after / PAYLOAD4)],
                 {sid: counted("passed", hop.after / PAYLOAD4)})


@case
def a_vrf_without_a_route_does_not_borrow_one(lab):
    """The main table reaches 2001:db8:f::/48."""
    hop = REPLACE32.hops["R09 to the final address"]
    sid, packet = lab.sid_in(lab.red, "End.REPLACE-CSID", REPLACE32.prefix), hop.before / PAYLOAD4
    default = "unreachable ::/0 metric 9999 vrf red"
    lab.ip(f"route del {default}", undo=f"route add {default}")
    lab.exchange(lab.red.core, packet, [(lab.red.core, no_route(packet))],
                 {sid: refused("received", "no_route")})


@cases(TRIPS)
def the_vrf_of_the_service_does_not_route_returns(lab, trip):
    for vrf, head, tail in (None, lab.head, lab.tail), (lab.blue, lab.blue.core, lab.blue.core):
        sid = lab.proxy_in(vrf, trip, lab.red.svc)
        lab.serves(sid, trip, head)
        lab.restores(sid, trip, tail)
        lab.remove(sid)


@cases(IP_TRIPS)
def a_mainline_end_routes_a_return_in_the_vrf_of_the_sid(lab, trip):
    end = "fcbb:0:200::/48 encap seg6local action End flavors next-csid"
    lab.route(f"{end} dev core-in")
    lab.route(f"{end} dev blue-core vrf blue")
    shifted = trip.leaves.but(dst="fcbb:0:300::", hlim=trip.leaves["hlim"] - 1)
    for vrf, head, tail in (None, lab.head, lab.tail), (lab.blue, lab.blue.core, lab.blue.core):
        sid = lab.proxy_in(vrf, trip, lab.red.svc)
        lab.serves(sid, trip, head)
        lab.exchange(sid.iif, trip.at_service, [(tail, shifted)],
                     {sid: counted("from_service", trip.at_service)})
        lab.remove(sid)


@case
def a_sid_follows_the_vrf_of_its_table_as_it_comes_and_goes(lab):
    trip = Trip("End.AS", INNER4)
    lab.route("fcbb::/16 via 2001:db8:1::2 dev core-in table 30")
    sid = lab.sid(NEXT.prefix, trip.action.words(), "dev core-in table 30")
    sid.table = "30"
    lab.restores(sid, trip, lab.tail)
    lab.ip("link add green up type vrf table 30")
    try:
        lab.restores(sid, trip, lab.head)
    finally:
        lab.ip("link del green")
    lab.restores(sid, trip, lab.tail)


@case
def sids_share_an_iif_only_while_they_are_in_one_vrf(lab):
    def standbys():
        return sum("standby" in route for route in lab.ip("route show table all proto boot"))

    for route in "dev core-in", "dev core-in table 30":
        lab.route(sid_line(NEXT.prefix, Trip("End.AM").action.words(), route))
    check_equal(standbys(), 0, "standbys")
    lab.ip("link add green up type vrf table 30")
    apart = standbys()
    lab.ip("link del green")
    check_equal((apart, standbys()), (1, 0), "standbys with the VRF, and after it")


@cases(IP_TRIPS)
def table_overrides_the_vrf_of_the_sid(lab, trip):
    for table, core in (lab.blue.table, lab.blue.core), ("main", lab.tail):
        sid = lab.proxy_in(lab.red, trip, lab.red.svc, f"table {table}")
        lab.serves(sid, trip, lab.red.core)
        lab.restores(sid, trip, core)
        lab.remove(sid)


@cases(IP_TRIPS)
def errors_about_returns_are_routed_in_the_table_of_iif(lab, trip):
    sid = lab.proxy_in(None, trip, lab.red.svc, f"table {lab.blue.table}")
    lab.serves(sid, trip, lab.head)
    expired = trip.at_service.but(hlim=1)
    lab.exchange(sid.iif, expired, [(lab.red.core, time_exceeded(expired))],
                 {sid: refused("returned", "hop_limit")})


@cases(IPV4_TRIPS + IPV6_TRIPS)
def too_big_is_routed_in_the_table_of_iif(lab, trip):
    sid = lab.proxy_in(None, trip, lab.red.svc)
    lab.serves(sid, trip, lab.head)
    large = Packet(trip.at_service.headers[0]) / udp() / bytes(1440)
    lab.exchange(sid.iif, large, [(lab.red.core, too_big(large, 1500 - len(trip.header)))],
                 {sid: refused("returned", "too_big")})


@case
def errors_about_arrivals_stay_in_the_vrf_of_the_sid(lab):
    trip = Trip("End.AD", INNER4)
    sid, expired = lab.proxy_in(lab.blue, trip, lab.red.svc), trip.arrives.but(hlim=1)
    lab.exchange(lab.blue.core, expired, [(lab.blue.core, time_exceeded(expired))],
                 {sid: refused("received", "hop_limit")})


@case
def ping_from_afar_is_answered_in_the_vrf(lab):
    vrfs = lab.red, lab.blue
    sids = [lab.proxy_in(vrf, Trip("End.AD", INNER6), vrf.svc) for vrf in vrfs]
    for vrf, sid in zip(vrfs, sids):
        lab.exchange(vrf.core, outer(ADDRESS) / icmpv6(128) / b"hello",
                     [(vrf.core, ipv6(ADDRESS, HEAD_END) / icmpv6(129) / b"hello")],
                     {sid: {"received": 1, "answered": 1}})


@case
def ping_from_the_node_is_answered_in_the_vrf(lab):
    _, blue = (lab.proxy_in(vrf, Trip("End.AD", INNER6), vrf.svc) for vrf in (lab.red, lab.blue))
    # The local table's rule comes first, and would claim a reply to a shared address.
    source = "2001:db8:e::1"
    lab.ip(f"address add {source} dev blue-svc nodad",
           undo=f"address del {source}/128 dev blue-svc")
    lab.proxy.wait_for_link("blue-svc")
    output = lab.proxy.run(f"ping -n -c 1 -W {PATIENCE:.0f} -I blue -I {source} {ADDRESS}")
    check(f"bytes from {ADDRESS}:" in output, output)
    lab.expect([], {blue: {"received": 1, "answered": 1}})


main(VrfLab)
