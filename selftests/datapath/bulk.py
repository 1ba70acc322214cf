#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Bulk TCP and UDP between real sockets, with offloads on and off at each link."""

import random
import select
import socket
import struct
from socket import AF_INET, AF_INET6

from lib.chain import CLIENT, CORE_MTU, MODES, SERVER, SERVER_BEHIND_SERVICE, Chain
from lib.ktap import PATIENCE, case, cases, check, check_equal, each, eventually, main
from lib.tracepoints import CHECKSUM_NONE, transmit_trace

DATA = random.Random(7).randbytes(128 * 1024)
FAMILIES = {"v4": AF_INET, "v6": AF_INET6}
IP_MTU, IPV6_MTU, UDP_SEGMENT = 14, 24, 103
VIRTUAL_SERVER = "fd00:9:5000::77"

ROUTED, BRIDGED = "oif svc-out iif svc-in", "oif l2-out iif l2-in"
HOPS = [["access", "client-side"], ["core-in"], ["svc-out", "l2-out"], ["svc-in", "l2-in"],
        ["core-out"]]

# Each mode on all links, and then each in turn on each link, between unlike ones.
_ORDER = ["tso", "gro", "checksum", "checksum+gro", "none"]
PROFILES = {" ".join(modes): modes for modes in
            [[mode] * len(HOPS) for mode in MODES] +
            [_ORDER[turn:] + _ORDER[:turn] for turn in range(len(_ORDER))]}


class Path:
    """A way through the proxy: its SID, and the head end's mode and segments."""

    def __init__(self, name, action, encap, family=AF_INET6, prefix="fcbb:0:100::/48"):
        self.name, self.action, self.encap = name, action, encap
        self.family, self.prefix = family, prefix
        self.carries_frames = encap.startswith("l2encap")
        self.counters = ["to_service", "from_service"] if "iif" in action else ["passed"]

    def __str__(self):
        return f"{self.name} {'v4' if self.family == AF_INET else 'v6'}"

    def build(self, chain, options=""):
        chain.add_sid(self.prefix, f"{self.action} {options}")
        chain.steer(self.encap)


def decapsulating(base, family, frames=False):
    if frames:
        name, inner, mode, tail = "ethernet", f"inner ethernet {BRIDGED}", "l2encap", 5202
    elif family == AF_INET:
        name, inner, mode, tail = "ip", f"nh4 10.0.3.2 {ROUTED}", "encap", 204
    else:
        name, inner, mode, tail = "ip", f"nh6 fd00:3:5000::2 {ROUTED}", "encap", 206
    segs = f"srh segs fcbb:0:{tail}::" if base == "End.AS" else ""
    chain = f"fcbb:0:100::,fcbb:0:{tail}::" if frames else f"fcbb:0:100:{tail}::"
    return Path(f"{base} {name}", f"{base}.NEXT-CSID {inner} {segs}", f"{mode} segs {chain}",
                family)


def last_segment(family):
    return "fcbb:0:204::" if family == AF_INET else "fcbb:0:206::"


def masquerading(base, family=None):
    """Over an inline SRH, unless given the family of an inner packet."""
    action = f"{base}.NEXT-CSID nh6 fd00:3:5000::2 {ROUTED}"
    if family is None:
        return Path(f"{base} inline", action, "inline segs fcbb:0:100:300::")
    return Path(f"{base} encapsulated", action,
                f"encap segs fcbb:0:100:300::,{last_segment(family)}", family)


def transit(name, action, family):
    return Path(name, action, f"encap segs fcbb:0:1:a:1::,::b:1,{last_segment(family)}", family,
                "fcbb:0:1:a:1::/80")


IP_PROXIES = [decapsulating(base, family) for base in ("End.AS", "End.AD")
              for family in FAMILIES.values()]
PATHS = [*IP_PROXIES,
         *(decapsulating(base, family, frames=True) for base in ("End.AS", "End.AD")
           for family in FAMILIES.values()),
         *(masquerading("End.AM", family) for family in (AF_INET, AF_INET6, None)),
         *(transit("End", "End.REPLACE-CSID", family) for family in FAMILIES.values()),
         transit("End.X", "End.X.REPLACE-CSID nh6 fd00:8:5000::2 oif core-out", AF_INET)]


