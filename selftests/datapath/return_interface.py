#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Which packets a proxy takes from iif, and which stay with the node's stack."""

import socket

from lib import rtnl
from lib.actions import (INNER4, INNER6, INNER_ETHERNET, INNERS, IP_INNERS, PORTS,
                         STATIC_HEADER, STATIC_LIST, Action)
from lib.flavors import FINAL, NEXT
from lib.ktap import PATIENCE, case, cases, check_equal, each, eventually, main
from lib.lab import (CLIENT4, CLIENT6, CLIENT_MAC, DATA, PAYLOAD4, PAYLOAD6,
                     SERVER4, SERVER6, Lab)
from lib.packet import (ANY, HASHED, address, arp, ether, hop_by_hop, icmp, icmpv6,
                        ipv4, ipv6, mac, tlv, vlan)
from lib.trips import counted

BROADCAST = "ff:ff:ff:ff:ff:ff"
STRANGER = "02:00:00:00:77:77"
IIF4, SERVICE4 = "10.0.2.1", "10.0.2.2"
IIF6, SERVICE6 = "2001:db8:b::1", "2001:db8:b::2"
IIF_LINK_LOCAL = "fe80::ff:fe00:401"

SOLICIT, ADVERTISE = 135, 136
ROUTER_SOLICITED, OVERRIDE = 0xc0000000, 0x20000000

# Each of these takes any ordinary packet, or counts it as a drop.
IPV4_TAKERS = {"End.AS": (Action("End.AS", NEXT, INNER4), ""),
               "End.AD": (Action("End.AD", NEXT, INNER4), "")}
IPV6_TAKERS = {"End.AS": (Action("End.AS", NEXT), ""),
               "End.AD": (Action("End.AD", NEXT), ""),
               "End.AM caching": (Action("End.AM", NEXT), "caching")}


def add(lab, taker):
    action, options = taker
    return action.add(lab, options)


def add_static(lab, inner, options=""):
    return Action("End.AS", NEXT, inner).add(lab, options)


def to(lab, dmac):
    return ether(lab.svc_in.mac, dmac)


def check_delivered(lab, sid, family, packet):
    """The SID leaves a datagram alone, and a socket on the proxy gets it."""
    with lab.proxy.socket(family, socket.SOCK_DGRAM) as listener:
        listener.bind(("", packet["dport"]))
        listener.settimeout(PATIENCE)
        sid.ignores(packet)
        check_equal(listener.recv(100), b"through the chain", "datagram")


def arp_exchange(wire):
    request = arp(1, wire.mac, SERVICE4, "00:00:00:00:00:00", IIF4)
    return (ether(wire.mac, BROADCAST) / request,
            arp(2, wire.proxy_mac, IIF4, wire.mac, SERVICE4))


@cases(IPV4_TAKERS)
def ipv4_for_the_node_stays(lab, taker):
    sid = add(lab, taker)
    request, reply = arp_exchange(lab.svc_in)
    sid.ignores(request, lab.svc_in, reply)
    sid.ignores(ipv4(SERVICE4, IIF4) / icmp(8) / b"ping", lab.svc_in,
                ipv4(IIF4, SERVICE4, id=ANY, frag=0) / icmp(0) / b"ping")

    lab.ip("address add 169.254.0.1/16 dev svc-in",
           undo="address del 169.254.0.1/16 dev svc-in")
    for packet in each({
            "address of iif": ipv4(SERVICE4, IIF4),
            "link-local": ipv4("169.254.0.2", "169.254.0.1"),
            "broadcast": to(lab, BROADCAST) / ipv4(SERVICE4, "255.255.255.255"),
            "subnet broadcast": to(lab, BROADCAST) / ipv4(SERVICE4, "10.0.2.255"),
            "all hosts": to(lab, "01:00:5e:00:00:01") / ipv4(SERVICE4, "224.0.0.1")}):
        check_delivered(lab, sid, socket.AF_INET, packet / DATA)


@cases(IPV4_TAKERS)
def ipv4_link_local_goes_no_further(lab, taker):
    sid = add(lab, taker)
    sid.drops_return(ipv4("169.254.0.2", SERVER4) / DATA, "scope")
    sid.drops_return(ipv4(CLIENT4, "169.254.0.9") / DATA, "scope")


@cases(IPV6_TAKERS)
def ipv6_for_the_node_stays(lab, taker):
    sid = add(lab, taker)
    for packet in each({
            "address of iif": ipv6(SERVICE6, IIF6),
            "link-local": ipv6(SERVICE6, IIF_LINK_LOCAL),
            "all nodes": to(lab, "33:33:00:00:00:01") / ipv6(SERVICE6, "ff02::1")}):
        check_delivered(lab, sid, socket.AF_INET6, packet / DATA)

    router_alert = hop_by_hop(tlv(5, bytes(2)) + tlv(1, b""))
    sid.ignores(to(lab, "33:33:00:00:00:16") / ipv6("fe80::2", "ff02::16", hlim=1) /
                router_alert / icmpv6(143))


