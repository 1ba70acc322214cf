#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Many chains and flows through one SID, all in the service before any returns."""

import random

from lib.actions import PORTS
from lib.flavors import NEXT, REPLACE32
from lib.ktap import case, cases, main
from lib.lab import Lab
from lib.scale import scaled
from lib.traffic import (AD, ANY_CHAIN, ANY_FLOW, Bulk, chain, dynamic, flow4, flow6,
                         masqueraded, replace_chain)

CHAINS, FLOWS = 1000, scaled(100_000)
OPTIONS = f"cachetimeout 604800 {PORTS}"


def check_all_return(sid, trip, returns):
    bulk, count = Bulk(sid, trip, CHAINS), len(returns)
    bulk.enter(range(count))
    sid.lab.expect([], {sid: {**trip.entering(count), "cache_entries": count}})
    bulk.leave(returns)
    sid.lab.expect([], {sid: {**trip.leaving(count), "cache_entries": count}})


@cases({"next": (NEXT, chain), "replace": (REPLACE32, replace_chain)})
def a_thousand_masqueraded_chains(lab, row):
    flavor, make_chain = row
    sid = lab.sid(flavor.prefix, f"End.AM{flavor.suffix} nh6 2001:db8:a::2 {OPTIONS}")
    check_all_return(sid, masqueraded(make_chain(ANY_CHAIN), flow6(ANY_FLOW)),
                     random.Random(1).sample(range(CHAINS), CHAINS))


@case
def a_hundred_thousand_flows_over_a_thousand_chains(lab):
    sid = lab.sid(NEXT.prefix, f"{AD} cache flow cachesize {FLOWS} {OPTIONS}")
    check_all_return(sid, dynamic(chain(ANY_CHAIN), flow4(ANY_FLOW)), range(FLOWS)[::-1])


main(Lab)
