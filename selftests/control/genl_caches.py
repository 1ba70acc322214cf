#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Cache dumps and flushes over generic netlink, against the packets that filled the caches."""

import struct
import time

from lib import module
from lib.actions import INNER4, INNER6, INNER_ETHERNET, PORTS, Action
from lib.clock import STAMP_LAG, TICK_LAG
from lib.flavors import FINAL, NEXT, PLAIN, REPLACE32
from lib.genl import GenlLab, key_of
from lib.ktap import case, cases, check, check_equal, eventually, main
from lib.lab import (CLIENT4, CLIENT6, CLIENT_MAC, DATA, FRAME, HEAD_END, PAYLOAD4, PAYLOAD6,
                     SERVER4, SERVER6, SERVER_MAC, outer)
from lib.packet import (ETH_P_8021AD, ETH_P_EXPERIMENT, ETH_P_IP, ETH_P_IPV6, MORE_FRAGMENTS, UDP,
                        address, dest_opts, ether, fragment, ipv4, ipv6, mac, srh, vlan)
from lib.traffic import BATCH
from lib.trips import MASQUERADING_TRIP, Trip

PREFIX, OTHER, HOP = NEXT.prefix, "fcbb:0:101::/48", NEXT.usual
FLOWS = f"End.AD.NEXT-CSID nh4 10.0.1.2 {PORTS} cache flow"


def learned(headers, payload):
    """What a dynamic proxy keeps of the headers that a packet would leave with."""
    return bytes(headers.but(flow=0, length=0) / payload)[:len(headers)]


def check_entries(entries, expected):
    def in_order(some):
        return sorted(sorted(entry.items()) for entry in some)

    for entry in entries:
        del entry["idle-ms"]
    check_equal(in_order(entries), in_order(expected), "entries")


def check_cache(lab, prefix, *expected):
    """These are all the entries, of that SID and of the namespace."""
    client = lab.client()
    for named in prefix, None:
        check_entries(client.dump("get-cache", named),
                      [{**key_of(prefix), **entry} for entry in expected])


def chain(hop):
    return {"entry": "chain", "next": hop.to, "segments-left": hop.left,
            "segment-list": b"".join(map(address, hop.srh["segs"]))}


@cases([PLAIN, NEXT, REPLACE32])
def header_of(lab, flavor):
    sid, hop = Action("End.AD", flavor).add(lab), flavor.usual
    check_cache(lab, flavor.prefix)
    sid.serves(hop.before / PAYLOAD6, PAYLOAD6)
    check_cache(lab, flavor.prefix, {"entry": "header", "header": learned(hop.after, PAYLOAD6)})


@case
def header_of_4096_bytes(lab):
    lab.set_mtu("core-in", 9000)
    rest = dest_opts(bytes(2046)) / srh([f"fcbb:0:200::{number:x}" for number in range(125)], 1)
    header = learned(outer(HOP.to, hlim=63) / rest, PAYLOAD6)
    check_equal(len(header), 4096, "length")
    Action("End.AD", NEXT).add(lab).serves(outer(HOP.dst) / rest / PAYLOAD6, PAYLOAD6)
    check_cache(lab, PREFIX, {"entry": "header", "header": header})


ENDS4 = {"ethertype": ETH_P_IP, "saddr": address(CLIENT4), "daddr": address(SERVER4)}
ENDS6 = {"ethertype": ETH_P_IPV6, "saddr": address(CLIENT6), "daddr": address(SERVER6)}
UDP_FLOW = {"entry": "flow", "proto": UDP, "sport": 4000, "dport": 5000}
MACS = ether(CLIENT_MAC, SERVER_MAC)