@cases(IPV6_TAKERS)
def a_link_local_source_gets_the_stack_s_refusal(lab, taker):
    neighbour = f"fe80::2 lladdr {lab.svc_in.mac} dev svc-in"
    lab.ip(f"neighbour replace {neighbour}", undo=f"neighbour del {neighbour}")
    packet = ipv6("fe80::2", SERVER6) / DATA
    beyond_scope = ipv6(IIF_LINK_LOCAL, "fe80::2") / icmpv6(1, 2) / bytes(packet)
    add(lab, taker).ignores(packet, lab.svc_in, beyond_scope)


@cases(IPV6_TAKERS)
def neighbour_discovery_stays(lab, taker):
    sid, wire = add(lab, taker), lab.svc_in
    solicit = icmpv6(SOLICIT) / address(IIF6) / (b"\1\1" + mac(wire.mac))
    answer = ipv6(IIF6, SERVICE6, hlim=255)

    sid.ignores(to(lab, "33:33:ff:00:00:01") /
                ipv6(SERVICE6, "ff02::1:ff00:1", hlim=255) / solicit, wire,
                answer / icmpv6(ADVERTISE, word=ROUTER_SOLICITED | OVERRIDE) /
                address(IIF6) / (b"\2\1" + mac(wire.proxy_mac)))
    # The second address is the node's, but not on iif.
    for dst in IIF6, "2001:db8:a::1":
        sid.ignores(ipv6(SERVICE6, dst, hlim=255) / solicit, wire,
                    answer / icmpv6(ADVERTISE, word=ROUTER_SOLICITED) / address(IIF6))


@case
def icmpv6_that_is_not_neighbour_discovery_is_carried(lab):
    sid = add_static(lab, INNER6)
    for packet in each({
            "echo": ipv6(CLIENT6, SERVER6, hlim=255) / icmpv6(128),
            "routed solicitation": ipv6(CLIENT6, SERVER6, hlim=254) / icmpv6(SOLICIT)}):
        sid.restores(packet, STATIC_HEADER / packet.but(hlim=packet["hlim"] - 1))


@cases({"ipv4": (INNER4, "10.0.9.1"), "ipv6": (INNER6, "2001:db8:2::1")})
def the_node_s_other_addresses_are_not_special(lab, row):
    inner, dst = row
    add_static(lab, inner).restores(inner.packet.but(dst=dst),
                                    STATIC_HEADER / inner.returned.but(dst=dst))


@cases({"ipv4": (INNER4, "239.1.1.1", "01:00:5e:01:01:01"),
        "ipv6": (INNER6, "ff0e::1:1", "33:33:00:01:00:01")})
def multicast_beyond_the_link_is_carried(lab, row):
    inner, group, dmac = row
    add_static(lab, inner).restores(to(lab, dmac) / inner.packet.but(dst=group),
                                    STATIC_HEADER / inner.returned.but(dst=group),
                                    from_service_bytes=len(inner.packet))


@cases({"ipv4": (INNER4, "239.1.1.1", "01:00:5e:01:01:01"),
        "ipv6": (INNER6, "ff0e::1:1", "33:33:00:01:00:01")})
def an_iif_that_filters_by_mac_lets_multicast_in_while_the_sid_exists(lab, row):
    def all_multicast():
        return rtnl.link_count(lab.proxy, "filters", rtnl.IFLA_ALLMULTI)

    inner, group, dmac = row
    lab.device("filters", "link svc-in type macvlan")
    sid = lab.sid(NEXT.prefix,
                  f"End.AS.NEXT-CSID {inner.options} oif svc-out iif filters {STATIC_LIST}")
    eventually(all_multicast, 1, "claims on all multicast")
    lab.exchange(lab.svc_in, to(lab, dmac) / inner.packet.but(dst=group),
                 [(lab.tail, STATIC_HEADER / inner.returned.but(dst=group))],
                 {sid: counted("from_service", inner.packet)})
    lab.remove(sid)
    eventually(all_multicast, 0, "claims on all multicast")


@cases(IP_INNERS)
def an_ip_proxy_takes_nothing_else(lab, inner):
    sid, other = add_static(lab, inner), INNER6 if inner is INNER4 else INNER4
    sid.ignores(other.packet, lab.tail, other.returned)
    sid.ignores(to(lab, lab.svc_in.proxy_mac) / b"an unknown ethertype")
    sid.ignores(vlan(100) / inner.packet)
    sid.ignores(to(lab, STRANGER) / inner.packet)
    lab.exchange(lab.svc_out, inner.packet, [(lab.tail, inner.returned)], {})

    lab.remove(sid)
    lab.exchange(lab.svc_in, inner.packet, [(lab.tail, inner.returned)], {})


@case
def an_ethernet_proxy_leaves_its_own_mac_and_broadcast(lab):
    sid = add_static(lab, INNER_ETHERNET)
    sid.ignores(PAYLOAD4, lab.tail, INNER4.returned)
    request, reply = arp_exchange(lab.svc_in)
    sid.ignores(request, lab.svc_in, reply)

    multicast = ether(CLIENT_MAC, "33:33:00:00:00:01") / PAYLOAD6.but(dst="ff02::1")
    sid.restores(multicast, STATIC_HEADER / multicast)


