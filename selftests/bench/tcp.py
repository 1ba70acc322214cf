# SPDX-License-Identifier: GPL-2.0
"""One TCP stream through a whole chain, all of it on one CPU.

    client == proxy -- service -- back == tail -- server

One of our proxies is its own "back". Acknowledgements take a link of their own.
"""
# mypy: disable-error-code=import

import select
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cases import FORWARDING, MAINLINE_END, MAINLINE_PAIRS, PROXIES, title
from lib.ktap import PATIENCE, check
from lib.netns import Router

# The bytes to send, by whether the client makes GSO packets.
BYTES = {True: 64 << 20, False: 8 << 20}
SID, AFTER_SID, LAST = "fcbb:0:100::/48", "fcbb:0:300::", "fcbb:0:400::"
WHOLE_CHAIN, REST_OF_CHAIN = f"fcbb:0:100:300::,{LAST}", f"{AFTER_SID},{LAST}"
SERVER = {"ipv4": "10.0.5.2", "ipv6": "fd00:5::2"}
SERVICE = {"ipv4": "nh4 10.0.2.2", "ipv6": "nh6 fd00:2::2"}


@dataclass(frozen=True)
class Way:
    """The client's segments, and the routes that make the chain what it is."""

    name: str
    inner: str
    segments: str
    proxy_route: str
    back_route: str = ""


def ways() -> Iterator[Way]:
    through, onward = "fcbb::/16 via fd00:2::2", "fcbb::/16 via fd00:4::2"
    for inner, server in SERVER.items():
        yield Way(FORWARDING, inner, REST_OF_CHAIN, through, onward)
        yield Way(MAINLINE_END, inner, WHOLE_CHAIN,
                  f"{SID} encap seg6local action End flavors next-csid lblen 32 nflen 16 dev link2"
                  f"\nroute add {through}", onward)
        yield Way(MAINLINE_PAIRS[inner], inner, "fcbb:0:100::",
                  f"{SID} encap seg6local action End.DX{inner[-1]} {SERVICE[inner]} dev link2",
                  f"{server} encap seg6 mode encap segs {REST_OF_CHAIN} dev link4"
                  f"\nroute add {onward}")
        for base in (base for base, carries in PROXIES if carries == inner):
            segments = f"srh segs {REST_OF_CHAIN}" if base == "End.AS" else ""
            yield Way(title(base, inner), inner, WHOLE_CHAIN,
                      f"{SID} encap seg6local action {base}.NEXT-CSID {SERVICE[inner]} {segments} "
                      f"oif link2 iif link3 dev link2\nroute add {onward}")


def join(number: int, sender: Any, receiver: Any) -> None:
    name, ends = f"link{number}", ((sender, 1, 2), (receiver, 2, 1))
    sender.link_to(receiver, name, "address 02:00:00:00:00:01 mtu 2000",
                   "address 02:00:00:00:00:02 mtu 2000")
    for node, own, other in ends:
        node.ip(f"""link set {name} up
            address add 10.0.{number}.{own}/24 dev {name}
            address add fd00:{number}::{own}/64 dev {name} nodad
            neighbour add 10.0.{number}.{other} lladdr 02:00:00:00:00:0{other} dev {name}
            neighbour add fd00:{number}::{other} lladdr 02:00:00:00:00:0{other} dev {name}""")
    for node, _, _ in ends:
        node.wait_for_link(name)


def build(way: Way) -> list[Any]:
    """Returns the nodes, from the client to the server."""
    client, proxy, service, tail, server = (Router() for _ in range(5))
    nodes = [client, proxy, service, Router() if way.back_route else proxy, tail, server]
    for number, node in enumerate(nodes):
        join(number + 1, node, nodes[(number + 1) % len(nodes)])
    address = SERVER[way.inner]
    decapsulate = f"End.DX{way.inner[-1]} nh{way.inner[-1]} {address}"

    client.ip(f"""route add fcbb::/16 via fd00:1::2
        route add {address} encap seg6 mode encap segs {way.segments} dev link1 advmss 1400""")
    # As in rig.py, End.DX4 needs this neighbour.
    proxy.ip(f"""route add {way.proxy_route}
        neighbour add {SERVER['ipv4']} lladdr 02:00:00:00:00:02 dev link2""")
    service.ip("route add default via 10.0.3.2\nroute add default via fd00:3::2")
    if way.back_route:
        nodes[3].ip(f"route add {way.back_route}")
    tail.ip(f"""route add {AFTER_SID}/48 encap seg6local action End dev link5
        route add {LAST}/48 encap seg6local action {decapsulate} dev link5""")
    server.ip("route add default via 10.0.6.2\nroute add default via fd00:6::2")
    return nodes


def bytes_per_second(client: Any, server: Any, inner: str, total: int) -> float:
    family = socket.AF_INET if inner == "ipv4" else socket.AF_INET6
    chunk = memoryview(bytearray(1 << 18))
    with server.socket(family) as listener, client.socket(family) as sender:
        listener.bind((SERVER[inner], 0))
        listener.listen()
        sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
        sender.settimeout(PATIENCE)
        sender.connect(listener.getsockname())
        sender.setblocking(False)
        with listener.accept()[0] as receiver:
            unsent, awaited, start = total, total, time.perf_counter()
            while awaited:
                readable, writable, _ = select.select([receiver], [sender] if unsent else [], [],
                                                      PATIENCE)
                check(readable or writable, f"the stream has stalled, {awaited} bytes short")
                if writable:
                    unsent -= sender.send(chunk[:unsent])
                if readable:
                    awaited -= receiver.recv_into(chunk, len(chunk), socket.MSG_TRUNC)
            return total / (time.perf_counter() - start)


def measure(way: Way) -> dict[str, float]:
    """Bytes a second, with and without GSO."""
    nodes, rates = build(way), {}
    for gso, total in BYTES.items():
        nodes[0].ip(f"link set link1 gso_max_segs {65535 if gso else 1}")
        rates["gso" if gso else "no_gso"] = max(
            bytes_per_second(nodes[0], nodes[-1], way.inner, total) for _ in range(2))
    for node in set(nodes):
        node.close()
    return rates
