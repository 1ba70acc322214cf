#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""The masquerading proxies' cache: its key, its conflicts, and SIDs that share it."""

import time

from lib.actions import PORTS
from lib.clock import GUARD, STAMP_LAG, TICK_LAG, Pace, retried_if_stalled, ticks
from lib.flavors import FINAL, NEXT, REPLACE32, Hop
from lib.ktap import case, cases, check, each, main
from lib.lab import DATA, Lab
from lib.traffic import AM, AM_PLAIN, chain, masqueraded, plain_chain, replace_chain

OTHER_PREFIX = "fcbb:0:101::/48"
TRANSLATED = "2001:db8:f::77"

FLAVORS = {"next": (NEXT, chain), "replace": (REPLACE32, replace_chain)}


def add(lab, flavor=NEXT, options="", base="End.AM", prefix=None):
    return lab.sid(prefix or flavor.prefix,
                   f"{base}{flavor.suffix} nh6 2001:db8:a::2 {options} {PORTS}")


@cases(FLAVORS)
def a_made_up_srh_finds_nothing(lab, row):
    flavor, make_chain = row
    sid, trip = add(lab, flavor), masqueraded(make_chain(1))
    trip.enters(sid)
    container = trip.returned["segs"][1]
    for segs in each({"another final address": [TRANSLATED, container],
                      "another container": make_chain(2).srh["segs"],
                      "one more entry": [FINAL, container, "fcbb:0:50::"],
                      "the other way round": [container, FINAL]}):
        sid.drops_return(trip.returned.but(segs=segs), "no_cache", cache_entries=1)
    trip.leaves(sid)


@case
def segments_left_is_part_of_the_key(lab):
    segs = [FINAL, "fcbb:0:100:300::", "fcbb:0:100:200::"]
    first = masqueraded(Hop(segs[2], segs, 2, "fcbb:0:200::", 2))
    second = masqueraded(Hop(segs[1], segs, 1, "fcbb:0:300::", 1))
    sid = add(lab)
    first.enters(sid)
    second.is_unknown(sid)
    second.enters(sid, cache_entries=2)
    first.leaves(sid)
    second.leaves(sid)


STRANGERS = {"source": {"src": "2001:db8:c::ee"}, "label": {"flow": 0x54321}}


@cases(FLAVORS, STRANGERS)
def only_cache_flow_keys_on(lab, row, fields):
    flavor, make_chain = row
    known, stranger = masqueraded(make_chain(1)), masqueraded(make_chain(1), **fields)
    sid = add(lab, flavor)
    known.enters(sid)
    stranger.leaves(sid)
    lab.remove(sid)

    sid = add(lab, flavor, "cache flow")
    known.enters(sid)
    stranger.is_unknown(sid)
    stranger.enters(sid, cache_entries=2)
    known.leaves(sid)
    stranger.leaves(sid)


@cases(FLAVORS, {"by chain": "", "by flow": "cache flow"})
def each_chain_is_found_behind_a_destination_nat(lab, row, options):
    flavor, make_chain = row
    sid = add(lab, flavor, options, "End.AMN")
    hops = [make_chain(number) for number in (1, 2, 3)]
    for hop in hops:
        masqueraded(hop, DATA).enters(sid)
    for number, hop in enumerate(hops):
        final = f"{TRANSLATED}{number}"
        returned = masqueraded(hop, DATA).returned.but(dst=final)
        sid.restores(returned, returned.but(dst=hop.to, hlim=62,
                                            segs=[final, *hop.srh["segs"][1:]]),
                     cache_entries=3)


class Conflict:
    """Two hops with one key, and the prefixes of the SIDs that they come to."""

    def __init__(self, flavor, owner, rival, rival_prefix=None):
        self.flavor, self.rival_prefix = flavor, rival_prefix
        self.owner, self.rival = masqueraded(owner), masqueraded(rival)

    def add(self, lab):
        sid = add(lab, self.flavor)
        if self.rival_prefix is None:
            return sid, sid
        return sid, add(lab, self.flavor, prefix=self.rival_prefix)


REDUCED_HOPS = [Hop(f"fcbb:0:100:{csid}::", [FINAL], 1, f"fcbb:0:{csid}::", 1)
                for csid in (200, 300)]
BOTH = [FINAL, "fcbb:0:100:200:101:300::"]
PACKED = [FINAL, "d:4:c:3:b:2:a:1"]

REDUCED = Conflict(NEXT, *REDUCED_HOPS)
ONE_CONTAINER = Conflict(NEXT, Hop(BOTH[1], BOTH, 1, "fcbb:0:200:101:300::", 1),
                         Hop("fcbb:0:101:300::", BOTH, 1, "fcbb:0:300::", 1), OTHER_PREFIX)
ONE_PACKED = Conflict(REPLACE32, Hop("fcbb:0:1:a:1::3", PACKED, 1, "fcbb:0:1:b:2::2", 1),
                      Hop("fcbb:0:1:c:3::1", PACKED, 1, "fcbb:0:1:d:4::", 1),
                      "fcbb:0:1:c:3::/80")
CONFLICTS = {"reduced SRHs": REDUCED, "one container": ONE_CONTAINER}