def set_modes(chain, path, modes):
    # A stock head end loses a GSO frame that it has to segment inside IPv6.
    if path.carries_frames and modes[0] != "none" and modes[1] != "tso":
        modes = ["checksum", *modes[1:]]
    # A stock tail end that merges on trust sums the active segment, not the final address.
    if path.encap.startswith("inline") and modes[-1] == "checksum+gro":
        modes = [*modes[:-1], "checksum"]
    for links, mode in zip(HOPS, modes):
        for link in links:
            chain.set_mode(link, mode)


def transfer(chain, family, server=None, source=None):
    """Sends DATA over TCP and checks what arrives. Returns the sender's path MTU."""
    node, client = source or (chain.client, CLIENT[family])
    with chain.server.socket(family) as listener, node.socket(family) as sender:
        listener.bind(("", 0))
        listener.listen()
        listener.settimeout(PATIENCE)
        sender.settimeout(PATIENCE)
        sender.bind((client, 0))
        sender.connect((server or SERVER[family], listener.getsockname()[1]))
        sender.setblocking(False)
        with listener.accept()[0] as receiver:
            unsent, arrived = memoryview(DATA), bytearray()
            while len(arrived) < len(DATA):
                readable, writable, _ = select.select([receiver], [sender] if unsent else [], [],
                                                      PATIENCE)
                check(readable or writable, f"stalled after {len(arrived)} bytes")
                if writable:
                    unsent = unsent[sender.send(unsent):]
                if readable:
                    arrived += receiver.recv(len(DATA))
            mtu = (sender.getsockopt(socket.IPPROTO_IP, IP_MTU) if family == AF_INET
                   else sender.getsockopt(socket.IPPROTO_IPV6, IPV6_MTU))
            # A reset, unlike a FIN, leaves nothing to send when the route has gone.
            for end in sender, receiver:
                end.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    check(arrived == DATA, "the data differs")
    return mtu


def gso_legs(before, after, legs):
    """The legs on which the mean packet was longer than any link allows."""
    def change(name):
        return after[name] - before[name]

    for leg in legs:
        check(change(f"{leg}_bytes") >= len(DATA), f"the data went round {leg}")
    return [leg for leg in legs if change(f"{leg}_bytes") > CORE_MTU * change(f"{leg}_packets")]


def check_all_profiles(chain, path, legs=None, server=None):
    legs = legs or path.counters
    for modes in each(PROFILES):
        set_modes(chain, path, modes)
        before = chain.counters()
        try:
            transfer(chain, path.family, server)
        finally:
            chain.check_no_damage()
        whole = gso_legs(before, chain.counters(), legs)

        if set(modes) == {"tso"}:
            check_equal(whole, legs[:1] if path.carries_frames else legs, "legs with GSO")
        elif set(modes) == {"gro"} and not path.carries_frames:
            check(legs[-1] in whole, "GRO merged nothing")
        elif set(modes) <= {"none", "checksum"}:
            check_equal(whole, [], "legs with GSO")


@cases(PATHS)
def tcp_arrives_intact(chain, path):
    path.build(chain)
    check_all_profiles(chain, path)


@case
def tcp_arrives_intact_with_a_cached_srh(chain):
    path = masquerading("End.AM")
    path.build(chain, "caching")
    with chain.client.socket(AF_INET6, socket.SOCK_DGRAM) as teacher:
        teacher.sendto(b"lesson", (SERVER[AF_INET6], 9))
    eventually(lambda: chain.counters()["from_service_packets"], 1, "returns")
    check_all_profiles(chain, path, ["from_service"], SERVER_BEHIND_SERVICE)


@case
def tcp_arrives_intact_through_a_nat(chain):
    path = masquerading("End.AMN")
    path.build(chain)
    chain.load_rules(chain.service, f"""table ip6 test {{ chain translate {{
        type nat hook prerouting priority dstnat
        ip6 daddr {VIRTUAL_SERVER} dnat to {SERVER[AF_INET6]}
    }}; }}""")
    check_all_profiles(chain, path, server=VIRTUAL_SERVER)


TUNNELS = [IP_PROXIES[0], IP_PROXIES[3], decapsulating("End.AD", AF_INET, frames=True),
           masquerading("End.AM", AF_INET)]


