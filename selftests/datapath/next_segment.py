#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Where a packet goes next: tables, missing routes, and SIDs of the same node."""

import os

from lib.actions import INNER4, INNER6, PORTS, Action
from lib.flavors import FINAL, NEXT, REPLACE32
from lib.icmp import no_route, time_exceeded
from lib.ktap import PATIENCE, case, cases, main
from lib.lab import PAYLOAD4, PAYLOAD6, Lab, outer, restored
from lib.packet import HASHED, srh
from lib.trips import IPV4_TRIPS, IPV6_TRIPS, MASQUERADING_TRIP, counted

HOP = NEXT.usual
PROXIES = {trip.action.base: trip for trip in (*IPV6_TRIPS, MASQUERADING_TRIP)}


@cases(PROXIES)
def table_routes_returns(lab, trip):
    sid = trip.start(lab, "table 100")
    # The main table has a route, and is not asked. Only a masqueraded packet's
    # sender chose the next segment, so only it is told.
    error = no_route(trip.at_service) if trip.action.masquerades else None
    sid.drops_return(trip.at_service, "no_route", error)
    lab.route("fcbb::/16 via 2001:db8:1::2 table 100")
    sid.restores(trip.at_service, trip.leaves, lab.head)


@cases([Action("End", REPLACE32), Action("End.AS", NEXT), Action("End.AD", NEXT)])
def table_routes_what_passes(lab, action):
    lab.route("fcbb::/16 via 2001:db8:a::2 table 1000")
    hop = action.flavor.usual
    action.add(lab, "table 1000").passes(hop.before / PAYLOAD4, hop.after / PAYLOAD4,
                                         lab.svc_out)


@case
def no_route_in_transit_is_reported(lab):
    packet = outer("fcbb:0:1:a:1::3") / srh(["2001:db8:dead::1", "::a:1"], 1) / PAYLOAD4
    Action("End", REPLACE32).add(lab).drops(packet, "no_route", no_route(packet))


@cases(PROXIES)
def a_node_that_does_not_forward_sends_nothing_on(lab, trip):
    sid = trip.start(lab)
    lab.sysctl("net.ipv6.conf.all.forwarding", 0)
    sid.drops_return(trip.at_service, "forwarding_off")


@case
def transit_needs_forwarding_unless_its_device_forces_that(lab):
    sid, hop = Action("End", REPLACE32).add(lab), REPLACE32.usual
    lab.sysctl("net.ipv6.conf.all.forwarding", 0)
    sid.drops(hop.before / PAYLOAD4, "forwarding_off")
    if os.path.exists("/proc/sys/net/ipv6/conf/all/force_forwarding"):
        lab.sysctl("net.ipv6.conf.core-in.force_forwarding", 1)
        sid.passes(hop.before / PAYLOAD4, hop.after / PAYLOAD4)


@cases(PROXIES)
def a_return_enters_another_proxy_of_the_node(lab, trip):
    first, second_arm = trip.start(lab), lab.link("svc2", net6="2001:db8:d")
    second = lab.sid("fcbb:0:200::/48", "End.AD.NEXT-CSID nh6 2001:db8:d::2 oif svc2")
    inner = PAYLOAD6 if trip.action.masquerades else INNER6.returned

    lab.exchange(lab.svc_in, trip.at_service, [(second_arm, inner)],
                 {first: counted("from_service", trip.at_service),
                  second: counted("to_service", inner)})

    headers = HOP.after if trip.action.masquerades else trip.header
    second.restores(inner, headers.but(dst="fcbb:0:300::", hlim=trip.leaves["hlim"] - 1,
                                       flow=HASHED) / inner.but(hlim=inner["hlim"] - 1))


@cases(PROXIES)
def a_return_enters_a_mainline_end(lab, trip):
    sid = trip.start(lab)
    lab.route("fcbb:0:200::/48 encap seg6local action End flavors next-csid dev core-in")
    sid.restores(trip.at_service, trip.leaves.but(dst="fcbb:0:300::", hlim=trip.leaves["hlim"] - 1))


@case
def a_return_enters_a_mainline_tail_end(lab):
    lab.route("fcbb:0:200::/48 encap seg6local action End.DX4 nh4 0.0.0.0 dev core-out")
    sid = Action("End.AS", NEXT, INNER4).add(lab)
    sid.restores(PAYLOAD4, PAYLOAD4.but(hlim=48))


@cases(IPV4_TRIPS, {"rp_filter": ("all.rp_filter", 1), "no forwarding": ("svc-in.forwarding", 0)})
def the_tail_end_takes_a_return_as_from_the_core(lab, trip, setting):
    lab.device("holder", "type dummy")
    lab.route("fcbb:0:200::/48 encap seg6local action End.DX4 nh4 0.0.0.0 dev core-out")
    lab.sysctl(f"net.ipv4.conf.{setting[0]}", setting[1])
    sid = lab.sid(NEXT.prefix, trip.action.words(), "dev holder")
    sid.serves(NEXT.hops["N05 no SRH"].before / PAYLOAD4, PAYLOAD4)
    sid.restores(PAYLOAD4, PAYLOAD4.but(hlim=48))


