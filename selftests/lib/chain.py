# SPDX-License-Identifier: GPL-2.0
"""A whole chain of real stacks, of which only the proxy uses the module.

    client -- head == proxy == tail -- server
       |              |   |              |
       +------------ service ------------+

The service routes between one pair of links to the proxy, and bridges another.
Replies go straight through the service, so that a NAT there sees them.
"""

import socket

from .fixture import Fixture
from .ktap import check_equal
from .netns import Router
from .offload import CHECKSUM, FRAGLIST, GRO, RX_CHECKSUM, TSO, set_features
from .sid import counters_of

# Unless it is in a tunnel, a stock router may take a GSO packet's SRH for its TCP header, and
# drop it for a short data offset. So the fifth byte of each last segment here is at least 0x50.
CLIENT = {socket.AF_INET: "10.0.1.1", socket.AF_INET6: "fd00:1:5000::1"}
SERVER = {socket.AF_INET: "10.0.9.2", socket.AF_INET6: "fd00:9:5000::2"}
# The server too, but the client sends to it by way of the service, and so without an SRH.
SERVER_BEHIND_SERVICE = "fd00:99:5000::2"

CORE_MTU = 2000

# Each link has one name at both ends. In its networks the sender is 1 and the receiver 2.
_LINKS = {"access": (1, "client", "head"),
          "core-in": (2, "head", "proxy"),
          "svc-out": (3, "proxy", "service"),
          "svc-in": (4, "service", "proxy"),
          "l2-out": (None, "proxy", "service"),
          "l2-in": (None, "service", "proxy"),
          "core-out": (8, "proxy", "tail"),
          "last": (9, "tail", "server"),
          "client-side": (10, "client", "service"),
          "server-side": (11, "service", "server")}

# Otherwise the size of a GSO packet depends on the speed of the machine.
_SYSCTLS = {"net.ipv4.tcp_min_tso_segs": 16, "net.ipv4.tcp_no_metrics_save": 1}

_TO_SERVER = ["10.0.9.0/24 via 10.0.1.2", "fd00:9:5000::/64 via fd00:1:5000::2"]
_ROUTES = {
    "client": "\n".join(f"route add {route}" for route in
                        [*_TO_SERVER, "fd00:99:5000::2 via fd00:10:5000::2"]),
    "head": "route add fcbb::/16 via fd00:2:5000::2",
    "proxy": """route add 10.0.1.0/24 via 10.0.2.1
                route add fd00:1:5000::/64 via fd00:2:5000::1
                route add fcbb::/16 via fd00:8:5000::2""",
    "service": """link add wire type bridge mcast_snooping 0
                  link set l2-out master wire
                  link set l2-in master wire
                  link set wire up
                  route add 10.0.1.0/24 via 10.0.10.1
                  route add fd00:1:5000::/64 via fd00:10:5000::1
                  route add default via 10.0.4.2
                  route add default via fd00:4:5000::2""",
    "tail": """
        route add fcbb:0:5202::/48 encap seg6local action End.DX2 oif last dev last
        route add fcbb:0:204::/48 encap seg6local action End.DX4 nh4 10.0.9.2 dev last
        route add fcbb:0:206::/48 encap seg6local action End.DX6 nh6 fd00:9:5000::2 dev last
        route add fcbb:0:300::/48 encap seg6local action End dev last
        route add fcbb:0:1:b:1::/80 encap seg6local action End dev last
        route add fd00:99:5000::2 via fd00:9:5000::2""",
    "server": """address add fd00:99:5000::2 dev last nodad
                 route add default via 10.0.11.1
                 route add default via fd00:11:5000::1""",
}

# A frame that the client sends to the head end is thus for the server too.
_GATEWAY_MAC = "02:00:00:00:00:99"

# What the sender of a link has off, and whether its receiver merges.
MODES = {"tso": ((), False),
         "checksum": (TSO, False),
         "none": (CHECKSUM + TSO, False),
         "gro": (CHECKSUM + TSO, True),
         "checksum+gro": (TSO, True)}


