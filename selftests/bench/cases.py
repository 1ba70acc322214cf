# SPDX-License-Identifier: GPL-2.0
"""What is measured. Every SRH has two entries, and every payload is UDP."""
# mypy: disable-error-code=import

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lib.flavors import FINAL, NEXT, PLAIN, REPLACE16, REPLACE32
from lib.packet import ether, ipv4, ipv6, udp
from rig import FAR_MAC, NEXT_HOP, NODE_MAC, SERVER4, SERVICE4, SERVICE6, TIGHT, Case, Frame, Leg

FLOWS, SIDS, SMALL, LARGE = 100_000, 1000, 64, 1400
OUTER_LENGTH = 40 + 8 + 2 * 16
SEGMENTS = f"fcbb:0:200:300::,{FINAL}"
LINK = ether(FAR_MAC, NODE_MAC)
BLOCK = bytes.fromhex("fcbb0000")
# Stands in the bytes of a frame wherever flows differ.
ANY_FLOW = 0xf10e

FLAVORS = {"": (PLAIN, "S14 full SRH of 2"),
           " NEXT": (NEXT, "N05 first in its container"),
           " REPLACE-32": (REPLACE32, "R05 in mid container"),
           " REPLACE-16": (REPLACE16, "R05 in mid container")}
NEXT_HOPS = {"ipv4": f"nh4 {SERVICE4}", "ipv6": f"nh6 {SERVICE6}", "ethernet": "inner ethernet"}
PROXIES = [*((base, inner) for base in ("End.AS", "End.AD") for inner in NEXT_HOPS),
           ("End.AM", "ipv6"), ("End.AMN", "ipv6")]


@dataclass(frozen=True)
class Recipe:
    """A case that is made only if it is chosen. base is the case that it varies."""

    group: str
    name: str
    make: Callable[[str], Case]
    base: str = ""


def payload(inner: str, size: int = SMALL) -> Any:
    data = udp(ANY_FLOW, ANY_FLOW) / bytes(size)
    if inner == "ipv6":
        return ipv6("2001:db8:c::1", "2001:db8:5::1") / data
    packet = ipv4("192.0.2.1", SERVER4) / data
    return packet if inner == "ipv4" else ether(FAR_MAC, "02:00:00:00:00:03") / packet


def hop_of(flavor: str) -> Any:
    ways, name = FLAVORS[flavor]
    return ways.hops[name]


def leg(device: str, frame: Any, out: str, growth: int = 0) -> Leg:
    return Leg([(device, bytes(frame))], out, len(frame) + growth)


def transit(name: str, route: str, flavor: str = " NEXT") -> Case:
    return Case(name, [f"{FLAVORS[flavor][0].prefix} {route}"],
                [leg("core-in", LINK / hop_of(flavor).before / payload("ipv6"), "core-out")])


def endpoint(name: str, action: str, flavor: str = " NEXT") -> Case:
    return transit(name, f"encap seg6local action {action} dev core-out", flavor)


def forwarding(name: str) -> Case:
    return transit(name, f"via {NEXT_HOP}")


def mainline_pair(name: str, inner: str) -> Case:
    """End.DX4 and End.DX6 take a packet only at its last segment."""
    servers = f"{SERVER4}/32" if inner == "ipv4" else "2001:db8:5::/64"
    arriving = LINK / NEXT.usual.before.but(left=0) / payload(inner)
    return Case(name, [f"{NEXT.prefix} encap seg6local action End.DX{inner[-1]} "
                       f"{NEXT_HOPS[inner]} dev svc-out",
                       f"{servers} encap seg6 mode encap segs {SEGMENTS} dev core-out"],
                [leg("core-in", arriving, "svc-out", -OUTER_LENGTH),
                 leg("svc-in", LINK / payload(inner), "core-out", OUTER_LENGTH)])


def proxy(name: str, base: str, inner: str, flavor: str = " NEXT", options: str = "",
          size: int = SMALL, sender: str = "svc-in") -> Case:
    ways, hop, packet = FLAVORS[flavor][0], hop_of(flavor), payload(inner, size)
    source = f"2001:db8:c::{ANY_FLOW:x}:{ANY_FLOW:x}" if "AM" in base else "2001:db8:c::e"
    arriving = LINK / hop.before.but(src=source) / packet
    if "AM" in base:
        returning, growth = LINK / hop.after.but(src=source, dst=FINAL) / packet, 0
    elif inner == "ethernet":
        returning, growth = packet, OUTER_LENGTH + len(LINK)
    else:
        returning, growth = LINK / packet, OUTER_LENGTH
    if base == "End.AS":
        options += f" srh segs {SEGMENTS}"
    return Case(name, [f"{ways.prefix} encap seg6local action {base}{ways.suffix} "
                       f"{NEXT_HOPS[inner]} {options} oif svc-out iif svc-in dev svc-out"],
                [leg("core-in", arriving, "svc-out", -growth),
                 leg(sender, returning, "core-out", growth)])


def varied(case: Case, count: int, vary: Callable[[Frame, int], Frame]) -> Case:
    return replace(case, legs=[
        replace(one, frames=[vary(one.frames[0], number) for number in range(count)])
        for one in case.legs])


def in_flow(frame: Frame, number: int) -> Frame:
    return frame[0], frame[1].replace(ANY_FLOW.to_bytes(2, "big") * 2, number.to_bytes(4, "big"))


def in_chain(frame: Frame, number: int) -> Frame:
    """Another CSID after :200:, and so another destination after the proxy."""
    return frame[0], frame[1].replace(b"\2\0\3\0", b"\2\0" + (number + 1).to_bytes(2, "big"))


