#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Real ping and traceroute, through a chain between stock head and tail ends.

                           service
                            |   |
    client ---- head ====== proxy ====== tail ---- server

Replies and errors come back by plain routing.
"""

import socket

from lib.fixture import Fixture
from lib.ktap import PATIENCE, cases, check, check_equal, main
from lib.netns import Router
from lib.packet import ipv6, udp
from lib.wire import Wire

# Link N is 10.0.N.0/24 and 2001:db8:N::/64. Its first node is host 1, the other host 2.
LINKS = {1: ("client", "head"), 2: ("head", "proxy"), 3: ("proxy", "service"),
         4: ("service", "proxy"), 5: ("proxy", "tail"), 6: ("tail", "server")}
# Each node's next hop, as link and host: by default, and to the client's link.
GATEWAYS = {"client": [(1, 2)], "head": [(2, 2)], "proxy": [(5, 2), (2, 1)],
            "service": [(4, 2), (3, 1)], "tail": [(5, 1)], "server": [(6, 1)]}

SID = "fcbb:0:100::"


def host(family, link, number):
    return f"10.0.{link}.{number}" if family == 4 else f"2001:db8:{link}::{number}"


def mac(link, number):
    return f"02:00:00:00:0{link}:0{number}"


CLIENT, SERVER = ({family: host(family, *at) for family in (4, 6)} for at in ((1, 1), (6, 2)))
NAMES = {host(family, link, number): name for family in (4, 6)
         for link, ends in LINKS.items() for number, name in enumerate(ends, 1)}


class Network(Fixture):
    def __init__(self):
        super().__init__()
        self.nodes = {name: Router() for name in GATEWAYS}
        for link, ends in LINKS.items():
            self._connect(link, *(self.nodes[name] for name in ends))
        for name, gateways in GATEWAYS.items():
            for family, nets in (4, ["0.0.0.0/0", "10.0.1.0/24"]), (6, ["::/0", "2001:db8:1::/64"]):
                for net, gateway in zip(nets, gateways):
                    self.nodes[name].ip(f"route add {net} via {host(family, *gateway)}")
        for family in 4, 6:
            self.nodes["tail"].ip(f"route add fcbb:0:{family}00::/48 encap seg6local action "
                                  f"End.DX{family} nh{family} {SERVER[family]} dev link6")

    @staticmethod
    def _connect(link, first, second):
        name = f"link{link}"
        first.link_to(second, name, f"address {mac(link, 1)}", f"address {mac(link, 2)}")
        for node, own, other in (first, 1, 2), (second, 2, 1):
            node.ip(f"""link set {name} up
                address add {host(4, link, own)}/24 dev {name}
                address add {host(6, link, own)}/64 dev {name} nodad
                neighbour add {host(4, link, other)} lladdr {mac(link, other)} dev {name}
                neighbour add {host(6, link, other)} lladdr {mac(link, other)} dev {name}""")
        for node in first, second:
            node.wait_for_link(name)

    def route(self, name, prefix, rest):
        self.nodes[name].ip(f"route add {prefix} {rest}")
        self.defer(self.nodes[name].ip, f"route del {prefix}")

    def add_proxy(self, action, family, options=""):
        if action.startswith("End.AS"):
            options += f" srh segs fcbb:0:{family}00::"
        self.route("proxy", f"{SID}/48", f"encap seg6local action {action} {options} "
                   f"nh{family} {host(family, 3, 2)} oif link3 iif link4 dev link3")

    def steer(self, family, mode, segs):
        self.route("head", SERVER[family], f"encap seg6 mode {mode} segs {segs} dev link2")

    def traceroute(self, family, options=""):
        """The node that answers each probe, or "*"."""
        output = self.nodes["client"].run(
            f"traceroute -n -q 1 -m 8 -w {PATIENCE},3,10 {options} {SERVER[family]}")
        hops = [line.split()[1] for line in output.splitlines()[1:]]
        return [NAMES.get(hop, hop) for hop in hops]

    def wire(self, name, link, own):
        wire = Wire(self.nodes[name], f"link{link}", mac(link, own), mac(link, 3 - own))
        self.defer(wire.close)
        return wire

    def close(self):
        for node in self.nodes.values():
            node.close()


@cases(["End.AS.NEXT-CSID", "End.AD", "End.AM.NEXT-CSID"], ["client", "proxy"])
def ping_to_a_sid(net, action, sender):
    net.add_proxy(action, 6)
    output = net.nodes[sender].run(f"ping -n -c 1 -W {PATIENCE:.0f} {SID}")
    check(f"bytes from {SID}:" in output, output)
    counters = net.nodes["proxy"].ip(f"route show table all {SID}/48")[0]["counters"]
    check_equal((counters["received"], counters["answered"]), (1, 1), "received and answered")


@cases(["End.AS", "End.AD"])
def traceroute_ipv4_shows_the_service(net, base):
    net.add_proxy(f"{base}.NEXT-CSID", 4)
    net.steer(4, "encap", "fcbb:0:100:400::")
    check_equal(net.traceroute(4), ["service", "proxy", "tail", "server"], "hops")


@cases(["End.AS", "End.AD"])
def traceroute_ipv6_loses_the_probes_that_expire_in_the_tunnel(net, base):
    """The head end copies their hop limit, and the errors go to the outer source."""
    net.add_proxy(f"{base}.NEXT-CSID", 6)
    net.steer(6, "encap", "fcbb:0:100:600::")
    check_equal(net.traceroute(6), ["*", "*", "tail", "server"], "hops")


@cases(["End.AM", "End.AMN"])
def traceroute_shows_every_hop_of_an_inline_chain(net, base):
    net.add_proxy(f"{base}.NEXT-CSID", 6)
    net.steer(6, "inline", SID)
    check_equal(net.traceroute(6), ["head", "proxy", "service", "proxy", "tail", "server"], "hops")


@cases({"by default": ("", 1), "hlmargin 255": ("hlmargin 255", 62),
        "cache flow": ("cache flow", 62)})
def hop_limit_of_a_packet_that_a_probe_overtakes(net, row):
    options, hop_limit = row
    net.add_proxy("End.AD.NEXT-CSID", 6, options)
    net.steer(6, "encap", "fcbb:0:100:600::")
    with net.nodes["client"].socket(socket.AF_INET6, socket.SOCK_DGRAM) as client:
        client.bind((CLIENT[6], 4000))
        client.sendto(b"ordinary", (SERVER[6], 5000))
    check_equal(net.traceroute(6, "-f 3 -m 3"), ["tail"], "hops")

    # Only now does the service let go of another packet of the ordinary flow.
    tail = net.wire("tail", 5, 2)
    net.wire("service", 4, 1).send(ipv6(CLIENT[6], SERVER[6]) / udp(4000, 5000) / b"overtaken")
    frame = next((f for f in iter(tail.receive, None) if f.endswith(b"overtaken")), None)
    check(frame, "the packet did not reach the tail end")
    check_equal(frame[14 + 7], hop_limit, "outer hop limit")


main(Network)