class Chain(Fixture):
    def __init__(self):
        super().__init__()
        self.nodes = {name: Router() for name in _ROUTES}
        vars(self).update(self.nodes)
        self._modes, self._prefix = {}, None
        for node in self.nodes.values():
            node.sysctls(_SYSCTLS)
        for name, link in _LINKS.items():
            self._link(name, *link)
        for name, routes in _ROUTES.items():
            self.nodes[name].ip(routes)
        for name, (_, *ends) in _LINKS.items():
            for end in ends:
                self.nodes[end].wait_for_link(name)

        # A veth takes an offloaded checksum on trust, so the last link offloads nothing.
        self.set_mode("last", "none")
        set_features(self.server, "last", off=RX_CHECKSUM)
        self._bad_checksums = self._count_bad_checksums()

    def close(self):
        for node in self.nodes.values():
            node.close()

    def ip(self, node, commands, undo):
        node.ip(commands)
        self.defer(node.ip, undo)

    def steer(self, encap):
        """Has the head end send the server's traffic with this seg6 mode and list."""
        for network in ["fd00:9:5000::/64"] + ["10.0.9.0/24"] * ("inline" not in encap):
            self.ip(self.head, f"route add {network} encap seg6 mode {encap} dev core-in",
                    f"route del {network}")

    def add_sid(self, prefix, action):
        self._prefix = prefix
        self.ip(self.proxy, f"route add {prefix} encap seg6local action {action} dev core-in",
                f"route del {prefix}")

    def counters(self):
        return counters_of(self.proxy.ip(f"route show table all exact {self._prefix}")[0])

    def set_mode(self, link, mode):
        if self._modes.get(link, "tso") == mode:
            return
        self._modes[link] = mode
        (off, merges), (_, sender, receiver) = MODES[mode], _LINKS[link]
        set_features(self.nodes[sender], link, off=off,
                     on=tuple(name for name in CHECKSUM + TSO if name not in off))
        set_features(self.nodes[receiver], link, **{"on" if merges else "off": GRO})

    def merge_into_fraglists(self, link):
        receiver = self.nodes[_LINKS[link][2]]
        set_features(receiver, link, on=FRAGLIST)
        self.defer(set_features, receiver, link, (), FRAGLIST)

    def forget_path_mtus(self):
        """What the client has learned goes with the route that it was learned on."""
        for route in _TO_SERVER:
            self.client.ip(f"route del {route}\nroute add {route}")

    def check_no_damage(self, drops=()):
        """The server has seen no new bad checksum, and the SID has had just these drops."""
        before, self._bad_checksums = self._bad_checksums, self._count_bad_checksums()
        check_equal(self._bad_checksums, before, "count of bad checksums")
        check_equal([name for name in self.counters() if name.startswith("drop_")],
                    [f"drop_{reason}" for reason in drops], "drops")

    def _count_bad_checksums(self):
        with self.server, open("/proc/thread-self/net/snmp") as ipv4, \
                open("/proc/thread-self/net/snmp6") as ipv6:
            rows = [line.split() for line in ipv4]
            seen = dict(line.split() for line in ipv6)
        for names, values in zip(rows[::2], rows[1::2]):
            seen.update((names[0] + name, n) for name, n in zip(names[1:], values[1:]))
        return {name: int(seen[name]) for name in
                ("Tcp:InCsumErrors", "Udp:InCsumErrors", "Udp6InCsumErrors")}

    def _link(self, name, number, sender, receiver):
        # An inline SRH goes all the way to the server.
        mtu = 1500 if "client" in (sender, receiver) else CORE_MTU
        macs = [f"02:00:00:00:{list(_LINKS).index(name):02x}:0{end}" for end in (1, 2)]
        if name in ("access", "last"):
            macs[1] = _GATEWAY_MAC
        self.nodes[sender].link_to(self.nodes[receiver], name,
                                   *(f"address {mac} mtu {mtu}" for mac in macs))
        for node, own, other in (self.nodes[sender], 1, 2), (self.nodes[receiver], 2, 1):
            node.ip(f"link set {name} up")
            if number is not None:
                net4, net6, far = f"10.0.{number}.", f"fd00:{number}:5000::", macs[other - 1]
                node.ip(f"""address add {net4}{own}/24 dev {name}
                    address add {net6}{own}/64 dev {name} nodad
                    neighbour add {net4}{other} lladdr {far} dev {name}
                    neighbour add {net6}{other} lladdr {far} dev {name}""")
