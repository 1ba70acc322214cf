# SPDX-License-Identifier: GPL-2.0
"""The demo's network before any SID exists: links, plain routes and services."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from node import Node, wait_until

CLIENT = "192.0.2.2"
SERVER = "198.51.100.2"
NAT_POOL = "203.0.113.1"
OPEN_PORT = 80
BLOCKED_PORT = 23

DRAWING = f"""\
                       firewall               nat
                         ^  |                 ^  |           ---- IPv4
                 svc-out |  | svc-in  svc-out |  | svc-in    ==== SRv6
                         |  v                 |  v
client ---- head ====== proxy1 ============= proxy2 ====== tail ---- server
{CLIENT}{SERVER:>66}"""

RULESETS = {
    "firewall": f"""\
table ip filter {{
    chain forward {{
        type filter hook forward priority filter; policy drop
        ct state established,related accept
        tcp dport {BLOCKED_PORT} reject with tcp reset
        iifname "inside" accept
    }}
}}""",
    "nat": f"""\
table ip nat {{
    chain postrouting {{
        type nat hook postrouting priority srcnat
        oifname "outside" snat to {NAT_POOL}
    }}
}}""",
}

# Node, device and address, for each end.
LINKS = [
    ("client", "eth0", f"{CLIENT}/24", "head", "lan", "192.0.2.1/24"),
    ("head", "east", "fd00:1::1/64", "proxy1", "west", "fd00:1::2/64"),
    ("proxy1", "svc-out", "10.0.1.1/24", "firewall", "inside", "10.0.1.2/24"),
    ("proxy1", "svc-in", "10.0.2.1/24", "firewall", "outside", "10.0.2.2/24"),
    ("proxy1", "east", "fd00:2::1/64", "proxy2", "west", "fd00:2::2/64"),
    ("proxy2", "svc-out", "10.0.3.1/24", "nat", "inside", "10.0.3.2/24"),
    ("proxy2", "svc-in", "10.0.4.1/24", "nat", "outside", "10.0.4.2/24"),
    ("proxy2", "east", "fd00:3::1/64", "tail", "west", "fd00:3::2/64"),
    ("tail", "lan", "198.51.100.1/24", "server", "eth0", f"{SERVER}/24"),
]

# Each SRv6 node has two locators: one for NEXT-CSID, one for REPLACE-CSID.
#   proxy1  fcbb:0:100::/40  fcbb:0:1:a::/64     tail  fcbb:0:300::/40  fcbb:0:1:c::/64
#   proxy2  fcbb:0:200::/40  fcbb:0:1:b::/64     head  fcbb:0:400::/40  fcbb:0:1:d::/64
ROUTES = {
    "client": ["default via 192.0.2.1"],
    "head": ["fcbb::/32 via fd00:1::2"],
    "proxy1": ["fcbb::/32 via fd00:2::2",
               "fcbb:0:400::/40 via fd00:1::1", "fcbb:0:1:d::/64 via fd00:1::1"],
    "firewall": ["default via 10.0.2.1", "192.0.2.0/24 via 10.0.1.1"],
    "proxy2": ["fcbb::/32 via fd00:2::1",
               "fcbb:0:300::/40 via fd00:3::2", "fcbb:0:1:c::/64 via fd00:3::2"],
    "nat": ["default via 10.0.4.1", "192.0.2.0/24 via 10.0.3.1"],
    "tail": ["fcbb::/32 via fd00:3::1"],
    "server": ["default via 198.51.100.1"],
}

SYSCTLS = {
    "net.ipv4.ip_forward": 1,
    "net.ipv4.conf.all.rp_filter": 0,
    "net.ipv4.conf.default.rp_filter": 0,
    "net.ipv6.conf.all.forwarding": 1,
    "net.ipv6.conf.default.accept_dad": 0,
}
CORE_MTU = 1600  # room for a full-size packet and its SRv6 headers

Network = dict[str, Node]


def _connect(network: Network) -> None:
    veths = []
    setup = {name: ["link set lo up"] for name in network}
    for left, left_device, left_address, right, right_device, right_address in LINKS:
        mtu = CORE_MTU if ":" in left_address else 1500
        veths.append(f"link add {left_device} netns {network[left].path} mtu {mtu} type veth "
                     f"peer name {right_device} netns {network[right].path} mtu {mtu}")
        for name, device, address in ((left, left_device, left_address),
                                      (right, right_device, right_address)):
            setup[name] += [f"address add {address} dev {device}", f"link set {device} up"]

    network["client"].ip_batch(veths)
    for name, node in network.items():
        node.ip_batch(setup[name] + [f"route add {route}" for route in ROUTES[name]])
    for node in network.values():
        wait_until(lambda: all(link["operstate"] == "UP"
                               for link in node.ip_json("link show type veth")),
                   f"the links of {node.name} are up")


@contextmanager
def build_network() -> Iterator[Network]:
    with ExitStack() as cleanup:
        network = {}
        for name in ROUTES:
            network[name] = Node(name, SYSCTLS)
            cleanup.callback(network[name].close)
        _connect(network)
        for name, ruleset in RULESETS.items():
            network[name].run("nft --file -", ruleset + "\n")
        yield network