def add_overlay(chain, *ends):
    """VXLAN between two (node, address) pairs, which become 10.0.55.1 and .2."""
    for number, ((node, local), (_, remote)) in enumerate(zip(ends, ends[::-1]), 1):
        chain.defer(node.restart_ip)
        chain.ip(node, f"""link add overlay mtu 1400 address 02:00:00:00:55:0{number} """
                 f"""type vxlan id 1 dstport 4789 local {local} remote {remote} udpcsum
                 link set overlay up
                 address add 10.0.55.{number}/24 dev overlay
                 neighbour add 10.0.55.{3 - number} lladdr 02:00:00:00:55:0{3 - number} """
                 "dev overlay", "link del overlay")


@cases(TUNNELS)
def tcp_in_vxlan_arrives_intact(chain, path):
    path.build(chain)
    add_overlay(chain, (chain.client, CLIENT[path.family]), (chain.server, SERVER[path.family]))
    # A stock head end cannot put a GSO packet into a second tunnel.
    for mode in each({mode: mode for mode in MODES}):
        set_modes(chain, path, ["none", "none", mode, mode, mode])
        transfer(chain, AF_INET, "10.0.55.2", (chain.client, "10.0.55.1"))
        chain.check_no_damage()


@case
def the_service_s_own_tunnel_loses_its_offloads(chain):
    """A device sees through one tunnel at most."""
    path = IP_PROXIES[0]
    path.build(chain)
    set_modes(chain, path, ["tso"] * len(HOPS))
    add_overlay(chain, (chain.service, "10.0.4.1"), (chain.server, SERVER[AF_INET]))
    skbs = transmit_trace(chain)
    transfer(chain, AF_INET, "10.0.55.2", (chain.service, "10.0.55.1"))
    chain.check_no_damage()
    check_equal(set(skbs.take("ip_summed")), {CHECKSUM_NONE}, "states of the checksum")


def send_datagrams(chain, family, size=1200, count=20):
    """Sends one UDP GSO packet, and checks each datagram of it."""
    with chain.server.socket(family, socket.SOCK_DGRAM) as receiver, \
            chain.client.socket(family, socket.SOCK_DGRAM) as sender:
        receiver.bind(("", 0))
        receiver.settimeout(PATIENCE)
        sender.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, size)
        data = DATA[:size * count - 99]
        sender.sendto(data, (SERVER[family], receiver.getsockname()[1]))
        for at in range(0, len(data), size):
            check(receiver.recv(1 << 16) == data[at:at + size], f"the datagram at {at} differs")
    return count


UDP_PATHS = [*TUNNELS, masquerading("End.AM")]


@cases(UDP_PATHS)
def udp_gso_arrives_intact(chain, path):
    path.build(chain)
    for modes in each(PROFILES):
        # Linux 6.1 refuses UDP_SEGMENT to a sender that has no checksum offload.
        set_modes(chain, path, ["tso" if modes[0] == "tso" else "checksum", *modes[1:]])
        before = chain.counters()["to_service_packets"]
        try:
            send_datagrams(chain, path.family)
        finally:
            chain.check_no_damage()
        if set(modes) == {"tso"}:
            check_equal(chain.counters()["to_service_packets"] - before, 1, "packets")


@cases(UDP_PATHS)
def fraglists_are_taken_apart(chain, path):
    path.build(chain)
    for link in "core-in", "svc-in", "l2-in":
        chain.merge_into_fraglists(link)
    set_modes(chain, path, ["checksum", "gro", "none", "gro", "tso"])
    count = send_datagrams(chain, path.family)
    check_equal(chain.counters()["from_service_packets"], count, "packets")
    transfer(chain, path.family)
    chain.check_no_damage()


@cases(IP_PROXIES, {"the next segment": "core-out", "the service": "svc-out"})
def tcp_adapts_to_a_small_link_towards(chain, path, link):
    path.build(chain)
    chain.ip(chain.proxy, f"link set {link} mtu 1400", f"link set {link} mtu {CORE_MTU}")
    added = 0 if link == "svc-out" else 40 if "End.AS" in path.name else 64
    for mode in each({"GSO": "tso", "no GSO": "none"}):
        set_modes(chain, path, [mode] * len(HOPS))
        errors = chain.counters()["icmp_errors"]
        try:
            check_equal(transfer(chain, path.family), 1400 - added, "path MTU")
        finally:
            chain.forget_path_mtus()
        check(chain.counters()["icmp_errors"] > errors, "the proxy sent no error")
        chain.check_no_damage(drops=["too_big"])


main(Chain)
