#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""VLAN, bond and bridge devices as oif and iif."""

from lib import rtnl
from lib.actions import INNER_ETHERNET, STATIC_LIST
from lib.flavors import NEXT
from lib.ktap import cases, each, eventually, main
from lib.lab import CLIENT_MAC, PAYLOAD4, SERVER_MAC, Lab
from lib.packet import ETH_P_8021AD, ETHERNET, NOTHING, ether, vlan
from lib.trips import ETHERNET_TRIPS, IP_TRIPS, TRIPS, counted

KINDS = ["vlan", "bond", "bridge"]


class Upper:
    """A device on top of one of the lab's links."""

    def __init__(self, lab, name, wire, kind, vlan_id=None):
        self.name, self.wire = name, wire
        self.tag = vlan(vlan_id) if vlan_id else NOTHING
        if vlan_id:
            lab.ip(f"link add {name} link {wire.name} up type vlan id {vlan_id}")
        else:
            lab.ip(f"""link add {name} address {wire.proxy_mac} type {kind}
                link set {wire.name} down
                link set {wire.name} master {name}
                link set {wire.name} up
                link set {name} up""")
        for device in wire.name, name:
            lab.proxy.wait_for_link(device)
        lab.outside.wait_for_link(wire.name)
        for neighbour in "10.0.1.2", "2001:db8:a::2":
            lab.ip(f"neighbour add {neighbour} lladdr {wire.mac} dev {name}")

    def sent(self, packet):
        """The frame on the link below, when the proxy sends packet."""
        return self._tagged(packet, self.wire.proxy_mac, self.wire.mac)

    def returned(self, packet):
        return self._tagged(packet, self.wire.mac, self.wire.proxy_mac)

    def _tagged(self, packet, smac, dmac):
        is_frame = packet.headers[0].protocol == ETHERNET
        return (packet if is_frame else ether(smac, dmac) / packet).inserting(self.tag)


class StackedLab(Lab):
    """ports has an oif and an iif of each kind. The two VLANs share one trunk."""

    def __init__(self):
        super().__init__()
        self.trunk = self.link("trunk")
        self.ports = {"vlan": [Upper(self, f"vlan{n}", self.trunk, "vlan", n) for n in (100, 200)]}
        # A snooping bridge would send reports of its own.
        for kind, options in ("bond", ""), ("bridge", "mcast_snooping 0"):
            self.ports[kind] = [Upper(self, f"{kind}-{way}", self.link(f"{kind}-{way}0"),
                                      f"{kind} {options}") for way in ("out", "in")]
        self.keep()

    def add(self, trip, oif, iif):
        options = STATIC_LIST if trip.action.base == "End.AS" else ""
        sid = self.sid(NEXT.prefix, f"{trip.action.base}.NEXT-CSID {trip.inner.options} "
                       f"oif {oif.name} iif {iif.name} {options}")
        if trip.inner is INNER_ETHERNET:
            self.wait_for_promiscuity(iif.name, 1)
        return sid

    def wait_for_promiscuity(self, name, count):
        eventually(lambda: rtnl.promiscuity(self.proxy, name), count, f"promiscuity of {name}")

    def round_trip(self, sid, oif, iif, arrives, at_service, leaves):
        self.exchange(self.head, arrives, [(oif.wire, oif.sent(at_service))],
                      {sid: counted("to_service", at_service)})
        self.exchange(iif.wire, iif.returned(at_service), [(self.tail, leaves)],
                      {sid: counted("from_service", at_service)})


@cases(KINDS, TRIPS)
def round_trip_over(lab, kind, trip):
    oif, iif = lab.ports[kind]
    lab.round_trip(lab.add(trip, oif, iif), oif, iif, trip.arrives, trip.at_service, trip.leaves)


@cases(KINDS, ETHERNET_TRIPS)
def inner_tags_are_kept_over(lab, kind, trip):
    oif, iif = lab.ports[kind]
    sid = lab.add(trip, oif, iif)
    for tags in each({"one": vlan(0xa007), "that of iif": vlan(200), "priority": vlan(0x6000),
                      "two": vlan(8, ETH_P_8021AD) / vlan(7)}):
        frame = ether(CLIENT_MAC, SERVER_MAC) / tags / PAYLOAD4
        lab.round_trip(sid, oif, iif, NEXT.usual.before / frame, frame, trip.header / frame)


@cases(ETHERNET_TRIPS)
def a_vlan_that_shows_its_tag_keeps_it_out_of_the_chain(lab, trip):
    oif, iif = lab.ports["vlan"]
    for name in oif.name, iif.name:
        lab.ip(f"link set {name} type vlan reorder_hdr off",
               undo=f"link set {name} type vlan reorder_hdr on")
    sid = lab.add(trip, oif, iif)
    for tags in each({"none": NOTHING, "one": vlan(0xa007), "that of iif": vlan(200),
                      "two": vlan(8, ETH_P_8021AD) / vlan(7)}):
        frame = ether(CLIENT_MAC, SERVER_MAC) / tags / PAYLOAD4
        lab.round_trip(sid, oif, iif, NEXT.usual.before / frame, frame, trip.header / frame)


@cases([IP_TRIPS[0], ETHERNET_TRIPS[0]])
def the_rest_of_the_trunk_is_not_taken(lab, trip):
    oif, iif = lab.ports["vlan"]
    lab.add(trip, oif, iif)
    # The stack has no route to either address, and so stays silent.
    packet = PAYLOAD4.but(dst="203.0.113.1", src="203.0.113.2")
    dmac = SERVER_MAC if trip.inner is INNER_ETHERNET else lab.trunk.proxy_mac
    for tag in each({"untagged": NOTHING, "oif": oif.tag, "unknown": vlan(300)}):
        lab.exchange(lab.trunk, ether(CLIENT_MAC, dmac) / tag / packet, [], {})


@cases({"vlan": ("vlan", "trunk"), "bond": ("bond", "bond-in0")})
def promiscuity_reaches_the_link_below_and_is_restored(lab, row):
    kind, lower = row
    oif, iif = lab.ports[kind]
    lab.wait_for_promiscuity(lower, 0)
    sid = lab.add(ETHERNET_TRIPS[0], oif, iif)
    lab.wait_for_promiscuity(lower, 1)
    lab.remove(sid)
    for name in iif.name, lower:
        lab.wait_for_promiscuity(name, 0)


main(StackedLab)