@cases({
    "IPv4": (INNER4, PAYLOAD4, [ENDS4 | UDP_FLOW]),
    "IPv6": (INNER6, PAYLOAD6, [ENDS6 | UDP_FLOW]),
    "a first IPv4 fragment": (
        INNER4, ipv4(CLIENT4, SERVER4, id=0xabcd, frag=MORE_FRAGMENTS) / DATA,
        [ENDS4 | UDP_FLOW, ENDS4 | {"entry": "datagram", "fragment-id": 0xabcd}]),
    "a later IPv6 fragment": (
        INNER6, ipv6(CLIENT6, SERVER6) / fragment(8, id=0x89abcdef) / DATA,
        [ENDS6 | {"entry": "datagram", "fragment-id": 0x89abcdef}]),
    "IP in a frame": (INNER_ETHERNET, FRAME, [ENDS4 | UDP_FLOW]),
    "IP behind two tags": (INNER_ETHERNET, MACS / vlan(0xa007, ETH_P_8021AD) / vlan(8) / PAYLOAD6,
                           [ENDS6 | UDP_FLOW | {"vlan": [7, 8]}]),
    "a frame without IP": (INNER_ETHERNET, MACS / vlan(9) / bytes(50),
                           [{"entry": "flow", "ethertype": ETH_P_EXPERIMENT, "vlan": [9],
                             "saddr": mac(CLIENT_MAC), "daddr": mac(SERVER_MAC)}]),
})
def flow_of(lab, example):
    inner, payload, entries = example
    Action("End.AD", NEXT, inner).add(lab, "cache flow").serves(HOP.before / payload, payload)
    header = learned(HOP.after, payload)
    check_cache(lab, PREFIX, *({**entry, "header": header} for entry in entries))


@cases([NEXT, REPLACE32], ["by list", "by flow"])
def chain_of(lab, flavor, keyed):
    action, hop, by_flow = Action("End.AM", flavor), flavor.usual, keyed == "by flow"
    action.accepts(action.add(lab, "cache flow" if by_flow else ""), hop.before, hop.after)
    flow = {"saddr": address(HEAD_END), "flow-label": hop.before["flow"]} if by_flow else {}
    check_cache(lab, flavor.prefix, chain(hop) | flow)


@cases({"with a chain": (REPLACE32, REPLACE32.usual), "alone": (PLAIN, PLAIN.usual),
        "with no segments left": (PLAIN, PLAIN.hops["S14 full SRH of 2"])})
def latest_srh(lab, example):
    flavor, hop = example
    action = Action("End.AM", flavor)
    action.accepts(action.add(lab, "caching"), hop.before, hop.after)
    latest = {"entry": "latest-srh", "srh": learned(hop.after, PAYLOAD6)[40:]}
    entries = [latest | {"next": hop.to} if hop.left else latest]
    if flavor is not PLAIN:
        entries.append(chain(hop))
    check_cache(lab, flavor.prefix, *entries)
    check_equal(lab.client().do("flush-cache"), {"count": len(entries)}, "flush")
    check_cache(lab, flavor.prefix)


@case
def idle_time_is_in_milliseconds(lab):
    began, client = time.monotonic(), lab.client()
    Trip("End.AD").start(lab)

    def idle_seconds():
        return client.dump("get-cache")[0]["idle-ms"] / 1000

    eventually(lambda: idle_seconds() > 0.2, True, "an idle time of 0.2 s")
    check(idle_seconds() < time.monotonic() - began + STAMP_LAG + TICK_LAG, "idle for too long")


@case
def shared_cache_is_dumped_once(lab):
    MASQUERADING_TRIP.start(lab)
    second = outer("fcbb:0:101:400::") / srh([FINAL], 1) / PAYLOAD6
    lab.sid(OTHER, f"End.AM.NEXT-CSID {INNER6.options} {PORTS}").serves(
        second, second.but(dst=FINAL, hlim=63))
    entries = [key_of(PREFIX) | chain(HOP),
               key_of(OTHER) | chain(HOP) | {"next": "fcbb:0:400::",
                                             "segment-list": address(FINAL)}]
    client = lab.client()
    for named in None, PREFIX, OTHER:
        check_entries(client.dump("get-cache", named), entries)
    check_equal(client.do("flush-cache"), {"count": 2}, "flush")


