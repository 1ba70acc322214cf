#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""cachesize and cachetimeout, and what "ip route replace" does to a cache."""

import time

from lib.actions import PORTS
from lib.cache_memory import ChargedSid
from lib.clock import STAMP_LAG, TICK_LAG, Pace, retried_if_stalled, ticks
from lib.flavors import NEXT
from lib.ktap import case, cases, check, check_equal, each, eventually, main
from lib.lab import CLIENT4, PAYLOAD4, PAYLOAD6, SERVER4, Lab
from lib.packet import UDP, ipv4, raw
from lib.traffic import (AD, AD6, AM, AM_PLAIN, ANY_CHAIN, ANY_FLOW, Bulk, chain, dynamic,
                         flow4, flow6, masqueraded, originated, plain_chain)

# For work that the kernel defers. Only a failing case waits this long.
DEFERRED = 60

KEYED = {"End.AD": (f"{AD} cache flow", dynamic(chain(ANY_CHAIN), flow4(ANY_FLOW))),
         "End.AM": (AM, masqueraded(chain(ANY_CHAIN), flow6(ANY_FLOW)))}


def add(lab, action):
    return lab.sid(NEXT.prefix, f"{action} {PORTS}")


def fill(sid, trip, numbers, **more):
    Bulk(sid, trip).enter(numbers)
    sid.lab.expect([], {sid: {**trip.entering(len(numbers)), **more}})


def survivors(sid, trip, numbers):
    found = Bulk(sid, trip).survivors(numbers)
    sid.lab.expect([], {sid: trip.leaving(len(found), lost=len(numbers) - len(found))})
    return found


@cases(KEYED, [1, 100])
def a_full_cache_evicts_the_oldest_and_counts_it(lab, row, size):
    action, trip = row
    sid = add(lab, f"{action} cachesize {size}")
    fill(sid, trip, range(size), cache_entries=size)
    fill(sid, trip, range(size, 250), cache_entries=size, cache_evictions=250 - size)
    check_equal(survivors(sid, trip, range(250)), list(range(250 - size, 250)))


@cases(KEYED)
def a_cache_full_of_busy_entries_still_makes_room(lab, row):
    action, trip = row
    sid = add(lab, f"{action} cachesize 50")
    fill(sid, trip, [*range(50)] * 2)
    fill(sid, trip, [50], cache_entries=50, cache_evictions=1)
    found = survivors(sid, trip, range(51))
    check_equal((len(found), found[-1]), (50, 50), "survivors, and the newest")


@case
def fragments_count_towards_cachesize(lab):
    sid = add(lab, f"{AD} cache flow cachesize 4")
    for number in range(1, 9):
        later = ipv4(CLIENT4, SERVER4, id=number, frag=1) / raw(bytes(8), UDP)
        dynamic(chain(1), later).enters(sid, cache_entries=min(number, 4),
                                        cache_evictions=int(number > 4))


@cases(KEYED)
def a_busy_flow_outlives_a_flood_of_single_packets(lab, row):
    action, trip = row
    sid = add(lab, f"{action} cachesize 32")
    bulk, busy = Bulk(sid, trip), [1000]
    for start in range(0, 320, 16):
        bulk.enter(busy)
        bulk.enter(range(start, start + 16))
        bulk.leave(busy)
    lab.expect([], {sid: {**trip.entering(340), **trip.leaving(20),
                          "cache_evictions": 321 - 32, "cache_entries": 32}})


@cases(KEYED)
def slab_use_is_bounded_under_a_flood(lab, row):
    """The flood's entries would take over 750 kB, and their headers alone half that."""
    (action, trip), size, flood = row, 100, 4000
    charged = ChargedSid(lab, NEXT.prefix, f"{action} cachesize {size} {PORTS}")
    fill(charged.sid, trip, range(flood), cache_entries=size, cache_evictions=flood - size)
    least, most = size * 128, size * 1024
    eventually(lambda: least < (used := charged.slab_bytes()) < most or used, True,
               f"slab use between {least} and {most} bytes", DEFERRED)