@cases(["End.AS", "End.AD"])
def broadcast_carries_arp_across_the_chain(lab, base):
    sid = Action(base, NEXT, INNER_ETHERNET).add(lab, "broadcast")
    request = (ether(CLIENT_MAC, BROADCAST) /
               arp(1, CLIENT_MAC, CLIENT4, "00:00:00:00:00:00", "192.0.2.9"))
    header = STATIC_HEADER if base == "End.AS" else NEXT.usual.after.but(flow=HASHED)
    sid.serves(NEXT.usual.before / request, request)
    sid.restores(request, header / request)
    sid.ignores(PAYLOAD4, lab.tail, INNER4.returned)


@cases({"inner ethernet": "inner ethernet", "lladdr": f"inner ipv4 lladdr {STRANGER}"})
def iif_is_promiscuous_while_the_sid_exists(lab, options):
    def promiscuity():
        return rtnl.promiscuity(lab.proxy, "svc-in")

    eventually(promiscuity, 0, "promiscuity")
    sid = lab.sid(NEXT.prefix, f"End.AD.NEXT-CSID {options} {PORTS}")
    eventually(promiscuity, 1, "promiscuity")
    lab.remove(sid)
    eventually(promiscuity, 0, "promiscuity")


@case
def one_iif_serves_one_proxy_of_each_inner_type(lab):
    sids = {inner: lab.sid(f"fcbb:0:10{n}::/48", f"End.AS.NEXT-CSID {inner.options} "
                           f"{PORTS} tunsrc fd00::1 srh segs fcbb:0:20{n}::")
            for n, inner in enumerate(INNERS)}
    for n, (inner, sid) in enumerate(sids.items()):
        sid.restores(inner.packet,
                     STATIC_HEADER.but(dst=f"fcbb:0:20{n}::") / inner.returned)


@cases(INNERS)
def iif_defaults_to_oif(lab, inner):
    sid = lab.sid(NEXT.prefix, f"End.AS.NEXT-CSID {inner.options} oif svc-out {STATIC_LIST}")
    check_equal(sid.iif, lab.svc_out, "the wire that returns")
    sid.serves(NEXT.usual.before / inner.packet, inner.packet)
    sid.restores(inner.packet, STATIC_HEADER / inner.returned)


@cases(IP_INNERS)
def the_last_hop_of_an_inner_packet_is_allowed(lab, inner):
    add_static(lab, inner).restores(inner.packet.but(hlim=2),
                                    STATIC_HEADER / inner.packet.but(hlim=1))


@case
def ipv4_options_and_fragments_are_carried(lab):
    sid = add_static(lab, INNER4)
    for packet in each({"options": PAYLOAD4.but(options=b"\1\1\1\0"),
                        "first fragment": PAYLOAD4.but(frag=0x2000),
                        "later fragment": PAYLOAD4.but(frag=100),
                        "no payload": ipv4(CLIENT4, SERVER4, hlim=50)}):
        sid.serves(NEXT.usual.before / packet, packet)
        sid.restores(packet, STATIC_HEADER / packet.but(hlim=49))


@cases(IP_INNERS)
def link_padding_is_trimmed(lab, inner):
    packet = inner.packet.but(length=len(inner.packet) - (40 if inner is INNER6 else 0))
    padded = packet / bytes(9)
    add_static(lab, inner).restores(padded, STATIC_HEADER / inner.returned,
                                    from_service_bytes=len(packet))


@cases(["End.AS", "End.AD"], {
    "ipv4": (INNER4, {"header cut": PAYLOAD4.cut(19),
                      "payload cut": PAYLOAD4.cut(len(PAYLOAD4) - 1),
                      "version": PAYLOAD4.but(version=6),
                      "header length 4": PAYLOAD4.but(ihl=4),
                      "header length 15": PAYLOAD4.but(ihl=15),
                      "total length 19": PAYLOAD4.but(length=19),
                      "checksum": PAYLOAD4.but(sum=0xbad)}),
    "ipv6": (INNER6, {"header cut": PAYLOAD6.cut(39),
                      "payload cut": PAYLOAD6.cut(len(PAYLOAD6) - 1),
                      "version": PAYLOAD6.but(version=4)}),
})
def a_damaged_return_is_dropped(lab, base, row):
    inner, damaged = row
    sid = Action(base, NEXT, inner).add(lab)
    sid.serves(NEXT.usual.before / inner.packet, inner.packet)
    for packet in each(damaged):
        sid.drops_return(packet, "bad_inner")


@case
def a_masqueraded_return_that_overstates_its_length_is_dropped(lab):
    sid, masked = Action("End.AM", NEXT).add(lab), NEXT.usual.after.but(dst=FINAL) / DATA
    sid.serves(NEXT.usual.before / DATA, masked)
    sid.drops_return(masked.cut(len(masked) - 1), "bad_inner")


main(Lab)
