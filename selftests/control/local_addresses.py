#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""A SID that cannot get all its traffic says so: a local address inside it, or CSID 0."""

from lib.actions import INNER4, PORTS, Action
from lib.flavors import NEXT
from lib.ktap import case, cases, check_equal, check_says, each, eventually, main
from lib.lab import Lab, sid_line

DYNAMIC = Action("End.AD", NEXT, INNER4)

# What to add, and the address that is then named.
INSIDE = {
    "a subnet's anycast address": ("address", "fcbb:0:100::1/64 dev lo", "fcbb:0:100::"),
    "a host address": ("address", "fcbb:0:100:200::/128 dev lo", "fcbb:0:100:200::"),
    "the last address": ("address", "fcbb:0:100:ffff:ffff:ffff:ffff:ffff/128 dev lo",
                         "fcbb:0:100:ffff:ffff:ffff:ffff:ffff"),
    "a local route inside": ("route", "local fcbb:0:100:8000::/49 dev lo", "fcbb:0:100:8000::"),
    "a local route around": ("route", "local fcbb::/32 dev lo", "fcbb:0:100::"),
    "a local route in main": ("route", "local fcbb:0:100:7::/64 dev lo table main",
                              "fcbb:0:100:7::"),
}


@cases(INSIDE)
def whichever_comes_first_the_sid_names(lab, row):
    kind, words, address = row
    sid = DYNAMIC.add(lab)
    check_equal((sid.warnings, sid.hazards()), ([], {}), "warnings and hazards")
    lab.ip(f"{kind} add {words}")
    try:
        eventually(sid.hazards, {"local_address": address}, "hazards")
        lab.remove(sid)
        sid = DYNAMIC.add(lab)
        check_says(*sid.warnings, f"local address {address} is inside")
    finally:
        lab.ip(f"{kind} del {words}")
    eventually(sid.hazards, {}, "hazards")


@case
def addresses_beside_the_sid_and_routes_inside_it_are_not_named(lab):
    for address in "fcbb:0:ff:ffff::1", "fcbb:0:101::", "fcbb:1:100::":
        lab.ip(f"address add {address}/128 dev lo", undo=f"address del {address}/128 dev lo")
    lab.proxy.wait_for_link("core-in")
    lab.route("fcbb:0:100:1::/64 via 2001:db8:2::2")
    sid = DYNAMIC.add(lab)
    check_equal((sid.warnings, sid.hazards()), ([], {}), "warnings and hazards")


@case
def an_address_in_a_vrf_concerns_only_the_sids_there(lab):
    lab.device("red", "type vrf table 10")
    lab.device("in-red", "master red type dummy")
    lab.ip("address add fcbb:0:100:5::1/128 dev in-red nodad")
    lab.route("fcbb:0:100:1::/64 dev in-red table 10")
    for route, hazards in each({
            "inside": ("dev in-red table 10", {"local_address": "fcbb:0:100:5::1"}),
            "outside": ("dev core-in", {})}):
        sid = lab.sid(NEXT.prefix, DYNAMIC.words(), route)
        eventually(sid.hazards, hazards, "hazards")
        lab.remove(sid)


@case
def a_warning_does_not_take_the_place_of_a_refusal(lab):
    lab.route("local fcbb::/32 dev lo")
    DYNAMIC.add(lab)
    check_says(lab.proxy.refusal(f"route add {sid_line(NEXT.prefix, DYNAMIC.words())}"),
               "File exists")


@cases({"NEXT": ("fcbb::/48", f"End.AD.NEXT-CSID nh4 10.0.1.2 {PORTS}", True),
        "REPLACE": ("fcbb:0:1::/80", "End.REPLACE-CSID", True),
        "REPLACE, but for its last bit": ("fcbb:0:1:0:1::/80", "End.REPLACE-CSID", False),
        "uncompressed": ("fcbb::/48", f"End.AD nh4 10.0.1.2 {PORTS}", False)})
def a_warning_tells_of_csid_0(lab, row):
    prefix, action, warns = row
    check_equal(lab.sid(prefix, action).warnings,
                ["The CSID is 0, which ends a container."] * warns, "warnings")


main(Lab)