@case
def a_stray_packet_does_not_change_where_the_core_is(lab):
    lab.route("fcbb:0:200::/48 encap seg6local action End.DX4 nh4 0.0.0.0 dev core-out")
    lab.sysctl("net.ipv4.conf.all.rp_filter", 1)
    sid = Action("End.AS", NEXT, INNER4).add(lab)
    lab.proxy.run(f"ping -n -c 1 -W {PATIENCE:.0f} fcbb:0:100::")
    lab.expect([], {sid: {"received": 1, "answered": 1}})
    sid.serves(HOP.before / PAYLOAD4, PAYLOAD4)
    sid.restores(PAYLOAD4, PAYLOAD4.but(hlim=48))


@case
def a_return_enters_a_mainline_end_from_an_iif_without_ipv6(lab):
    lab.link("small", "10.0.5")
    lab.ip("link set small mtu 1200")
    lab.route("fcbb:0:200::/48 encap seg6local action End dev core-in")
    sid = lab.sid(NEXT.prefix, "End.AS.NEXT-CSID nh4 10.0.5.2 oif small tunsrc fd00::1 "
                  "srh segs fcbb:0:200::,fcbb:0:300::")
    sid.restores(PAYLOAD4, restored("fcbb:0:300::", src="fd00::1", hlim=63) /
                 srh(["fcbb:0:300::", "fcbb:0:200::"], 0) / INNER4.returned)


@case
def a_mainline_end_leads_to_a_proxy(lab):
    lab.route("fcbb:0:50::/48 encap seg6local action End flavors next-csid dev core-in")
    sid = Action("End.AD", NEXT, INNER4).add(lab)
    sid.serves(outer("fcbb:0:50:100:200::") / PAYLOAD4, PAYLOAD4)
    # Mainline takes its 1 when it forwards, which it leaves to the proxy here.
    sid.restores(PAYLOAD4, restored("fcbb:0:200::", hlim=63) / INNER4.returned)


@case
def transit_leads_to_a_proxy_and_back(lab):
    first, last = (lab.sid(f"fcbb:0:1:{csid}::/80", "End.REPLACE-CSID")
                   for csid in ("a:1", "c:1"))
    proxy = lab.sid("fcbb:0:1:b:1::/80", f"End.AD.REPLACE-CSID nh4 10.0.1.2 {PORTS}")
    segs = ["0:0:d:1:c:1:b:1", "fcbb:0:1:a:1::"]
    packet = outer("fcbb:0:1:a:1::") / srh(segs, 1) / PAYLOAD4

    lab.exchange(lab.head, packet, [(lab.svc_out, PAYLOAD4)],
                 {first: counted("passed", packet), proxy: counted("to_service", PAYLOAD4)})
    sent_on = restored("fcbb:0:1:d:1::1", hlim=61) / srh(segs, 0) / INNER4.returned
    lab.exchange(lab.svc_in, PAYLOAD4, [(lab.tail, sent_on)],
                 {proxy: counted("from_service", PAYLOAD4), last: counted("passed", sent_on)})


@case
def hop_limit_can_run_out_between_two_sids_of_the_node(lab):
    first, second = (lab.sid(f"fcbb:0:1:{csid}::/80", "End.REPLACE-CSID")
                     for csid in ("a:1", "b:1"))
    hop = REPLACE32.usual
    packet = hop.before.but(hlim=2) / PAYLOAD4
    lab.exchange(lab.head, packet,
                 [(lab.head, time_exceeded(hop.after.but(hlim=1) / PAYLOAD4))],
                 {first: counted("passed", packet),
                  second: {"received": 1, "drop_hop_limit": 1, "icmp_errors": 1}})


@case
def a_return_to_the_same_sid_is_a_loop(lab):
    static = Action("End.AS", NEXT, INNER4).add(lab, "srh segs fcbb:0:100:200::")
    static.drops_return(PAYLOAD4, "loop")
    lab.remove(static)

    dynamic = Action("End.AD", NEXT, INNER4).add(lab)
    dynamic.serves(outer("fcbb:0:100:100:200::") / PAYLOAD4, PAYLOAD4)
    dynamic.drops_return(PAYLOAD4, "loop")


@case
def eight_sids_in_a_row_are_the_limit(lab):
    sid = lab.sid("fcbb:0:1:a::/64", "End.REPLACE-CSID")

    def packet(dst, container, left, hlim=64):
        return outer(dst, hlim=hlim) / srh([FINAL, "::b", container], left) / PAYLOAD4

    eight, nine = "b:a:a:a:a:a:a:a", "a:a:a:a:a:a:a:a"
    size = len(packet(FINAL, eight, 3))
    lab.exchange(lab.head, packet("fcbb:0:1:a::", eight, 3),
                 [(lab.tail, packet("fcbb:0:1:b::", eight, 2, hlim=56))],
                 {sid: {"received": 8, "passed_packets": 8, "passed_bytes": 8 * size}})
    lab.exchange(lab.head, packet("fcbb:0:1:a::", nine, 3), [],
                 {sid: {"received": 8, "passed_packets": 7, "passed_bytes": 7 * size,
                        "drop_loop": 1}})


main(Lab)
