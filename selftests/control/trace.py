#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""csidctl compress and trace, held against what real SIDs do to a packet.

    head -- a -- b -- c -- tail
                 |
              service
"""

import json
import os
import shutil
import socket
import struct
import tempfile
from dataclasses import dataclass
from ipaddress import ip_address

from lib import pcap
from lib.csidctl import BAD_INPUT, run_csidctl
from lib.fixture import Fixture
from lib.ktap import (PATIENCE, Skip, case, cases, check, check_equal, check_says, each,
                      eventually, main)
from lib.netns import Router
from lib.packet import (ETH_P_IPV6, ROUTING, Packet, arp, auth_header, dest_opts, ether, fragment,
                        hop_by_hop, icmpv6, ipv4, ipv6, raw, routing, srh, tlv, udp, vlan)
from lib.sid import counters_of

LINE = ["head", "a", "b", "c", "tail"]
SERVER = "2001:db8:f::1"
MARK = b"follow this packet"
MACS = "02:00:00:00:00:01", "02:00:00:00:00:02"


class Network(Fixture):
    """Each node sends all that it does not know east, and captures from the west."""

    def __init__(self):
        super().__init__()
        self.directory = tempfile.TemporaryDirectory()
        self.nodes = {name: Router() for name in [*LINE, "service"]}
        links = [(west, "east", east) for west, east in zip(LINE, LINE[1:])]
        links.append(("b", "svc", "service"))
        for number, link in enumerate(links, 1):
            self._link(number, *link)
        for west, device, east in links:
            self.nodes[west].wait_for_link(device)
            self.nodes[east].wait_for_link("west")
        self.nodes["service"].ip("route add default via fd00:5::1")
        self.nodes["tail"].ip(f"address add {SERVER} dev lo nodad")
        eventually(lambda: "local" in [route.get("type") for route in self.nodes["tail"].ip(
            f"route show table all exact {SERVER}")], True, "the server's address is in use")
        self.taps = {east: pcap.Tap(self.nodes[east], "west") for _, _, east in links}

    def _link(self, number, west, device, east):
        self.nodes[west].link_to(self.nodes[east], device, *(f"address {mac}" for mac in MACS),
                                 peer_name="west")
        for node, name, own, other in (west, device, 1, 2), (east, "west", 2, 1):
            self.nodes[node].ip(f"""link set {name} up
                address add fd00:{number}::{own}/64 dev {name} nodad
                neighbour add fd00:{number}::{other} lladdr {MACS[other - 1]} dev {name}""")
        if device == "east":
            self.nodes[west].ip(f"route add default via fd00:{number}::2")

    def add_sid(self, node, prefix, action):
        self.nodes[node].ip(f"route add {prefix} encap seg6local action {action} dev west")
        self.remove_later(node, prefix)

    def remove_later(self, node, prefix):
        self.defer(self.nodes[node].ip, f"route del {prefix}")

    def deliver(self):
        """Sends a datagram from head to tail; returns the frames that each node got."""
        with self.nodes["tail"].socket(socket.AF_INET6, socket.SOCK_DGRAM) as server, \
                self.nodes["head"].socket(socket.AF_INET6, socket.SOCK_DGRAM) as client:
            server.settimeout(PATIENCE)
            server.bind((SERVER, 5000))
            client.sendto(MARK, (SERVER, 5000))
            check_equal(server.recv(100), MARK, "datagram")
        return {name: [frame for frame in tap.drain() if frame.endswith(MARK)]
                for name, tap in self.taps.items()}

    def outcome_at_b(self, frame):
        """Hands b a frame; returns what its SID counts it as."""
        def counters():
            return counters_of(self.nodes["b"].ip(f"route show table all exact {B}")[0])

        def outcomes():
            return [name.removeprefix("drop_").removesuffix("_packets")
                    for name, count in counters().items() if count != before.get(name, 0) and
                    name.startswith(("drop_", "to_service_p", "passed_p", "answered"))]

        before = counters()
        with self.nodes["a"].socket(socket.AF_PACKET, socket.SOCK_RAW) as wire:
            wire.sendto(frame, ("east", 0))
        eventually(lambda: len(outcomes()), 1, "outcomes counted")
        return outcomes()[0]

    def write(self, name, content):
        path = os.path.join(self.directory.name, name)
        with open(path, "wb") as file:
            file.write(content)
        return path

    def reset(self):
        super().reset()
        for tap in self.taps.values():
            tap.drain()

    def close(self):
        for part in [*self.taps.values(), *self.nodes.values()]:
            part.close()
        self.directory.cleanup()


def csidctl(arguments, status=0, stdin=b""):
    """Returns the lines of standard output, and standard error."""
    done = run_csidctl(*arguments.split(), status=status, stdin=stdin)
    return done.stdout.splitlines(), done.stderr


def reports(arguments):
    return [json.loads(line) for line in csidctl(f"--json {arguments}")[0]]


def position(hop):
    return hop["destination"], hop["segments_left"]


def position_in(frame):
    return str(ip_address(frame[38:54])), frame[57] if frame[20] == ROUTING else None


@dataclass
class Chain:
    # The prefix and action at a, b, c and, unless the list ends at the server, tail.
    routes: list
    compress: str
    trace: str
    srh_bytes: int
    bytes_saved: int
    config: str = ""


END_NEXT = "End flavors next-csid lblen 32 nflen 16"
SERVICE = "nh6 fd00:5::2 oif svc"
DECAPSULATE = "End.DT6 table local"
A, B, C, TAIL = (f"fcbb:0:{n}00::/48" for n in range(1, 5))
RA, RB, RC, RTAIL = (f"fcbb:1:1:{n}:1::/80" for n in "abcd")
SHORT = [f"fcbb:1:1:{n}::/64" for n in "abcd"]

CHAINS = {
    "next": Chain(
        [(A, END_NEXT), (B, f"End.AD.NEXT-CSID {SERVICE}"), (C, END_NEXT), (TAIL, DECAPSULATE)],
        f"-f next -m encap.red {A} {B},End.AD {C} {TAIL},none", "-f next", 0, 56),
    "replace": Chain(
        [(RA, "End.REPLACE-CSID"), (RB, f"End.AD.REPLACE-CSID {SERVICE}"),
         (RC, "End.REPLACE-CSID"), (RTAIL, DECAPSULATE)],
        f"-f replace {RA} {RB} {RC} {RTAIL}", "-f replace", 40, 32),
    "next, masquerading, inline": Chain(
        [(A, END_NEXT), (B, f"End.AM.NEXT-CSID {SERVICE}"), (C, END_NEXT)],
        f"-f next -m inline {A} {B},End.AM {C} {SERVER}", f"-f next -s {B},End.AM", 40, 32),
    "replace of 16 bits, masquerading, reduced": Chain(
        [(SHORT[0], "End.REPLACE-CSID"), (SHORT[1], f"End.AM.REPLACE-CSID {SERVICE}"),
         (SHORT[2], "End.REPLACE-CSID"), (SHORT[3], DECAPSULATE)],
        f"-f replace -m encap.red {SHORT[0]} {SHORT[1]},End.AM {SHORT[2]} {SHORT[3]},none",
        f"-s {SHORT[1]},End.AM.REPLACE-CSID", 40, 16),
    "mixed": Chain(
        [(A, END_NEXT), (RB, f"End.AD.REPLACE-CSID {SERVICE}"), (RC, "End"), (TAIL, DECAPSULATE)],
        f"{A},next fcbb:1:1:b:1:: {RC} {TAIL}", f"-f next -b fcbb::/32 -s {RC},none", 72, 0,
        f"{{sid: '{RB}', action: End.AD.REPLACE-CSID, nh6: 'fd00:5::2', oif: svc}}"),
    "static proxy": Chain(
        [(A, END_NEXT), (B, f"End.AS.NEXT-CSID {SERVICE} srh segs fcbb:0:300:400::"),
         (C, END_NEXT), (TAIL, DECAPSULATE)],
        f"-f next {A} fcbb:0:200::", "", 24, 16,
        f"{{sid: '{B}', action: End.AS.NEXT-CSID, nh6: 'fd00:5::2', oif: svc,"
        " segs: 'fcbb:0:300:400::'}"),
}


def check_prediction(network, chain, config=""):
    for node, route in zip(LINE[1:], chain.routes):
        network.add_sid(node, *route)
    frames = network.deliver()
    check_equal([len(got) for got in frames.values()], [1] * 5, "frames at each node")
    first, served = frames["a"][0], frames.pop("service")[0]
    check_equal(8 + 8 * first[55] if first[20] == ROUTING else 0, chain.srh_bytes, "SRH size")

    capture = network.write("a.pcap", pcap.pcap(pcap.ETHERNET, [first]))
    report, = reports(f"trace {config} {chain.trace} {capture}")
    check_equal(report["result"], "delivered")
    check_equal([position(hop) for hop in report["hops"]],
                [position_in(got[0]) for got in frames.values()], "hops")
    check_equal([position(hop["service_sees"]) for hop in report["hops"] if "service_sees" in hop],
                [position_in(served)] if served[20] == ROUTING else [], "the service's view")


@cases(CHAINS)
def prediction_holds(network, chain):
    config = ""
    if chain.config:
        config = "-c " + network.write("b.yaml", f"proxies: [{chain.config}]\n".encode())
    report, = reports(f"compress {config} --to {SERVER} --dev east {chain.compress}")
    check_equal((report["srh_bytes"], report["bytes_saved"]), (chain.srh_bytes, chain.bytes_saved))
    network.nodes["head"].ip(report["route"].removeprefix("ip "))
    network.remove_later("head", SERVER)
    check_prediction(network, chain, config)


@case
def printed_route_suits_a_stock_ip(network):
    chain = CHAINS["next, masquerading, inline"]
    route = f"ip route add {SERVER}/128 encap seg6 mode inline segs fcbb:0:100:200:300:: dev east"
    lines, _ = csidctl(f"compress --dev east {chain.compress}")
    check_equal(lines, [f"segs   fcbb:0:100:200:300::,{SERVER}",
                        "saves  32 bytes: the SRH takes 40, and uncompressed 72",
                        f"route  {route}"])
    stock = shutil.which("ip", path="/usr/sbin:/sbin:/usr/bin:/bin")
    if not stock:
        raise Skip("needs the distribution's ip")
    network.nodes["head"].run([stock, *lines[2].split()[2:]])
    network.remove_later("head", SERVER)
    check_prediction(network, chain)


@case
def list_is_traced_as_a_table(_):
    lines, _ = csidctl(f"trace -f next -s {B},End.AM fcbb:0:100:200::,{SERVER}")
    check_equal([" ".join(line.split()) for line in lines], [
        "HOP DESTINATION SL ACTION BITS KNOWN BY SERVICE",
        "1 fcbb:0:100:200:: 1 End.NEXT-CSID 32+16 block",
        f"2 fcbb:0:200:: 1 End.AM.NEXT-CSID 32+16 argument sees {SERVER}, SL 0",
        f"3 {SERVER} 0 - - default"])


def config_of(network, entry):
    return "-c " + network.write("b.yaml", f"proxies: [{{sid: '{B}', {entry}}}]\n".encode())


FOR_IPV6 = "action: End.AD.NEXT-CSID, nh6: 'fd00:5::2', oif: svc"
FOR_FRAMES = "action: End.AD.NEXT-CSID, inner: ethernet, oif: svc"


@case
def sid_of_no_configuration_gets_a_warning(network):
    config = config_of(network, FOR_IPV6)
    words = f"fcbb:0:200:999:999::,fd00:7::1,{SERVER}"
    _, error = csidctl(f"trace {config} {words}")
    check_equal([line.split(" is in no configuration")[0] for line in error.splitlines()],
                ["csidctl: warning: fcbb:0:999::/48", "csidctl: warning: fd00:7::1/128"])
    check_equal(csidctl(f"trace {config} -s fcbb:0:999::/48,next -s fd00:7::1 {words}")[1], "")
    check_equal(csidctl(f"trace -f next {words}")[1], "")

    report, = reports(f"compress {config} fcbb:0:200:: fcbb:0:999:: {SERVER}")
    check_equal(report["notes"], ["fcbb:0:999:: is in no configuration, so it stays whole"])


SERVICES = {
    "frames, any mode": (FOR_FRAMES, "", True, "sees only Ethernet; IPv4 and IPv6 pass by"),
    "frames, encap": (FOR_FRAMES, "-m encap", False,
                      "sees nothing: it takes only Ethernet; IPv4 and IPv6 pass by"),
    "frames, l2encap": (FOR_FRAMES, "-m l2encap.red", True, "sees the inner packet"),
    "IPv6, encap": (FOR_IPV6, "-m encap", True, "sees only IPv6; IPv4 and Ethernet pass by"),
    "IPv6, strict": (f"{FOR_IPV6}, strict: true", "", True,
                     "sees only IPv6; IPv4 and Ethernet are dropped"),
    "IPv6, l2encap": (FOR_IPV6, "-m l2encap", False,
                      "sees nothing: it takes only IPv6; IPv4 and Ethernet pass by"),
    "IPv6, inline": (FOR_IPV6, "-m inline", False,
                     "sees nothing: it takes only IPv6; IPv4 and Ethernet pass by"),
}


@cases(SERVICES)
def says_what_passes_by(network, service):
    entry, mode, served, remark = service
    arguments = f"trace {config_of(network, entry)} {mode} fcbb:0:200::,{SERVER}"
    check_equal(csidctl(arguments)[0][1].split("config")[1].strip(), remark)
    check_equal(reports(arguments)[0]["hops"][0]["served"], served)


RETURN_MAC = "02:00:00:00:04:01"


@cases({"packets": (f"inner ipv6 lladdr {RETURN_MAC}", True), "frames": ("inner ethernet", False)})
def bridge_in_a_chain_of_packets_needs_a_sid_for(network, row):
    options, served = row
    proxy, service = network.nodes["b"], network.nodes["service"]
    proxy.link_to(service, "back", f"address {RETURN_MAC}")
    service.ip("""link add switch up type bridge mcast_snooping 0
        link set west master switch
        link set back up master switch""")
    for node in proxy, service:
        network.defer(node.restart_ip)  # it remembers the indexes of devices
    network.defer(service.ip, "link del switch\nlink del back")
    proxy.ip("link set back up")
    for node, device in (proxy, "back"), (service, "back"), (service, "switch"):
        node.wait_for_link(device)

    options += " oif svc iif back"
    actions = END_NEXT, f"End.AD.NEXT-CSID {options}", END_NEXT, DECAPSULATE
    for route in zip(LINE[1:], (A, B, C, TAIL), actions):
        network.add_sid(*route)
    segs = "fcbb:0:100:200:300:400::"
    network.nodes["head"].ip(f"route add {SERVER} encap seg6 mode encap segs {segs} dev east")
    network.remove_later("head", SERVER)
    check_equal(len(network.deliver()["service"]), int(served), "frames at the service")

    words = iter(options.split())
    entry = ", ".join(f"{key}: '{value}'" for key, value in zip(words, words))
    config = config_of(network, f"action: End.AD.NEXT-CSID, {entry}")
    report, = reports(f"trace {config} -m encap {segs}")
    check_equal(report["hops"][1]["served"], served, "prediction")


@case
def compress_notes_a_mode_that_misses_the_service(network):
    for entry, right, wrong in (FOR_FRAMES, "l2encap", "encap"), (FOR_IPV6, "encap", "l2encap"):
        arguments = f"compress {config_of(network, entry)} fcbb:0:200:: {SERVER} -m"
        check_equal(reports(f"{arguments} {right}")[0]["notes"], [])
        note, = reports(f"{arguments} {wrong}")[0]["notes"]
        check_says(note, f"mode {wrong} sends nothing to the service of {B}")


@case
def csid_of_zero_gets_one_warning(network):
    config = "-c " + network.write(
        "b.yaml", b"proxies: [{sid: 'fcbb:0:1::/80', action: End.REPLACE-CSID, dev: a}]")
    for arguments, prefix in each({
            "compress": (f"compress -f next {A} fcbb::/48 {SERVER}", "fcbb::/48"),
            "from a file": (f"compress {config} fcbb:0:1::", "fcbb:0:1::/80"),
            "trace": (f"trace -s fcbb:0:1::/80,replace {SERVER}", "fcbb:0:1::/80"),
            "check": (f"check {config[3:]}", "fcbb:0:1::/80")}):
        warning, = csidctl(arguments)[1].splitlines()
        check_says(warning, f"the CSID of {prefix} is 0, which ends a container")


OUTER = ipv6("fd00:1::1", "fcbb:0:100:200::")
SRH = srh([SERVER, "fcbb:0:100:200::"], 1)
STEERED = OUTER / SRH / udp()
HOPS = [("fcbb:0:100:200::", 1), ("fcbb:0:200::", 1), (SERVER, 0)]
ETHER = ether(*MACS)

FILES = {
    "Ethernet and VLANs in pcapng": (
        pcap.pcapng, pcap.ETHERNET,
        [bytes(ETHER / tags) for tags in
         (STEERED, vlan(7) / STEERED, vlan(7, tpid=0x88a8) / vlan(8) / STEERED)]),
    "cooked v1 in big-endian pcap": (
        pcap.big_endian_nanosecond_pcap, pcap.LINUX_SLL,
        [struct.pack("!HHH8xH", 0, 1, 6, ETH_P_IPV6) + bytes(STEERED)]),
    "cooked v2 in pcapng": (
        pcap.pcapng, pcap.LINUX_SLL2,
        [struct.pack("!HHIHBB8x", ETH_P_IPV6, 0, 2, 1, 0, 6) + bytes(STEERED)]),
    "raw IP in pcap": (
        pcap.pcap, pcap.RAW,
        [bytes(STEERED), bytes(OUTER / hop_by_hop() / dest_opts() / SRH / dest_opts() / udp())]),
    "raw IPv6 in pcap": (pcap.pcap, pcap.IPV6, [bytes(STEERED)]),
}


@cases(FILES)
def reads(network, file):
    write, link_type, frames = file
    traced = reports("trace -f next " + network.write("capture", write(link_type, frames)))
    check_equal([[position(hop) for hop in report["hops"]] for report in traced],
                [HOPS] * len(frames))


@case
def odd_packets_get_a_line_each(_):
    odd = [(ipv4("192.0.2.1", "192.0.2.2") / udp(), "not SRv6: IPv4"),
           (arp(1, MACS[0], "192.0.2.1", MACS[1], "192.0.2.2"), "not SRv6: ethertype 0x0806"),
           (raw(b"\x42\x42\x03" + bytes(35), ethertype=38), "not SRv6: an IEEE 802.3 frame"),
           (ipv6("fd00:1::1", SERVER) / udp(), f"not SRv6: no SRH, and {SERVER} is no known SID"),
           (OUTER / routing(2, 1), "not SRv6: another routing header, of type 2"),
           (STEERED.but(version=5), "malformed: the IPv6 header has another version"),
           (STEERED.but(length=999), "malformed: Payload Length runs past the frame"),
           (STEERED.but(length=20), "malformed: the packet ends within its routing header"),
           (STEERED.but(last=2), "malformed: Last Entry 2 is past the SRH's end"),
           (STEERED.but(left=3), "malformed: Segments Left 3 is past Last Entry 1"),
           (STEERED.but(dst=SERVER), "masqueraded: ")]
    whole = bytes(ETHER / STEERED)
    headers = len(whole) - len(udp())
    frames = [(bytes(ETHER / packet), line) for packet, line in odd]
    frames += [((whole[:size], len(whole)), "truncated: ") for size in range(headers)]
    frames += [(whole[:size], "malformed: ") for size in range(len(whole))]

    capture = pcap.pcap(pcap.ETHERNET, [f for f, _ in frames] + [(whole[:headers], len(whole))])
    lines, _ = csidctl("trace -f next -", stdin=capture)
    for number, (_, expected) in enumerate(frames, 1):
        check(lines[number - 1].startswith(f"packet {number}: {expected}"),
              f"expected {expected!r} in {lines[number - 1]!r}")
    check_equal([line.split()[1] for line in lines[len(frames) + 2:]], [dst for dst, _ in HOPS])


@case
def cooked_frames_without_an_ethertype_are_named(_):
    frames = [struct.pack("!HHH8xH", 0, 1, 6, protocol) + bytes(38) for protocol in (4, 12)]
    lines, _ = csidctl("trace -", stdin=pcap.pcap(pcap.LINUX_SLL, frames))
    check_equal(lines, ["packet 1: not SRv6: an IEEE 802.3 frame",
                        "packet 2: not SRv6: Linux protocol 0x000c"])


AT_B = ipv6("fd00:1::1", "fcbb:0:200::")
ONWARD, SPENT = (srh([SERVER, "fcbb:0:200::"], left) for left in (1, 0))
REPAIRED = srh(["fcbb:0:200::", "fd00:9::1"], 0)
INNER = ipv6("2001:db8:c::1", SERVER) / udp()
OVERRUN = b"\x7c\x07" + bytes(6)

OUTCOMES = {
    "plain": (ONWARD / INNER, "to_service"),
    "other payload": (ONWARD / udp(), "passed"),
    "TLVs": (ONWARD.but(tlvs=b"\0" + tlv(124, bytes(5))) / INNER, "to_service"),
    "TLV overruns": (ONWARD.but(tlvs=OVERRUN) / INNER, "malformed"),
    "TLV overruns at the list's end": (SPENT.but(tlvs=OVERRUN) / INNER, "malformed"),
    "TLV without a length": (ONWARD.but(tlvs=bytes(7) + b"\x7c") / INNER, "malformed"),
    "late Hop-by-Hop": (ONWARD / hop_by_hop() / INNER, "malformed"),
    "8 headers": (Packet(*dest_opts().headers * 7) / ONWARD / INNER, "to_service"),
    "9 headers": (Packet(*dest_opts().headers * 8) / ONWARD / INNER, "header_limit"),
    "Last Entry": (ONWARD.but(last=2) / INNER, "bad_srh"),
    "Segments Left": (ONWARD.but(left=3) / INNER, "bad_srh"),
    "second SRH": (REPAIRED / ONWARD / INNER, "to_service"),
    "third SRH": (REPAIRED / REPAIRED / ONWARD / INNER, "to_service"),
    "both SRHs spent": (REPAIRED / SPENT / INNER, "upper_layer"),
    "neither SRH spent": (ONWARD / ONWARD / INNER, "routing_type"),
    "first SRH's TLV": (REPAIRED.but(tlvs=OVERRUN) / ONWARD / INNER, "malformed"),
    "first SRH's Last Entry": (REPAIRED.but(last=2) / ONWARD / INNER, "to_service"),
    "second SRH's TLV": (REPAIRED / ONWARD.but(tlvs=OVERRUN) / INNER, "malformed"),
    "second SRH's Last Entry": (REPAIRED / ONWARD.but(last=2) / INNER, "bad_srh"),
    "TLV behind the active SRH": (ONWARD / SPENT.but(tlvs=OVERRUN) / INNER, "to_service"),
    "other routing type": (ONWARD / routing(2, 1) / INNER, "routing_type"),
    "list ends": (SPENT / INNER, "upper_layer"),
    "echo request": (srh(["fcbb:0:200::"], 0) / icmpv6(128), "answered"),
    "echo reply": (SPENT / icmpv6(129), "upper_layer"),
    "fragment": (ONWARD / fragment() / INNER, "fragment"),
    "fragment at the list's end": (SPENT / fragment() / INNER, "fragment"),
    "AH at the list's end": (SPENT / auth_header() / INNER, "auth_header"),
}


def first_outcome(report):
    """What a trace says of its first hop, in the words of the counters."""
    hops, cause = report.get("hops", []), report.get("cause", "")
    if len(hops) > 1:
        return "to_service" if hops[0]["served"] else "passed"
    if cause.endswith(")"):
        return cause[cause.rindex("(") + 1:-1]
    return report["result"].replace("delivered", "answered")


@case
def outcome_is_the_modules(network):
    network.add_sid("b", B, f"End.AD.NEXT-CSID {SERVICE}")
    frames = [bytes(ETHER / AT_B / packet) for packet, _ in OUTCOMES.values()]
    capture = network.write("b.pcap", pcap.pcap(pcap.ETHERNET, frames))
    traced = reports(f"trace {config_of(network, FOR_IPV6)} {capture}")
    check_equal(len(traced), len(frames), "reports")
    for (name, (_, outcome)), frame, report in zip(OUTCOMES.items(), frames, traced):
        check_equal((network.outcome_at_b(frame), first_outcome(report)), (outcome, outcome),
                    f"{name}: counted and predicted")


@case
def cut_file_is_traced_up_to_the_cut(network):
    path = network.write("cut", pcap.pcap(pcap.RAW, [bytes(STEERED)] * 2)[:-1])
    lines, error = csidctl(f"trace --json {path}", BAD_INPUT)
    check_equal([json.loads(line)["packet"] for line in lines], [1])
    check(json.loads(error)["error"].startswith(f"{path}: truncated"), error)


REFUSALS = {
    "no capture": ("trace -", b"proxies: [] # and some more bytes", "unknown file format"),
    "other link type": ("trace -", pcap.pcap(pcap.NULL, []), "the link type is BSD loopback"),
    "unknown word": (f"compress {A},End.DX4", b"", 'for any other behavior, write "none"'),
    "lblen that is no number": (f"compress {A},next,lblen=32x", b"", '"lblen=32x" is none of'),
    "IPv4 prefix too long": (f"compress --to 10.0.0.0/33 {A}", b"", "not an IPv4 or IPv6 prefix"),
    "lone REPLACE-CSID SID": (f"compress -f replace {RA},End.AM {SERVER}", b"",
                              "use End.AM or End.AM.NEXT-CSID instead"),
}


@cases(REFUSALS)
def refuses(_, refusal):
    arguments, stdin, cause = refusal
    lines, error = csidctl(arguments, BAD_INPUT, stdin)
    check_equal(lines, [], "output")
    check(cause in error, error)


main(Network)
