#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""A SID serves whenever lookups find it, also if the FIB has not said that they would."""

from lib.actions import INNER4
from lib.flavors import NEXT
from lib.ktap import case, cases, check_equal, eventually, main
from lib.lab import Lab, sid_line
from lib.trips import Trip

TRIP = Trip("End.AD", INNER4)
WORDS = TRIP.action.words()
PLAIN_ROUTE = f"{NEXT.prefix} dev spare metric 1"
BETTER_SID = sid_line(NEXT.prefix, WORDS, "dev spare metric 1")


def routes(lab):
    return lab.ip(f"route show table all exact {NEXT.prefix}")


def standby_metrics(lab):
    return [route["metric"] for route in routes(lab) if route.get("standby")]


def round_trip(lab):
    lab.head.send(TRIP.arrives)
    lab.svc_out.expect(TRIP.at_service)
    lab.svc_in.send(TRIP.at_service)
    lab.tail.expect(TRIP.leaves)


def set_carrier(lab, state):
    lab.ip(f"link set spare carrier {state}")
    eventually(lambda: "linkdown" in routes(lab)[0]["flags"], state == "off", "lack of carrier")


def add_behind(lab, better):
    """Adds a SID of metric 2 behind a route on the device spare, which then loses carrier."""
    lab.device("spare", "type dummy")
    lab.sysctl("net.ipv6.conf.spare.ignore_routes_with_linkdown", 1)
    lab.defer(lab.ip, f"route flush table all exact {NEXT.prefix}")
    lab.ip(f"route add {better}\nroute add {sid_line(NEXT.prefix, WORDS)} metric 2")
    set_carrier(lab, "off")


@cases({"a SID": BETTER_SID, "a plain route": PLAIN_ROUTE})
def it_serves_while_the_better_route_has_no_carrier(lab, better):
    add_behind(lab, better)
    round_trip(lab)
    check_equal(routes(lab)[1]["counters"]["from_service_packets"], 1, "returns")
    check_equal(standby_metrics(lab), [1] if better is BETTER_SID else [], "standbys")

    set_carrier(lab, "on")
    eventually(lambda: standby_metrics(lab), [2], "standbys")


@case
def the_better_sid_serves_its_first_packet_once_the_carrier_is_back(lab):
    add_behind(lab, BETTER_SID)
    round_trip(lab)
    set_carrier(lab, "on")
    round_trip(lab)
    check_equal([route["counters"]["from_service_packets"] for route in routes(lab)], [1, 1],
                "returns")


@case
def the_better_sid_holds_its_iif_again_once_the_stand_in_is_deleted(lab):
    add_behind(lab, BETTER_SID)
    round_trip(lab)
    check_equal(standby_metrics(lab), [1], "standbys")
    lab.ip(f"route del {NEXT.prefix} metric 2")
    eventually(lambda: standby_metrics(lab), [], "standbys")


@case
def it_serves_as_soon_as_the_better_sid_has_expired(lab):
    lab.defer(lab.ip, f"route flush table all exact {NEXT.prefix}")
    line = sid_line(NEXT.prefix, WORDS)
    lab.ip(f"route add {line} metric 1 expires 1\nroute add {line} metric 2")
    eventually(lambda: lab.ip("route get fcbb:0:100:: fibmatch")[0]["metric"], 2, "metric in use")
    round_trip(lab)


@case
def it_serves_once_the_multipath_route_around_it_has_gone(lab):
    lab.defer(lab.ip, f"route flush table all exact {NEXT.prefix}")
    lab.ip(f"""route add {NEXT.prefix} via 2001:db8:1::2
        route append {sid_line(NEXT.prefix, WORDS)}
        route append {NEXT.prefix} via 2001:db8:2::2
        route del {NEXT.prefix} via 2001:db8:1::2
        route del {NEXT.prefix} via 2001:db8:2::2""")
    round_trip(lab)
    check_equal(standby_metrics(lab), [], "standbys")


main(Lab)
