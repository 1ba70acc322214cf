#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The borrowed encap type: each of the three, and sharing a machine with the module ila."""

import errno
import re
from contextlib import contextmanager

from lib import module, rtnl
from lib.actions import PORTS
from lib.ktap import Skip, case, cases, check, check_equal, main
from lib.lab import PAYLOAD4, Lab, outer, restored, sid_line

PREFIX = "fcbb:0:100::/48"
ILA = rtnl.ENCAP_TYPES["ila"]


@contextmanager
def proxy(lab):
    """Yields a function that checks a round trip."""
    # The lab's own ip remembers the usual type.
    lab.proxy.run(f"ip route add {sid_line(PREFIX, f'End.AD.NEXT-CSID nh4 10.0.1.2 {PORTS}')}")
    sid = lab.adopt(PREFIX, PORTS)

    def round_trip():
        sid.serves(outer("fcbb:0:100:200::") / PAYLOAD4, PAYLOAD4)
        sid.restores(PAYLOAD4, restored("fcbb:0:200::", hlim=63) / PAYLOAD4.but(hlim=49))

    try:
        yield round_trip
    finally:
        lab.remove(sid)


@contextmanager
def both_unloaded():
    """Afterwards ila is gone again, as it could hold the type that the module had."""
    if not module.modprobe("--dry-run", "ila"):
        raise Skip("needs the ila module")
    with module.unloaded():
        try:
            yield
        finally:
            module.unload("ila")


def errno_of_empty_encap(lab, encap_type):
    device = lab.ip("link show core-in")[0]["ifindex"]
    return rtnl.request(lab.proxy, rtnl.route_message(PREFIX, device, encap_type, b""))[0]


def last_complaint(lab):
    return re.findall(r"seg6_csid: (.*)", lab.proxy.run("dmesg --level=err"))[-1]


@case
def type_is_the_one_named_at_boot_or_the_first_free(lab):
    taken = module.TYPE_NAMES[rtnl.encap_type()]
    with module.unloaded():
        free = next(name for name in rtnl.ENCAP_TYPES if module.load(f"encap_type={name}"))
    named = re.search(r"\bencap_type=(\w+)", module.boot_options())
    check_equal(taken, named[1] if named else free, "encap type")


@cases(rtnl.ENCAP_TYPES)
def type_works_unless_the_kernel_has_it(lab, encap_type):
    with module.unloaded():
        if not module.modprobe("seg6_csid", f"encap_type={module.TYPE_NAMES[encap_type]}"):
            # A type without an owner would give EOPNOTSUPP.
            check_equal(errno_of_empty_encap(lab, encap_type), errno.EINVAL,
                        "the module did not load; errno of the real owner")
            return
        check_equal(rtnl.encap_type(), encap_type, "encap type")
        with proxy(lab) as round_trip:
            round_trip()


@case
def unknown_type_is_refused(lab):
    with module.unloaded():
        check(not module.modprobe("seg6_csid", "encap_type=mpls"), "loaded with encap_type=mpls")
        check_equal(last_complaint(lab), "encap_type must be rpl, ioam6 or ila")


@case
def ila_loaded_before_keeps_its_type_until_it_goes(lab):
    with both_unloaded():
        check(module.modprobe("ila"), "ila did not load")
        check(not module.load("encap_type=ila"), "took the type from ila")
        check_equal(last_complaint(lab), "no encap type to borrow: ila in use")
        check_equal(errno_of_empty_encap(lab, ILA), errno.EINVAL, "ila's answer")
        module.unload("ila")
        check(module.load("encap_type=ila"), "the module did not load")
        with proxy(lab) as round_trip:
            round_trip()


@case
def ila_loaded_after_is_refused_and_harms_no_sid(lab):
    with both_unloaded():
        check(module.load("encap_type=ila"), "the module did not load")
        with proxy(lab) as round_trip:
            check(not module.modprobe("ila"), "ila took the type")
            round_trip()
        module.unload()
        check(module.modprobe("ila"), "the type was not given back")


@case
def ila_comes_and_goes_beside_another_type(lab):
    with both_unloaded():
        if not any(module.load(f"encap_type={name}") for name in ("rpl", "ioam6")):
            raise Skip("this kernel leaves only ila")
        with proxy(lab) as round_trip:
            check(module.modprobe("ila"), "ila did not load")
            round_trip()
            module.unload("ila")
            round_trip()


main(Lab)