def many_flows(name: str, base: str, inner: str, count: int = FLOWS) -> Case:
    return varied(proxy(name, base, inner, options=f"cache flow cachesize {count}"), count, in_flow)


def many_chains(name: str, base: str, inner: str, count: int) -> Case:
    if base == "End.AM":
        return varied(proxy(name, base, inner), count, in_chain)
    return varied(proxy(name, base, inner, options="cache flow"), count,
                  lambda frame, number: in_chain(in_flow(frame, number), number))


def many_routes(name: str, make: Callable[[str], Case]) -> Case:
    """Copies of a case, each with a prefix and a return interface of its own."""
    def vary(frame: Frame, number: int) -> Frame:
        device, data = frame
        return (f"svc-in{number}" if device == "svc-in" else device,
                data.replace(BLOCK + b"\1\0", BLOCK + csid(number).to_bytes(2, "big")))

    def csid(number: int) -> int:
        return 0x1000 + number

    case = make(name)
    return replace(varied(case, SIDS, vary), routes=[
        case.routes[0].replace(":100:", f":{csid(number):x}:").replace("svc-in", f"svc-in{number}")
        for number in range(SIDS)])


def bystander(name: str) -> Case:
    """Plain forwarding, beside proxies of each type on other interfaces."""
    case = forwarding(name)
    sids = [proxy(name, "End.AD", inner).routes[0].replace("fcbb:0:100", f"2001:db8:e{number}")
            for number, inner in enumerate(NEXT_HOPS)]
    return replace(case, routes=[*case.routes, *sids])


def colliding_chains(name: str) -> Case:
    """Two chains that overwrite one entry in turn: the opposite of steady traffic."""
    case = proxy(name, "End.AD", "ipv4", options="cache flow")
    return varied(replace(case, legs=case.legs[:1]), 2, in_chain)


def title(base: str, inner: str, flavor: str = " NEXT") -> str:
    return base + flavor + ("" if "AM" in base else f" {inner}")


FORWARDING, MAINLINE_END = "plain forwarding", "mainline End NEXT"
MAINLINE_PAIRS = {"ipv4": "End.DX4 + H.Encaps", "ipv6": "End.DX6 + H.Encaps"}
MANY_ROUTES = f"{FORWARDING}, {SIDS:,} routes"


def recipes() -> Iterator[Recipe]:
    """Mainline's come first: the first SID turns ingress hooks on for all devices."""
    yield Recipe("baseline", FORWARDING, forwarding)
    yield Recipe("baseline", MAINLINE_END,
                 partial(endpoint, action="End flavors next-csid lblen 32 nflen 16"))
    for inner, name in MAINLINE_PAIRS.items():
        yield Recipe("baseline", name, partial(mainline_pair, inner=inner))
    yield Recipe("baseline", MANY_ROUTES, partial(many_routes, make=forwarding))

    yield Recipe("bystander", f"{FORWARDING}, beside SIDs", bystander, FORWARDING)
    for flavor in " REPLACE-32", " REPLACE-16":
        yield Recipe("transit", f"End{flavor}", partial(
            endpoint, action="End.REPLACE-CSID", flavor=flavor), MAINLINE_END)
        yield Recipe("transit", f"End.X{flavor}", partial(
            endpoint, action=f"End.X.REPLACE-CSID nh6 {NEXT_HOP} oif core-out", flavor=flavor),
            MAINLINE_END)
    for base, inner in PROXIES:
        for flavor in FLAVORS:
            yield Recipe("proxy", title(base, inner, flavor),
                         partial(proxy, base=base, inner=inner, flavor=flavor))

    for base, inner in PROXIES:
        usual, make = title(base, inner), partial(proxy, base=base, inner=inner)
        yield Recipe("payload", f"{usual}, {LARGE:,} bytes", partial(make, size=LARGE), usual)
        if "AM" not in base:
            for size in SMALL, LARGE:
                yield Recipe("no headroom", f"{usual}, {size:,} bytes, no headroom",
                             partial(make, size=size, sender=TIGHT), usual)
    for base, inner in PROXIES:
        usual = title(base, inner)
        if base != "End.AS":
            yield Recipe("flows", f"{usual}, {FLOWS:,} flows",
                         partial(many_flows, base=base, inner=inner))
    for base, inner in ("End.AD", "ipv4"), ("End.AM", "ipv6"):
        for count in 4, 1000:
            yield Recipe("chains", f"{title(base, inner)}, {count:,} chains",
                         partial(many_chains, base=base, inner=inner, count=count))
    for base, inner in ("End.AS", "ipv4"), ("End.AD", "ipv4"), ("End.AM", "ipv6"):
        usual, make = title(base, inner), partial(proxy, base=base, inner=inner)
        yield Recipe("sids", f"{usual}, {SIDS:,} SIDs", partial(many_routes, make=make), usual)


def choose(names: Sequence[str]) -> list[Recipe]:
    """Those named, or all, with what they are compared against."""
    known = {recipe.name: recipe for recipe in recipes()}
    if unknown := [name for name in names if name not in known]:
        raise SystemExit("\n".join([f"No such case: {unknown[0]}. The cases are:", *known]))
    wanted = {FORWARDING, *(names or known)}
    wanted |= {known[name].base for name in wanted}
    if any(known[name].group == "sids" for name in names):
        wanted.add(MANY_ROUTES)
    return [recipe for name, recipe in known.items() if name in wanted]
