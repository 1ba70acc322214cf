#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Good and bad packets on both legs of every kind of SID at once: the counters add up."""

import random
from collections import Counter, namedtuple

from lib.actions import INNER6, INNER_ETHERNET, INNERS, STATIC_HEADER, STATIC_LIST
from lib.flavors import FINAL
from lib.icmp import bad_field, time_exceeded
from lib.ktap import case, main
from lib.lab import DATA, HEAD_END, Lab, outer
from lib.packet import HASHED, fragment, icmpv6, ipv6, srh
from lib.scale import scaled
from lib.trips import counted

SEED = 1
NEXT_SEGMENT = "fcbb:0:900::"

# A packet sent on a wire, the (wire, packet) outputs of that, and what the SID counts.
Event = namedtuple("Event", "sid wire packet outputs counts")


def flavored(suffix, number):
    """A SID's prefix and address, and headers from which it advances to NEXT_SEGMENT."""
    if suffix == ".REPLACE-CSID":
        address, entry, length = f"fcbb:0:1:a:{number}::", f"::a:{number}", 80
        dst = f"{address}3"
    else:
        dst = entry = address = f"fcbb:0:1{number:02}::"
        length = 48 if suffix else 128
    return f"{address}/{length}", address, outer(dst) / srh([FINAL, NEXT_SEGMENT, entry], 2)


def events_of(lab, number, base, suffix, inner, options):
    """Adds a SID. The first event teaches its cache."""
    prefix, address, before = flavored(suffix, number)
    sid = lab.sid(prefix, f"{base}{suffix} {options}")
    after, good = before.but(dst=NEXT_SEGMENT, left=1, hlim=63), before / inner.packet

    def goes(way, packet, out, result):
        returning = way == "from_service"
        return Event(sid, sid.iif if returning else lab.head, packet, [(out, result)],
                     counted(way, packet if returning else result))

    def dropped(way, packet, reason, error=None):
        return Event(sid, sid.iif if way == "returned" else lab.head, packet,
                     [(lab.head, error(packet))] if error else [],
                     {way: 1, f"drop_{reason}": 1, "icmp_errors": int(bool(error))})

    if base in ("End", "End.X"):
        yield goes("passed", good, lab.tail, after / inner.packet)
    else:
        if base in ("End.AM", "End.AMN"):
            served = after.but(dst=FINAL) / inner.packet
            restored = after.but(hlim=62) / inner.packet
        else:
            served = inner.packet
            restored = (STATIC_HEADER if base == "End.AS" else
                        after.but(flow=HASHED)) / inner.returned
        yield goes("to_service", good, sid.oif, served)
        yield goes("from_service", served, lab.tail, restored)
        if inner is INNER_ETHERNET:
            yield dropped("returned", served / bytes(1514 - len(served)), "too_big")
        else:
            yield dropped("returned", served.but(hlim=1), "hop_limit", time_exceeded)
            yield dropped("returned", served.but(length=999), "bad_inner")

    if base in ("End.AS", "End.AD"):
        yield goes("passed", before / DATA, lab.tail, after / DATA)
        yield dropped("received", before / fragment() / inner.packet, "fragment")
    yield dropped("received", good.but(hlim=1), "hop_limit", time_exceeded)
    yield dropped("received", good.but(last=3), "bad_srh", bad_field)
    yield dropped("received", good.but(tlvs=b"\x7c\x07short!"), "malformed")
    yield Event(sid, lab.head, outer(address) / icmpv6(128),
                [(lab.head, ipv6(address, HEAD_END) / icmpv6(129))], {"received": 1, "answered": 1})


def every_kind(lab):
    """The base, flavor, inner type and options of each SID."""
    flavors = ["", ".NEXT-CSID", ".REPLACE-CSID"]
    for turn, (base, more) in enumerate([("End.AS", STATIC_LIST), ("End.AD", "")]):
        iif = lab.link(f"back{turn}").name
        for inner, suffix in zip(INNERS, flavors[turn:] + flavors):
            yield base, suffix, inner, f"{inner.options} oif svc-out iif {iif} {more}"
    yield "End.AM", ".NEXT-CSID", INNER6, f"{INNER6.options} oif svc-out iif svc-in"
    yield "End.AMN", ".REPLACE-CSID", INNER6, f"{INNER6.options} oif svc-out"
    yield "End", ".REPLACE-CSID", INNER6, ""
    yield "End.X", ".REPLACE-CSID", INNER6, "nh6 2001:db8:2::2 oif core-out"


@case
def a_mixed_run_balances_exactly(lab):
    by_sid = [list(events_of(lab, number, *kind))
              for number, kind in enumerate(every_kind(lab), 1)]
    events = [event for events in by_sid for event in events]
    chance = random.Random(SEED)
    mixed = events + chance.choices(events, k=scaled(400))
    chance.shuffle(mixed)

    outputs, totals = [], {event.sid: Counter() for event in events}
    for event in [events[0] for events in by_sid] + mixed:
        event.wire.send(event.packet)
        outputs += event.outputs
        totals[event.sid].update(event.counts)
    # This compares each captured byte and each counter, and checks the balance.
    lab.expect(outputs, totals)
    print(f"# {len(by_sid) + len(mixed)} packets into {len(by_sid)} SIDs, {len(outputs)} out")


main(Lab)