def total(*changes):
    """Adds up (Sid, counters) pairs for Lab.expect()."""
    counts = {}
    for sid, change in changes:
        for name, number in change.items():
            counts.setdefault(sid, {})[name] = counts.get(sid, {}).get(name, 0) + number
    return counts


def refused(times=1):
    return {"received": times, "drop_conflict": times}


@cases({**CONFLICTS, "one packed container": ONE_PACKED})
@retried_if_stalled
def a_conflict_is_dropped_and_changes_nothing(lab, conflict):
    (sid, rival_sid), owner = conflict.add(lab), conflict.owner
    Pace(lab, GUARD).send((lab.head, owner.arriving), (lab.head, conflict.rival.arriving))
    lab.expect([(lab.svc_out, owner.served)],
               total((sid, owner.entering()), (rival_sid, refused())))
    owner.leaves(sid, cache_entries=1)


@cases(CONFLICTS)
def a_rival_that_keeps_trying_takes_over_after_the_guard(lab, conflict):
    (sid, rival_sid), rival = conflict.add(lab), conflict.rival
    before_use = time.monotonic()
    conflict.owner.enters(sid)
    for refusals, _ in enumerate(ticks(GUARD + STAMP_LAG + TICK_LAG)):
        lab.head.send(rival.arriving)
        lab.settle()
        if lab.svc_out.drain():
            break
    check(time.monotonic() - before_use >= GUARD, "the guard ended early")
    lab.expect([], total((rival_sid, refused(refusals)), (rival_sid, rival.entering()),
                         (rival_sid, {"cache_overwrites": 1})))
    rival.leaves(rival_sid, cache_entries=1)


@case
@retried_if_stalled
def use_on_either_leg_keeps_the_guard_up(lab):
    sid, pace = add(lab), Pace(lab, GUARD)
    arrives, returns = (masqueraded(Hop("fcbb:0:100:200::", [FINAL, middle], 2,
                                        "fcbb:0:200::", 2))
                        for middle in ("fcbb:0:700::", "fcbb:0:800::"))
    rivals = [(lab.head, owner.arriving.but(dst="fcbb:0:100:300::"))
              for owner in (arrives, returns)]
    pace.send((lab.head, returns.arriving))
    lab.svc_out.expect(returns.served)
    for rounds, _ in enumerate(ticks(GUARD + STAMP_LAG + 0.2), 1):
        pace.send((lab.head, arrives.arriving), (lab.svc_in, returns.returned), *rivals)
    lab.expect([(lab.svc_out, arrives.served), (lab.tail, returns.restored)] * rounds,
               total((sid, arrives.entering(rounds + 1)), (sid, returns.leaving(rounds)),
                     (sid, refused(2 * rounds))))


@cases(STRANGERS)
def cache_flow_tells_reduced_srhs_apart_by(lab, fields):
    sid = add(lab, options="cache flow")
    trips = REDUCED.owner, masqueraded(REDUCED_HOPS[1], **fields)
    for trip in trips:
        trip.enters(sid)
    for trip in trips:
        trip.leaves(sid, cache_entries=2)


@case
def another_iif_cures_a_conflict(lab):
    lab.link("svc-in2", "10.0.3", "2001:db8:3")
    sid, other = add(lab), lab.sid(OTHER_PREFIX, f"{AM} oif svc-out iif svc-in2")
    ONE_CONTAINER.owner.enters(sid)
    ONE_CONTAINER.rival.is_unknown(other)
    ONE_CONTAINER.rival.enters(other)
    ONE_CONTAINER.owner.leaves(sid, cache_entries=1)
    ONE_CONTAINER.rival.leaves(other, cache_entries=1)


@case
def sids_that_share_an_iif_share_one_cache(lab):
    oldest, newer = (add(lab, options="cachesize 2", prefix=prefix)
                     for prefix in (NEXT.prefix, OTHER_PREFIX))
    first = masqueraded(chain(1))
    second, third = (masqueraded(chain(number, "101")) for number in (2, 3))
    second.is_unknown(oldest)
    first.enters(oldest, cache_entries=1)
    second.enters(newer, cache_entries=2)
    second.leaves(newer)
    first.leaves(oldest, cache_entries=2)

    third.enters(newer, cache_evictions=1, cache_entries=2)
    first.is_unknown(oldest)


@cases({"the oldest": 0, "the newer": 1})
def packets_in_the_service_outlive_a_sid_that_shared_the_iif(lab, going):
    sids = [add(lab), add(lab, prefix=OTHER_PREFIX)]
    trips = masqueraded(chain(1)), masqueraded(chain(2, "101"))
    for sid, trip in zip(sids, trips):
        trip.enters(sid)
    lab.remove(sids.pop(going))
    for trip in trips:
        trip.leaves(sids[0], cache_entries=2)


@case
def without_a_cache_the_srh_names_the_sid_to_count_on(lab):
    oldest, newer = (lab.sid(f"fcbb:0:{csid}::/128", f"{AM_PLAIN} {PORTS}")
                     for csid in (100, 101))
    masqueraded(plain_chain(1, "101")).leaves(newer)
    masqueraded(plain_chain(1, "100")).leaves(oldest)
    masqueraded(plain_chain(1, "102")).leaves(oldest)


main(Lab)