@case
@retried_if_stalled
def use_keeps_an_entry_and_cachetimeout_ends_it(lab):
    """One case for every kind of cache, so that they wait together."""
    timeout, proxies = 1, {}

    def start(name, action, make_trip):
        number = len(proxies)
        lab.link(f"back{number}")
        ports = f"oif svc-out iif back{number}"
        sid = lab.sid(f"fcbb:0:10{number}::/48", f"{action} {ports}")
        proxies[name] = sid, make_trip(f"10{number}"), ports

    def ad(csid):
        return dynamic(chain(1, csid), PAYLOAD4)

    limit = f"cachetimeout {timeout}"
    start("End.AD", f"{AD} {limit}", ad)
    start("cache flow", f"{AD} cache flow {limit}", ad)
    start("End.AM", f"{AM} {limit}", lambda csid: masqueraded(chain(1, csid)))
    start("caching", f"{AM_PLAIN} caching {limit}",
          lambda csid: originated(plain_chain(1, csid)))
    start("timeout removed", f"{AD} {limit}", ad)
    start("timeout added", AD, ad)

    pace = Pace(lab, timeout)
    returns = [(sid.iif, trip.returned) for sid, trip, _ in proxies.values()]
    pace.send(*[(lab.head, trip.arriving) for _, trip, _ in proxies.values()])
    for rounds, _ in enumerate(ticks(timeout + STAMP_LAG + 0.2), 1):
        pace.send(*returns)
    for name, action in ("timeout removed", AD), ("timeout added", f"{AD} {limit}"):
        lab.replace(proxies[name][0], f"{action} {proxies[name][2]}")
    pace.send()
    trips = [trip for _, trip, _ in proxies.values()]
    lab.expect([(lab.svc_out, trip.served) for trip in trips] +
               [(lab.tail, trip.restored) for trip in trips] * rounds,
               {sid: {**trip.entering(), **trip.leaving(rounds)}
                for name, (sid, trip, _) in proxies.items() if "timeout" not in name})

    lasting, lasting_trip, _ = proxies.pop("timeout removed")
    time.sleep(max(0, pace.ended + timeout + STAMP_LAG + TICK_LAG - time.monotonic()))
    for sid, trip, _ in each(proxies):
        trip.is_unknown(sid)
        eventually(lambda: sid.counters()["cache_entries"], 0, "entries", DEFERRED)
        trip.enters(sid)
    lasting_trip.leaves(lasting, cache_entries=1)


ONE4, ONE6 = dynamic(chain(1), PAYLOAD4), dynamic(chain(1), PAYLOAD6)
CHAIN, MADE = masqueraded(chain(1)), originated(chain(1))
ELSEWHERE = "lladdr 02:00:00:00:0e:01"


@cases({
    "the same End.AD": (AD, AD, ONE4),
    "another next hop": (AD, f"End.AD.NEXT-CSID inner ipv4 {ELSEWHERE}", ONE4),
    "another hlmargin": (AD, f"{AD} hlmargin 9", ONE4),
    "another size": (f"{AD} cache flow", f"{AD} cache flow cachesize 9", ONE4),
    "another timeout": (AM, f"{AM} cachetimeout 900", CHAIN),
    "End.AM to End.AMN": (AM, f"End.AMN.NEXT-CSID {ELSEWHERE}", CHAIN),
    "caching added": (AM, f"{AM} caching", CHAIN),
    "caching kept": (f"{AM} caching", f"{AM} caching cachesize 9", MADE),
})
def replace_keeps_the_cache(lab, row):
    before, after, trip = row
    sid = add(lab, before)
    trip.enters(sid)
    lab.replace(sid, f"{after} {PORTS}")
    trip.leaves(sid, cache_entries=1)


@cases({
    "End.AD gains cache flow": (AD, f"{AD} cache flow", ONE4, ONE4),
    "End.AD loses cache flow": (f"{AD} cache flow", AD, ONE4, ONE4),
    "End.AM gains cache flow": (AM, f"{AM} cache flow", CHAIN, CHAIN),
    "another inner type": (AD, AD6, ONE4, ONE6),
    "End.AD to End.AM": (f"{AD6} cache flow", f"{AM} cache flow", ONE6, CHAIN),
    "caching to End.AD": (f"{AM_PLAIN} caching", AD6, originated(plain_chain(1)), ONE6),
})
def replace_empties_the_cache(lab, row):
    before, after, old, new = row
    sid = add(lab, before)
    old.enters(sid, cache_entries=1)
    lab.replace(sid, f"{after} {PORTS}")
    new.is_unknown(sid, cache_entries=0)
    new.enters(sid)
    new.leaves(sid)


@case
def the_cache_does_not_follow_to_another_iif(lab):
    lab.link("svc-in2")
    sid = add(lab, AD)
    ONE4.enters(sid)
    for iif in "svc-in2", "svc-in":
        lab.replace(sid, f"{AD} oif svc-out iif {iif}")
        ONE4.is_unknown(sid, cache_entries=0)


@case
def caching_forgets_its_srh_when_turned_off(lab):
    sid = add(lab, f"{AM} caching")
    MADE.enters(sid)
    for action in AM, f"{AM} caching":
        lab.replace(sid, f"{action} {PORTS}")
    MADE.is_unknown(sid)
    CHAIN.leaves(sid)


@cases(KEYED)
def a_new_cachesize_trims_or_makes_room(lab, row):
    action, trip = row
    sid = add(lab, f"{action} cachesize 300")
    fill(sid, trip, [*range(300), 0], cache_entries=300)

    lab.replace(sid, f"{action} cachesize 10 {PORTS}")
    eventually(lambda: sid.counters()["cache_entries"], 10, "entries", DEFERRED)
    kept = survivors(sid, trip, range(300))
    check_equal(len(kept), 10, "survivors")
    check(0 in kept, "the busy entry was trimmed")

    lab.replace(sid, f"{action} cachesize 20 {PORTS}")
    fill(sid, trip, range(300, 310), cache_entries=20)
    check_equal(survivors(sid, trip, range(310)), [*kept, *range(300, 310)])


main(Lab)