@case
def caches_are_dumped_and_flushed_apart_or_together(lab):
    trip, client = Trip("End.AD", INNER4), lab.client()
    first = trip.start(lab, "cache flow")
    second = lab.sid(OTHER, f"End.AD.NEXT-CSID {INNER6.options} {PORTS}")
    second.serves(outer("fcbb:0:101:400::") / PAYLOAD6, PAYLOAD6)
    lab.sid(REPLACE32.prefix, "End.REPLACE-CSID")

    def kinds(named=None):
        return sorted(entry["entry"] for entry in client.dump("get-cache", named))

    check_equal([kinds(named) for named in (None, PREFIX, OTHER, REPLACE32.prefix)],
                [["flow", "header"], ["flow"], ["header"], []], "entries")
    check_equal(client.do("flush-cache", REPLACE32.prefix), {"count": 0}, "flush of no cache")
    check_equal(client.do("flush-cache", PREFIX), {"count": 1}, "flush of one")
    check_equal(kinds(), ["header"], "entries left")
    first.drops_return(trip.at_service, "no_cache", cache_entries=0)

    first.serves(trip.arrives, trip.at_service)
    first.restores(trip.at_service, trip.leaves)
    check_equal(client.do("flush-cache"), {"count": 2}, "flush of all")
    first.drops_return(trip.at_service, "no_cache", cache_entries=0)
    second.drops_return(PAYLOAD6, "no_cache", cache_entries=0)


def with_flows(lab, count):
    """A SID that has seen each source port below count, and whose table has stopped growing."""
    sid, packet = lab.sid(PREFIX, FLOWS), HOP.before / PAYLOAD4
    frame, at = lab.head.frame(packet), 14 + packet.offsets()[3]
    lab.svc_out.capture(False)
    lab.defer(lab.svc_out.capture, True)
    for port in range(count):
        lab.head.socket.send(frame[:at] + struct.pack("!H", port) + frame[at + 2:])
        if port % BATCH == 0:
            lab.settle()
    eventually(lambda: sid.counters()["cache_entries"], count, "entries")
    eventually(lambda: lab.client().begin_dump("get-cache").finish().interrupted, False, "resizing")
    return sid


def ports_in(dump):
    check(dump.buffers > 1, "the dump fitted one buffer")
    return sorted(entry["sport"] for entry in dump.replies("sport"))


@case
def dump_of_thousands_resumes(lab):
    sid, client = with_flows(lab, 2000), lab.client()
    check_equal(ports_in(client.begin_dump("get-cache").finish()), list(range(2000)), "ports")
    check_equal(client.do("flush-cache"), {"count": 2000}, "flush")
    check_equal((client.dump("get-cache"), sid.counters()["cache_entries"]), ([], 0), "entries")


@cases({"its SID": PREFIX, "all": None}, ["deleted", "replaced"])
def dump_is_whole_or_marked_for(lab, named, change):
    sid = with_flows(lab, 100)
    dump = lab.client().begin_dump("get-cache", named)
    if change == "deleted":
        lab.remove(sid)
    else:
        lab.replace(sid, f"{FLOWS} strict")
    ports = ports_in(dump.finish())
    # Only a dump of all has to find its way among SIDs that have changed.
    check_equal(dump.interrupted, not named, "NLM_F_DUMP_INTR")
    check_equal(ports if named else sorted(set(ports)), list(range(100)), "ports")


@case
def dump_ends_early_after_a_flush(lab):
    with_flows(lab, 100)
    dump = lab.client().begin_dump("get-cache")
    check_equal(lab.client().do("flush-cache"), {"count": 100}, "flush")
    ports = ports_in(dump.finish())
    check(0 < len(ports) == len(set(ports)) < 100, f"the dump has {ports}")


@case
def abandoned_dump_holds_the_module_until_its_socket_closes(lab):
    sid, client = with_flows(lab, 100), lab.client()
    client.begin_dump("get-cache")
    lab.remove(sid)
    eventually(module.references, 1, "users of the module")
    client.close()
    eventually(module.references, 0, "users of the module")


main(GenlLab)
