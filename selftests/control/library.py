#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""libcsid's Client and Monitor, through a program that makes one call for each line."""

import errno
import itertools
import socket
import subprocess
from functools import partial
from pathlib import Path

from lib import module, rtnl
from lib.daemon import arriving
from lib.ktap import Skip, case, check, check_equal, each, eventually, main, needs_programs
from lib.lab import CLIENT4, PAYLOAD4, SERVER4, Lab, outer
from lib.netns import CommandError
from lib.overflow import overflow_route_listeners, send_at_once
from lib.packet import ipv4, udp

SID = "fcbb:0:100::/48"
PROXY = f"{SID} End.AD.NEXT-CSID nh4=10.0.1.2 oif=svc-out"
TRANSIT = "End.REPLACE-CSID dev=core-in"
ABSENT = (errno.ESRCH, "No SID has that prefix, table, metric and protocol")


class LibraryLab(Lab):
    """One client serves all cases, and so must survive each of them."""

    def __init__(self):
        super().__init__()
        self._driver = None

    def attempt(self, line):
        """Returns the lines that a call printed, and its errno and sentence if it threw."""
        if not self._driver:
            needs_programs("libcsid-driver")
            with self.proxy:
                self._driver = subprocess.Popen("libcsid-driver", text=True,
                                                stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        print(line, file=self._driver.stdin, flush=True)
        lines = []
        while (answer := self._driver.stdout.readline()) != "ok\n":
            check(answer, "the driver has ended")
            if answer.startswith("error "):
                _, number, sentence = answer.rstrip().split(" ", 2)
                return lines, (int(number), sentence)
            lines.append(answer.rstrip())
        return lines, None

    def call(self, line):
        lines, error = self.attempt(line)
        check_equal(error, None, f"error of {line}")
        return lines

    def error_of(self, line):
        return self.attempt(line)[1]

    def interrupt(self, line, protocol, meddle):
        """Makes a call, and runs meddle() after the first datagram of its dump."""
        self.call(f"pause {protocol}")
        print(line, file=self._driver.stdin, flush=True)
        check_equal(self._driver.stdout.readline(), "paused\n", "first line")
        try:
            meddle()
        finally:
            lines = self.call("")
        return lines

    def add(self, route):
        self.call(f"add {route}")
        self.defer(self.attempt, f"remove {route}")

    def shown(self, prefix):
        return self.ip(f"route show table all exact {prefix}")

    def close(self):
        if self._driver:
            self._driver.communicate()
        super().close()


def transit_message(lab):
    """Returns a function from a prefix to the RTM_NEWROUTE of an End.REPLACE-CSID."""
    device, encap_type = lab.ip("link show core-in")[0]["ifindex"], rtnl.encap_type()
    return lambda prefix: rtnl.route_message(prefix, device, encap_type,
                                             rtnl.attr(rtnl.ACTION, 101))


SEGS = ",".join(f"fcbb:0:{n:x}::" for n in range(1, 128))

# For the library, and the same for ip.
OPTIONS = {
    "defaults": (
        f"{PROXY} dev=core-in",
        "End.AD.NEXT-CSID nh4 10.0.1.2 oif svc-out dev core-in"),
    "static": (
        f"{SID} End.AS.NEXT-CSID lblen=24 nflen=24 nh6=2001:db8:a::2 inner=ipv4 oif=svc-out "
        f"iif=svc-in segs={SEGS} tunsrc=2001:db8:1::1 reduced=1 hoplimit=9 seg6_table=70000 "
        "dev=core-in table=1000 metric=7 proto=99",
        "End.AS.NEXT-CSID lblen 24 nflen 24 nh6 2001:db8:a::2 inner ipv4 oif svc-out iif svc-in "
        f"srh segs {SEGS} tunsrc 2001:db8:1::1 reduced hoplimit 9 table 70000 "
        "dev core-in table 1000 metric 7 proto 99"),
    "dynamic": (
        f"{SID} End.AD inner=ethernet broadcast=1 oif=svc-out hlmargin=3 cache_flow=1 "
        "cachesize=5 cachetimeout=6 state=bypass dev=core-out table=10",
        "End.AD inner ethernet broadcast oif svc-out hlmargin 3 cache flow "
        "cachesize 5 cachetimeout 6 state bypass dev core-out table 10"),
    "strict": (
        f"{SID} End.AD nh6=2001:db8:a::2 strict=1 oif=svc-out dev=core-in",
        "End.AD nh6 2001:db8:a::2 strict oif svc-out dev core-in"),
    "masquerading": (
        f"{SID} End.AMN.REPLACE-CSID lblen=32 lladdr=02:00:00:00:00:09 oif=svc-out caching=1 "
        "state=drop dev=core-in",
        "End.AMN.REPLACE-CSID lblen 32 lladdr 02:00:00:00:00:09 oif svc-out caching "
        "state drop dev core-in"),
    "transit": (
        f"{SID} End.X.REPLACE-CSID lblen=32 nh6=2001:db8:2::2 dev=core-in",
        "End.X.REPLACE-CSID lblen 32 nh6 2001:db8:2::2 dev core-in"),
}


@case
def every_option_survives_add_and_list(lab):
    for route, for_ip in each(OPTIONS):
        lab.add(route)
        check_equal(lab.call("list"), lab.call(f"echo {route}"), "list")
        from_library = lab.shown(SID)
        lab.call(f"remove {route}")

        lab.ip(f"route add {SID} encap seg6local action {for_ip}")
        check_equal(from_library, lab.shown(SID), "route as ip shows it")
        lab.call(f"remove {route}")


@case
def sids_are_listed_among_other_routes(lab):
    if not module.modprobe("mpls_iptunnel"):
        raise Skip("needs the mpls_iptunnel module")
    others = ["encap mpls 100/200 via 2001:db8:2::2",
              "encap seg6 mode encap segs fcbb::1,fcbb::2 dev core-out",
              "encap seg6local action End dev core-in",
              "encap seg6local action End.DX4 nh4 10.0.9.2 dev core-in",
              "nexthop via 2001:db8:2::2 nexthop via 2001:db8:1::2",
              "from 2001:db8:c::/48 dev core-in"]
    sids = [f"fcbb:1:{n}:1::/64 {TRANSIT}" for n in range(1, len(others) + 1)]
    for n, (other, sid) in enumerate(zip(others, sids), 1):
        lab.route(f"fcbb:1:{n}::/64 {other}")
        lab.add(sid)
    lab.route("203.0.113.0/24 encap mpls 300 via 10.0.9.2")
    check_equal(lab.call("list"), [lab.call(f"echo {sid}")[0] for sid in sids], "list")


@case
def only_list_has_standby_routes(lab):
    lab.add(f"{PROXY} metric=5")
    lab.add(f"{PROXY} metric=6")
    check_equal(lab.call("in_use"), lab.call(f"echo {PROXY} metric=5"), "SIDs in use")
    check_equal(lab.call("prefixes"), [SID, SID], "list")
    lab.call(f"remove {PROXY} metric=6")
    check_equal([route["metric"] for route in lab.shown(SID)], [5], "metrics left")


@case
def of_two_sids_in_one_place_the_one_in_use_is_listed(lab):
    lab.add(PROXY)
    lab.ip(f"route append {SID} encap seg6local action End.REPLACE-CSID lblen 32 dev core-in",
           undo=f"route del {SID} dev core-in")
    check_equal(lab.call("list"), lab.call(f"echo {PROXY} dev=svc-out"), "list")


@case
def refusals_have_a_sentence(lab):
    lab.add(PROXY)
    refusals = {
        f"replace {PROXY} hlmargin=256": (errno.EINVAL, "hlmargin must be from 0 to 255"),
        f"set_state fcbb:9::/48 {TRANSIT}":
            (errno.ENOENT, "No SID is in use at that prefix and table"),
        f"add {PROXY}": (errno.EEXIST, "A route with that prefix, table and metric exists already"),
        f"replace {PROXY} oif=gone": (errno.ENODEV, 'oif "gone" does not exist'),
        f"replace {PROXY} iif=svc-in:1": (errno.ENODEV, 'iif "svc-in:1" does not exist'),
        f"replace {PROXY} dev={'x' * 16}": (errno.ENODEV, f'dev "{"x" * 16}" does not exist'),
        f"replace {PROXY} dev=lo":
            (errno.EINVAL, "dev cannot be lo, on which the kernel would make a reject route"),
        f"replace {SID} End.REPLACE-CSID": (errno.EINVAL, "A SID that has no oif needs dev"),
        f"replace {SID} End dev=core-in": (errno.EINVAL, "End is not an action of seg6_csid"),
    }
    before = lab.shown(SID)
    for line, error in refusals.items():
        check_equal(lab.error_of(line), error, line)
    check_equal(lab.shown(SID), before, "route")


@case
def remove_leaves_the_routes_of_others(lab):
    lab.add(f"{PROXY} proto=99 metric=5")
    for differs in "proto=98 metric=5", "proto=0 metric=5", "proto=99 metric=0":
        check_equal(lab.error_of(f"remove {PROXY} {differs}"), ABSENT, differs)
    lab.route(f"{SID} dev core-in")
    check_equal(lab.error_of(f"remove {PROXY}"), ABSENT, "removal of a plain route")
    check_equal(len(lab.shown(SID)), 2, "number of routes")


@case
def a_device_may_be_missing_or_made_again(lab):
    route = f"{PROXY} oif=late dev=core-in"
    with module.none_requested(lab):
        lab.add(f"{route} state=drop")
    check("oif=" not in lab.call("list")[0], "a missing device has a name")
    for index in 100, 101:
        lab.ip(f"link add late index {index} type veth")
        lab.call(f"replace {route}")
        check_equal(lab.call("list"), lab.call(f"echo {route}"), "list")
        lab.ip("link del late")
        lab.proxy.restart_ip()


FORMATS = [f"{prefix} End.AM.{flavor}-CSID nh6=fe80::2 oif=svc-out {lengths}"
           for flavor, lengths in itertools.product(
               ["NEXT", "REPLACE"], ["", "lblen=0", "lblen=44", "lblen=112", "nflen=16"])
           for prefix in ("fcbb::/32", "fcbb::/48", "fcbb::/60", "fcbb::/64", "fcbb::/128")]
PREFIXES = [f"{prefix} End.AM nh6=fe80::2 oif=svc-out"
            for prefix in ("::/0", "::/96", "ff02::/48", "fe80::/64", "febf::/16", "fec0::/16")]
ONE_MORE = [f"{SID} {action} {option}" for action in (
    "End.REPLACE-CSID lblen=32", "End.X.REPLACE-CSID lblen=32 nh6=2001:db8:2::2",
    "End.AS inner=ethernet oif=svc-out segs=fcbb::1", "End.AD.NEXT-CSID nh4=10.0.1.2 oif=svc-out",
    "End.AM lladdr=02:00:00:00:00:09 oif=svc-out", "End.AMN.NEXT-CSID nh6=fe80::2 oif=svc-out",
) for option in (
    "lblen=32 oif=svc-out iif=svc-in nh4=10.0.1.2 inner=ipv6 segs=fcbb::1 tunsrc=fcbb::1 reduced=1 "
    "hoplimit=255 hlmargin=255 caching=1 cache_flow=1 cachesize=1048576 cachetimeout=604800 "
    "broadcast=1 strict=1 seg6_table=1").split()]
VALUES = [f"{SID} {action} oif=svc-out {key}={value}" for action, key, values in (
    ("End.AD", "nh4", "0.0.0.0 0.0.0.1 127.0.0.1 224.0.0.1 240.0.0.1 255.255.255.255"),
    ("End.AD", "nh6", ":: ::1 ::2 ff02::1 fe80::1"),
    ("End.AM", "lladdr", "00:00:00:00:00:00 01:00:00:00:00:01"),
    ("End.AD", "inner", "ipv4 ethernet"),
    ("End.AS nh6=fe80::2", "segs", f":: ::1 ff02::1 fe80::1 ::ffff:1:1 fcbb::,:: {SEGS},fcbb::"),
    ("End.AS nh6=fe80::2 segs=fcbb::", "tunsrc", ":: ::1 ff02::1 fe80::1 fec0::1"),
    ("End.AS nh6=fe80::2 segs=fcbb::", "hoplimit", "0 1 256"),
    ("End.AD nh6=fe80::2", "hlmargin", "0 256"),
    ("End.AD nh6=fe80::2", "seg6_table", "0"),
    ("End.AD nh6=fe80::2 cache_flow=1", "cachesize", "0 1 1048577"),
    ("End.AM nh6=fe80::2 caching=1", "cachetimeout", "0 1 604801"),
) for value in values.split()]


def check_foresight(lab, routes, refusal):
    """Each route is added, or refused with that errno, just as the library says."""
    refused = 0
    for route in routes:
        problem, error = lab.attempt(f"try {route} dev=core-in")
        check_equal(error and error[0], refusal if problem else None,
                    f"errno for {route}, given {problem} and {error},")
        refused += bool(error)
    check(0 < refused < len(routes), "the routes all fare alike")


@case
def find_problem_agrees_with_the_module(lab):
    check_foresight(lab, FORMATS + PREFIXES + ONE_MORE + VALUES, errno.EINVAL)


@case
def find_clash_agrees_with_the_module(lab):
    masquerading = "End.AM.NEXT-CSID nh6=fe80::2 oif=svc-out"
    holders = ["End.AD nh4=10.0.1.2 oif=svc-out", "End.AS nh6=fe80::2 oif=svc-out segs=fcbb::",
               "End.AD inner=ethernet oif=svc-in iif=svc-out", masquerading]
    sharers = [f"{masquerading} {option}" for option in (
        "iif=svc-in nh6=fe80::3 lblen=24 caching=1 cache_flow=1 cachesize=4096 cachesize=9 "
        "cachetimeout=300 cachetimeout=9 seg6_table=254").split()]
    sharers += [masquerading.replace(*words) for words in (("AM", "AMN"), (".NEXT-CSID", ""))]
    for holder in holders:
        lab.add(f"{SID} {holder}")
        others = holders + sharers if holder == masquerading else holders
        check_foresight(lab, [f"fcbb:0:101::/48 {other}" for other in others], errno.EBUSY)
        lab.call(f"remove {SID} {holder}")


@case
def a_cache_dump_may_be_abandoned_or_interrupted(lab):
    flows = 600  # more than the two datagrams that the kernel has ready
    lab.add(f"{PROXY} cache_flow=1")
    for port in range(flows):
        lab.head.send(outer("fcbb:0:100:200::") / ipv4(CLIENT4, SERVER4) / udp(sport=1000 + port))
    lab.settle()
    check_equal(lab.error_of("abandon_cache"), (errno.ECANCELED, "The visitor threw"), "error")
    # A worker may still be resizing the cache.
    eventually(lambda: lab.call("count_cache"), [str(flows)], "entries")
    meddle = partial(lab.sid, "fcbb:1::/64", "End.REPLACE-CSID")
    check_equal(lab.interrupt("count_cache", rtnl.NETLINK_GENERIC, meddle), ["interrupted"])
    check_equal(lab.call("flush"), [str(flows)], "entries flushed")


@case
def an_interrupted_list_has_each_sid_once(lab):
    prefixes = [f"fcbb:2:{n:x}::/64" for n in range(1, 401)]
    sids = list(map(transit_message(lab), prefixes))
    # A dump has these first, and after any addition finds its place again by counting.
    plain = [rtnl.blackhole_message(f"fcbb:1:{n}::/64") for n in range(20)]
    send_at_once(lab.proxy, sids)
    lab.defer(send_at_once, lab.proxy, map(rtnl.deletion_of, sids + plain))

    for line, protocol, changes in each({
        "repeated": ("prefixes", socket.NETLINK_ROUTE, plain),
        "skipped": ("prefixes", socket.NETLINK_ROUTE, [*map(rtnl.deletion_of, plain), plain[0]]),
        "moved": ("prefixes_in_use", rtnl.NETLINK_GENERIC, [rtnl.deletion_of(sids[0]), sids[0]]),
    }):
        listed = lab.interrupt(line, protocol, partial(send_at_once, lab.proxy, changes))
        check_equal(set(prefixes) - set(listed), set(), "SIDs left out")
        check_equal(len(listed), len(prefixes), "number of SIDs")


@case
def monitor_reports_loss_and_goes_on(lab):
    lab.call("monitor")
    lab.sid("fcbb:2:1::/64", "End.REPLACE-CSID")
    overflow_route_listeners(lab.proxy)
    check_equal(lab.call("events"), ["added fcbb:2:1::/64", "lost"], "events")

    lab.route("fcbb:1::/64 encap seg6local action End dev core-in")
    lab.add(PROXY)
    check_equal(lab.call("events"), [f"added {SID}"], "events")
    lab.call(f"set_state {PROXY} state=bypass")
    check_equal(lab.call("events"), [f"bypass {SID}"], "events")


@case
def example_runs(lab):
    check_equal(lab.proxy.run(f"libcsid-example {SID} 2001:db8:a::2 svc-out"),
                f"{SID} End.AD.NEXT-CSID has received 0 packets\n", "output")
    check_equal(lab.shown(SID), [], "routes left")
    try:
        complaint = lab.proxy.run(f"libcsid-example {SID} ff02::1 svc-out")
    except CommandError as error:
        complaint = error.output
    check_equal(complaint, "nh6 must be the unicast address of a neighbour", "complaint")


def run_released_program(lab, name):
    """Returns its line of sizes."""
    needs_programs(name)
    with lab.proxy:
        process = subprocess.Popen(name, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    lab.defer(process.wait)
    lab.defer(process.kill)
    before = [f"{SID} 1 02:00:00:00:00:0a", "183 1 1 32 16 ipv4", "malformed 1",
              *(f"problem {option}" for option in ("none", "none", "reduced", "iif", "oif")),
              "fcbb:0:100:200:: 2 24", "hop fcbb:0:100:200:: 1", "hop fcbb:0:200:: 0",
              "delivered 1", "1 svc-out", f"added {SID}"]
    sizes = process.stdout.readline()
    check_equal([process.stdout.readline().rstrip() for _ in before], before, "output")
    check(b"\0libcsid.so.0\0" in Path(f"/proc/{process.pid}/exe").read_bytes(), "a new soname")

    lab.head.send(arriving(100))
    lab.svc_out.expect(PAYLOAD4)
    process.stdin.close()
    in_use = f"{SID} End.AD.NEXT-CSID bypass 10.0.1.2 1 1024 0 1 1"
    check_equal(process.stdout.read().splitlines(), [
        f"learned {SID}", "state bypass",
        in_use, f"{SID} End.AD.NEXT-CSID active 10.0.1.2 1 2000 1 0 0", in_use,
        "cached fcbb:0:900::", "flushed 1", "exists 1", "left 0"], "output")
    check_equal(process.wait(), 0, "exit status")
    return sizes


@case
def a_program_for_the_first_release_works_as_built_then_and_rebuilt(lab):
    as_built = run_released_program(lab, "libcsid-released")
    check_equal(run_released_program(lab, "libcsid-rebuilt"), as_built, "sizes of the types")


main(LibraryLab)
