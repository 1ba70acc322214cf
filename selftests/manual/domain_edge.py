#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""The rules of docs/edge.nft, loaded as they are."""

import re

from lib.flavors import FINAL, NEXT
from lib.ktap import Skip, case, cases, each, main
from lib.lab import DATA, HEAD_END, PAYLOAD4, PAYLOAD6, SERVER4, SERVER6, Lab
from lib.module import modprobe
from lib.packet import ANY, NOTHING, arp, dest_opts, ether, icmp, icmpv6, ipv4, ipv6, srh
from lib.project import project_text
from lib.trips import IP_TRIPS, IPV4_TRIPS, TRIPS, counted

STRANGER = "2001:db8:e::2"
VIRTUAL_MAC = "00:00:5e:00:01:01"
STATIC = IPV4_TRIPS[0]


class EdgeLab(Lab):
    def __init__(self):
        super().__init__()
        self.wan = self.link("wan", "10.0.7", "2001:db8:e")
        self.keep()


def load(lab, *more_return_links):
    more = "".join(f'"{name}", ' for name in more_return_links)
    lab.load_rules(lab.proxy, project_text("docs/edge.nft").replace(
        "define return_links = { ", f"define return_links = {{ {more}"))


def routed(lab, wire, packet):
    lab.exchange(wire, packet, [(lab.tail, packet.but(hlim=packet["hlim"] - 1))], {})


@case
def outsiders_cannot_reach_a_sid(lab):
    sid = STATIC.action.add(lab)
    packets = {"SRH": STATIC.arrives.but(src=STRANGER),
               "no SRH": ipv6(STRANGER, NEXT.usual.dst) / PAYLOAD4}
    for name, via, options in [("by an inside address", "2001:db8:1::1", NOTHING),
                               ("by the outside address", "2001:db8:e::1", dest_opts())]:
        packets[name] = (ipv6(STRANGER, via) / options / srh([FINAL, NEXT.usual.dst, via], 2) /
                         PAYLOAD4)

    for packet in each(packets):
        lab.exchange(lab.wan, packet, [(lab.svc_out, PAYLOAD4)],
                     {sid: counted("to_service", PAYLOAD4)})
    load(lab)
    for packet in each(packets):
        for wire in lab.wan, lab.svc_out, lab.svc_in:
            lab.exchange(wire, packet, [], {})


@case
def outsiders_cannot_use_inside_addresses(lab):
    packets = {"node as source": ipv6(HEAD_END, SERVER6) / DATA,
               "SID as source": ipv6("fcbb:0:300::", SERVER6) / DATA,
               "another node's SID": ipv6(STRANGER, "fcbb:0:300::") / DATA,
               "SRH for another node": ipv6(STRANGER, "2001:db8:2::2") / NEXT.usual.srh / DATA}
    for packet in each(packets):
        routed(lab, lab.wan, packet)
    load(lab)
    for packet in each(packets):
        lab.exchange(lab.wan, packet, [], {})


@case
def ordinary_and_inside_traffic_passes(lab):
    load(lab)
    load(lab)
    routed(lab, lab.wan, ipv6(STRANGER, SERVER6) / DATA)
    routed(lab, lab.wan, ipv4("10.0.7.2", SERVER4) / DATA)
    routed(lab, lab.head, ipv6(HEAD_END, "fcbb:0:300::") / NEXT.usual.srh / DATA)
    for trip in each({str(trip): trip for trip in TRIPS}):
        sid = trip.start(lab)
        sid.restores(trip.at_service, trip.leaves)
        lab.remove(sid)


@cases({"ipv4": PAYLOAD4, "ipv6": PAYLOAD6.but(src=STRANGER)})
def an_iif_that_no_sid_holds_is_not_routed(lab, packet):
    lab.remove(STATIC.start(lab))
    routed(lab, lab.svc_in, packet)
    load(lab)
    lab.exchange(lab.svc_in, packet, [], {})


@cases(IP_TRIPS)
def a_return_that_misses_iif_is_not_routed(lab, trip):
    """A service whose links share a segment may have learned the MAC of oif."""
    trip.start(lab)
    routed(lab, lab.svc_out, trip.at_service)
    load(lab)
    lab.exchange(lab.svc_out, trip.at_service, [], {})


@case
def the_manual_s_arp_settings_keep_oif_from_answering_for_iif(lab):
    wire = lab.svc_out
    request = (ether(wire.mac, "ff:ff:ff:ff:ff:ff") /
               arp(1, wire.mac, "10.0.1.2", "00:00:00:00:00:00", "10.0.2.1"))
    lab.exchange(wire, request,
                 [(wire, arp(2, wire.proxy_mac, "10.0.2.1", wire.mac, "10.0.1.2"))], {})
    for name, value in re.findall(r"(net\.ipv4\.conf\.\S+\.arp_\w+)=(\d)",
                                  project_text("docs/security.md")):
        lab.sysctl(name, value)
    lab.exchange(wire, request, [], {})


@case
def a_macvlan_on_iif_is_covered_once_it_is_listed(lab):
    STATIC.start(lab)
    lab.device("vrrp", f"link svc-in address {VIRTUAL_MAC} type macvlan")
    frame = ether(lab.svc_in.mac, VIRTUAL_MAC) / PAYLOAD4
    lab.exchange(lab.svc_in, frame, [(lab.tail, PAYLOAD4.but(hlim=49))], {})
    load(lab, "vrrp")
    lab.exchange(lab.svc_in, frame, [], {})


@cases({"with br_netfilter": 1, "without": 0}, IP_TRIPS)
def a_bridge_as_iif_carries_returns_and_nothing_else(lab, calls_ip_hooks, trip):
    if not modprobe("br_netfilter"):
        raise Skip("needs br_netfilter")
    for family in "ip", "ip6":
        lab.sysctl(f"net.bridge.bridge-nf-call-{family}tables", calls_ip_hooks)
    port = lab.link("port")
    lab.device("svc-br", f"address {port.proxy_mac} type bridge mcast_snooping 0")
    lab.ip("link set port master svc-br")
    lab.proxy.wait_for_link("svc-br")
    load(lab, "svc-br")

    sid = lab.sid(NEXT.prefix, trip.action.words().replace("svc-in", "svc-br"))
    sid.serves(trip.arrives, trip.at_service)
    lab.exchange(port, trip.at_service, [(lab.tail, trip.leaves)],
                 {sid: counted("from_service", trip.at_service)})
    if trip.action.masquerades:
        lab.exchange(port, PAYLOAD6.but(src=STRANGER), [], {})
    lab.remove(sid)
    lab.exchange(port, trip.at_service, [], {})


@case
def a_service_still_reaches_the_node(lab):
    load(lab)
    for header, request, reply in [(ipv4("10.0.2.2", "10.0.2.1"), icmp(8), icmp(0)),
                                   (ipv6("2001:db8:b::2", "2001:db8:b::1"),
                                    icmpv6(128), icmpv6(129))]:
        back = header.but(src=header["dst"], dst=header["src"])
        if ":" not in header["src"]:
            back = back.but(id=ANY, frag=0)
        lab.exchange(lab.svc_in, header / request / b"hello",
                     [(lab.svc_in, back / reply / b"hello")], {})


main(EdgeLab)
