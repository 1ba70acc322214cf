#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A chain that leads back to itself ends in a drop, and holds on to nothing.

Each service is a veth pair, which hands a packet straight back, so only the
kernel can end a loop.
"""

from collections import Counter
from contextlib import ExitStack, contextmanager

from lib import module
from lib.fixture import stay_on_one_cpu
from lib.ktap import case, cases, check, eventually, main
from lib.lab import FRAME, PAYLOAD4, PAYLOAD6, outer
from lib.netns import Namespace, Router
from lib.sid import check_balance, counters_of
from lib.wire import Wire

NEAR, FAR, SERVICE = (f"02:00:00:00:00:0{n}" for n in (1, 2, 3))
A, B, END = "fcbb:0:a::", "fcbb:0:b::", "fcbb:0:e::"
IPV4, IPV6 = f"inner ipv4 lladdr {SERVICE}", f"inner ipv6 lladdr {SERVICE}"
INNERS = {"ipv4": (IPV4, PAYLOAD4), "ipv6": (IPV6, PAYLOAD6)}
HOPS = PAYLOAD4["hlim"]
MAINLINE_END = f"route add {END}/48 encap seg6local action End dev core"


def proxy(sid, action, options):
    name = sid.split(":")[2]
    return (f"link add {name}-out up type veth peer name {name}-in address {SERVICE}\n"
            f"link set {name}-in up\n"
            f"route add {sid}/48 encap seg6local action {action}.NEXT-CSID {options} "
            f"oif {name}-out iif {name}-in dev core")


def static(sid, inner, *segments):
    return proxy(sid, "End.AS", f"{inner} tunsrc fd00::1 srh segs {','.join(segments)}")


@contextmanager
def looping(packet, *commands):
    """Sends a packet; gives a function that adds up all SIDs' packet counters.

    Afterwards the namespace, with its routes in it, and the module must go.
    """
    def totals():
        total = Counter()
        for route in node.ip("route show table all root fcbb::/32"):
            if "counters" in route:
                total.update(counters_of(route))
        return {name: n for name, n in total.items()
                if n and not name.endswith("_bytes")
                and name not in ("cache_entries", "icmp_errors")}

    def devices(namespace):
        return [link["ifname"] for link in namespace.ip("link show type veth") if link]

    with ExitStack() as outer_stack:
        outside = Namespace()
        outer_stack.callback(outside.close)
        with ExitStack() as stack:
            node = Router()
            stack.callback(node.close)
            node.link_to(outside, "core", f"address {NEAR} up", f"address {FAR}")
            outside.ip("link set core up")
            node.ip("\n".join(commands))
            for name in devices(node):
                node.wait_for_link(name)
            outside.wait_for_link("core")

            wire = Wire(outside, "core", FAR, NEAR)
            stack.callback(wire.close)
            wire.send(packet)
            yield totals
        eventually(lambda: devices(outside), [], "peers of the namespace's devices")
    with module.unloaded():
        pass


@cases({"End.AS ipv4": (static(A, IPV4, A), PAYLOAD4),
        "End.AS ethernet": (static(A, "inner ethernet", A), FRAME),
        "End.AD ipv6": (proxy(A, "End.AD", IPV6), PAYLOAD6)})
def next_segment_is_the_same(example):
    commands, payload = example
    with looping(outer("fcbb:0:a:a:a::") / payload, commands) as totals:
        eventually(totals, {"received": 1, "to_service_packets": 1, "returned": 1,
                            "drop_loop": 1}, "counters")


@cases({
    "two SIDs": lambda inner: [static(A, inner, B), static(B, inner, A)],
    "two SIDs and a mainline End":
        lambda inner: [static(A, inner, END, B), static(B, inner, END, A), MAINLINE_END],
    "one SID and a mainline End": lambda inner: [static(A, inner, END, A), MAINLINE_END],
}, INNERS)
def inner_hop_limit_ends_a_ring_of(ring, example):
    inner, payload = example
    with looping(outer(A) / payload, *ring(inner)) as totals:
        eventually(totals, {"received": HOPS, "to_service_packets": HOPS, "returned": HOPS,
                            "from_service_packets": HOPS - 1, "drop_hop_limit": 1}, "counters")


@case
def ring_through_a_mainline_encapsulation_is_cut_short():
    """No service is met, and each turn has a new header with a new hop limit."""
    again = "fcbb:0:a:b:e::"
    with looping(outer(again) / PAYLOAD6, proxy(A, "End.AD", IPV4), proxy(B, "End.AD", IPV4),
                 "sr tunsrc set fd00::1",
                 f"route add {END}/48 encap seg6 mode encap segs {again} dev core") as totals:
        eventually(lambda: totals().get("received", 0) > 2, True, "a second turn")
        # A kernel with a recursion limit of its own may drop it before the module does.
        total = totals()
        check(total["received"] <= 8, f"more than 8 SIDs in a row: {total}")
        check_balance(Counter(total))


stay_on_one_cpu()
main()
