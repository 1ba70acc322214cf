#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""csidctl apply and showconf, judged by route events, counters, caches and packets."""

import json
import socket
import struct
import tempfile

from lib import module, rtnl
from lib.csidctl import BAD_INPUT, FAILURE, run_csidctl
from lib.ktap import case, check_equal, check_says, each, main
from lib.lab import PAYLOAD4, Lab
from lib.overflow import RTMGRP_IPV6_ROUTE
from lib.traffic import AD, chain, dynamic

# Numbers all: a long-lived ip takes a name that it has seen for the number given last.
STATIC, APPLY, DAEMON = "4", "202", "203"

# None is the next segment of TRIP.
ONE, TWO, THREE, FOUR = (f"fcbb:0:{n}00::/48" for n in (1, 4, 5, 6))
TRIP = dynamic(chain(1), PAYLOAD4)


def entry(sid, iif, **more):
    return {"sid": sid, "action": "End.AD.NEXT-CSID", "nh4": "10.0.1.2", "oif": "svc-out",
            "iif": iif, **more}


def masquerading(sid, **more):
    return {"sid": sid, "action": "End.AM.NEXT-CSID", "nh6": "2001:db8:a::2", "oif": "svc-out",
            **more}


class Node(Lab):
    """The lab, with an ear on its route events."""

    def __init__(self):
        super().__init__()
        self._events = self.proxy.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK)
        self._events.bind((0, RTMGRP_IPV6_ROUTE))

    def reset(self):
        for route in self.ip("route show table all root fcbb::/24"):
            self.ip(f"route del {route['dst']} metric {route['metric']} "
                    f"table {route.get('table', 'main')}")
        super().reset()

    def install(self, prefix, iif, protocol=APPLY, more=""):
        """What entry() stands for, without the cost of starting csidctl."""
        self.ip(f"route append {prefix} encap seg6local action {AD} oif svc-out iif {iif} "
                f"dev svc-out proto {protocol} {more}")

    def listing(self):
        return sorted(self.ip("route show table all root fcbb::/24"), key=lambda r: r["dst"])

    def field(self, key):
        return {route["dst"]: route.get(key) for route in self.listing()}

    def events(self):
        """Since csidctl was last started. The kernel sends them before it answers."""
        found = []
        try:
            while message := self._events.recv(1 << 16):
                address = rtnl.parse_attrs(message[28:])[rtnl.RTA_DST]
                added = struct.unpack_from("H", message, 4)[0] == rtnl.RTM_NEWROUTE
                found.append(f"{'+' if added else '-'}"
                             f"{socket.inet_ntop(socket.AF_INET6, address)}/{message[17]}")
        except BlockingIOError:
            pass
        # A link's own routes may come at any time.
        return [event for event in found if event[1:].startswith("fcbb:")]

    def csidctl(self, *arguments, status=0):
        self.events()
        with self.proxy:
            return run_csidctl(*arguments, status=status)

    def apply(self, content, *options, status=0):
        """content is a file's text, or a list of entries."""
        with tempfile.NamedTemporaryFile("w") as file:
            file.write(content if isinstance(content, str) else json.dumps({"proxies": content}))
            file.flush()
            return self.csidctl("apply", *options, file.name, status=status)

    def teach(self):
        """Gives the SID at ONE a count and a cache entry."""
        self.head.send(TRIP.arriving)
        self.svc_out.expect(TRIP.served)

    def check_remembers(self):
        self.svc_in.send(TRIP.returned)
        self.tail.expect(TRIP.restored)


@case
def only_what_differs_changes(node):
    first = [entry(ONE, "svc-in"), entry(TWO, "svc-out"), entry(THREE, "core-out")]
    check_says(node.apply(first).stdout, "Added 3, changed 0 and removed 0.")
    check_equal(node.field("protocol"), {ONE: APPLY, TWO: APPLY, THREE: APPLY})
    node.teach()

    # A default that is spelled out is no difference.
    second = [entry(ONE, "svc-in", lblen=32, inner="ipv4"),
              entry(TWO, "svc-out", nh4="10.0.1.3", strict=True), masquerading(FOUR)]
    check_equal(node.apply(second).stdout.splitlines(),
                [f"change {TWO} End.AD.NEXT-CSID", "    nh4: 10.0.1.2 -> 10.0.1.3",
                 "    strict: (none) -> true", f"remove {THREE} End.AD.NEXT-CSID",
                 f"add {FOUR} End.AM.NEXT-CSID", "Added 1, changed 1 and removed 1."])
    check_equal(node.events(), [f"+{FOUR}", f"+{TWO}", f"-{THREE}"])
    check_equal(node.field("nh4")[TWO], "10.0.1.3")

    check_equal(node.apply(second).stdout, "Nothing to change.\n")
    check_equal(node.events(), [])
    check_equal(node.field("counters")[ONE]["received"], 1)
    node.check_remembers()


@case
def the_cache_outlives_a_new_option_and_a_new_metric(node):
    node.install(ONE, "svc-in")
    node.teach()
    for options, events in each({"option": ({"hlmargin": 3}, [f"+{ONE}"]),
                                 "metric": ({"metric": 2000}, [f"+{ONE}", f"-{ONE}"])}):
        node.apply([entry(ONE, "svc-in", **options)])
        check_equal(node.events(), events)
        node.check_remembers()


@case
def an_alternative_name_is_no_difference(node):
    node.ip("link property add dev svc-in altname return",
            undo="link property del dev svc-in altname return")
    node.install(ONE, "svc-in")
    check_equal(node.apply([entry(ONE, "return")]).stdout, "Nothing to change.\n")


@case
def standbys_go_and_the_routes_in_front_of_them_stay(node):
    for prefix in ONE, TWO, THREE:
        node.ip(f"route add {prefix} dev core-out metric 1")
        node.install(prefix, "svc-in")
    # The kernel would take this one for the SID that is appended to it.
    node.ip(f"route add {FOUR} dev core-out proto {APPLY}")
    node.install(FOUR, "svc-in")
    check_says(node.apply("proxies: []\n", status=FAILURE).stderr, f"remove {FOUR}: No SID")
    check_equal(node.events(), [f"-{ONE}", f"-{TWO}", f"-{THREE}",
                                f"+{THREE}", f"+{TWO}", f"+{ONE}"])


@case
def a_state_alone_is_set_and_keeps_the_counters(node):
    node.ip(f"route add {ONE} encap seg6local action {AD} oif svc-out iif svc-in state drop "
            f"dev svc-out proto {APPLY}")
    node.head.send(TRIP.arriving)
    node.settle()
    check_says(node.apply([entry(ONE, "svc-in")]).stdout, "state: drop -> active")
    node.teach()
    check_equal(node.field("counters")[ONE]["received"], 2)


@case
def interfaces_are_swapped_and_sharers_change_together(node):
    node.apply([entry(ONE, "svc-in"), entry(TWO, "core-out"),
                masquerading(THREE), masquerading(FOUR)])
    done = node.apply([entry(ONE, "core-out"), entry(TWO, "svc-in"),
                       masquerading(THREE, cachesize=9), masquerading(FOUR, cachesize=9)])
    check_equal(node.events(), [f"-{ONE}", f"+{TWO}", f"+{ONE}",
                                f"-{THREE}", f"+{FOUR}", f"+{THREE}"])
    check_says(done.stdout, f"change {ONE} End.AD.NEXT-CSID (removed, then added again)\n"
               "    iif: svc-in -> core-out\n", "Added 0, changed 4 and removed 0.")
    check_equal([(r["iif"], r.get("cachesize"), r.get("standby")) for r in node.listing()],
                [("core-out", None, None), ("svc-in", None, None)] + [("svc-out", 9, None)] * 2)


@case
def it_warns_of_what_is_in_a_sids_way(node):
    wanted = [entry(ONE, "svc-in"), entry(TWO, "svc-out"), entry(THREE, "core-out"),
              entry(FOUR, "core-in")]
    address = "fcbb:0:400::1/64 dev lo"
    node.device("vrrp", "link svc-in type macvlan")
    node.ip(f"address add {address}", undo=f"address del {address}")
    node.ip(f"route add {THREE} dev core-out metric 256")
    for options in each({"added": [], "unchanged": [], "dry run": ["--dry-run"]}):
        macvlan, local, shadowed = node.apply(wanted, *options).stderr.splitlines()
        check_says(macvlan, ONE, 'use iif "vrrp"')
        check_says(local, TWO, "fcbb:0:400:: is an address of this node")
        check_says(shadowed, THREE, "another route of this prefix is preferred")


@case
def a_dry_run_tells_and_changes_nothing(node):
    node.install(ONE, "svc-in")
    node.install(TWO, "svc-out")
    wanted = [entry(ONE, "svc-in", hlmargin=2), masquerading(THREE, **{"on-failure": "bypass"})]
    done = node.apply(wanted, "--dry-run", "--json")
    check_equal(node.events(), [])
    check_says(json.loads(done.stderr)["warning"], "on-failure needs csidd")
    report = json.loads(done.stdout)
    check_equal(report["result"], "dry_run")
    check_equal([(change["change"], change["sid"]) for change in report["changes"]],
                [("change", ONE), ("remove", TWO), ("add", THREE)])
    check_equal(report["changes"][0]["options"], {"hlmargin": {"from": 0, "to": 2}})


@case
def a_missing_device_loads_no_module(node):
    """A name such as gre0 would bring a driver, and its devices, even in a dry run."""
    node.install(ONE, "svc-in")
    with module.none_requested(node):
        done = node.apply([entry(ONE, "gre0")], "--dry-run", status=FAILURE)
    check_says(done.stderr, "no interface gre0")


@case
def a_failure_is_rolled_back_and_no_plain_route_is_replaced(node):
    node.install(ONE, "svc-in", protocol=STATIC)
    node.install(TWO, "core-out")
    node.ip(f"route add {FOUR} dev core-out proto {APPLY}")
    before = node.listing()
    # FOUR comes last, as it needs the iif of ONE, which needs that of TWO.
    done = node.apply([masquerading(THREE), entry(FOUR, "svc-in"), entry(ONE, "core-out")],
                      status=FAILURE)
    check_says(done.stderr, f"add {FOUR}: ", "exists already", "Rolled back")
    check_equal(node.events(), [f"+{THREE}", f"-{TWO}", f"+{ONE}",
                                f"+{ONE}", f"+{TWO}", f"-{THREE}"])
    check_equal(node.listing(), before)


def install_with_a_lost_iif(node, prefix):
    node.ip("link add brief type veth peer name brief-peer")
    node.install(prefix, "brief")
    node.ip("link del brief")
    node.proxy.restart_ip()


@case
def a_rollback_that_fails_says_what_is_left(node):
    install_with_a_lost_iif(node, ONE)
    install_with_a_lost_iif(node, TWO)
    node.install(THREE, "svc-in", protocol=STATIC)
    done = node.apply([entry(ONE, "core-out"), entry(TWO, "svc-in")], "--json", status=FAILURE)
    report = json.loads(done.stdout)
    check_equal((report["result"], report["failed"]["sid"]), ("rollback_failed", TWO))
    check_equal([failure["sid"] for failure in report["not_undone"]], [ONE])
    check_says(json.loads(done.stderr)["error"], "iif is taken", "The rollback failed too")
    check_equal(node.field("iif")[ONE], "core-out")


@case
def other_owners_routes(node):
    node.install(ONE, "svc-in", protocol=STATIC)
    node.install(TWO, "svc-out", protocol=STATIC)
    node.install(THREE, "core-out", protocol=DAEMON)
    node.ip(f"route add {FOUR} dev core-out proto {APPLY}")
    wanted = [entry(ONE, "svc-in"), entry(TWO, "svc-out", strict=True)]

    done = node.apply([*wanted, entry(THREE, "core-out", strict=True)], status=FAILURE)
    check_says(done.stderr, f"{THREE} belongs to csidd")
    check_equal(node.events(), [])

    done = node.apply([*wanted, entry(THREE, "core-out")])
    check_says(done.stdout, "protocol: 4 -> 202", "Left 2 to other owners")
    check_equal(node.events(), [f"+{TWO}"])

    node.apply("proxies: []\n")
    check_equal(node.field("protocol"), {ONE: "static", THREE: DAEMON, FOUR: APPLY})


@case
def a_plain_route_in_front_of_a_standby_sid_is_not_replaced(node):
    node.ip(f"route add {ONE} dev core-out")
    node.install(ONE, "svc-in")
    done = node.apply([entry(ONE, "core-in")], status=FAILURE)
    check_says(done.stderr, ONE)
    check_equal([route["dev"] for route in node.listing() if "iif" not in route], ["core-out"])


@case
def a_bad_file_changes_nothing(node):
    node.ip("link add plain up type veth", undo="link del plain")
    node.proxy.sysctl("net.ipv6.conf.plain.disable_ipv6", 1)
    node.install(ONE, "svc-in")
    for content, status, cause in each({
            "empty": ("", BAD_INPUT, "empty"),
            "cut off": ("proxies:\n", BAD_INPUT, "must be a list"),
            "unknown key": ([masquerading(TWO), entry(THREE, "svc-in", strikt=True)],
                            BAD_INPUT, "strikt"),
            "unknown device": ([masquerading(TWO), entry(ONE, "svc-inn")],
                               FAILURE, "no interface svc-inn"),
            "no IPv6": ([masquerading(TWO, dev="plain")], FAILURE, "IPv6 is disabled")}):
        check_says(node.apply(content, status=status).stderr, cause)
        check_equal(node.events(), [])


EVERY_OPTION = f"""
fcbb:0:0:100::/64 End.AS.NEXT-CSID lblen 48 nflen 16 nh4 10.0.1.2 oif svc-out iif svc-in strict \
    srh segs fcbb:0:200::,::c:1 tunsrc 2001:db8:1::1 reduced hoplimit 9 table 7 dev core-in
fcbb:0:1:a:1::/80 End.AD.REPLACE-CSID inner ethernet broadcast oif 007 hlmargin 3 cache flow \
    cachesize 10 cachetimeout 20 dev 007 metric 5 proto {APPLY}
fcbb:0:2::1 End.AD inner ipv6 lladdr 02:00:00:00:00:09 oif svc-out dev svc-out table 1000
fcbb:0:3::/48 End.AMN.NEXT-CSID nh6 2001:db8:a::2 oif svc-out iif svc-in caching dev svc-out
fcbb:0:1:b:1::/80 End.REPLACE-CSID dev core-in
fcbb:0:1:c:1::/80 End.X.REPLACE-CSID nh6 2001:db8:2::2 oif core-out dev core-out"""


@case
def showconf_records_every_option(node):
    def options():
        return [{**route, "protocol": None, "counters": None, "drops": None}
                for route in node.listing()]

    node.ip("link add 007 up type veth peer name 008\nlink set 008 up", undo="link del 007")
    node.proxy.wait_for_link("007")
    for line in EVERY_OPTION.strip().splitlines():
        node.ip("route add " + line.replace(" ", " encap seg6local action ", 1))
    before = options()
    check_equal(len(before), 6)

    text = node.csidctl("showconf").stdout
    for content in text, node.csidctl("showconf", "--json").stdout:
        check_says(node.apply(content).stdout, "Nothing to change.")
    for route in before:
        node.ip(f"route del {route['dst']} table {route.get('table', 'main')}")
    node.apply(text)
    check_equal(options(), before)


@case
def showconf_leaves_out_what_a_file_cannot_hold(node):
    node.install(ONE, "svc-in")
    node.install(ONE, "core-out", protocol=STATIC, more="metric 2000")
    install_with_a_lost_iif(node, TWO)
    done = node.csidctl("showconf")
    for text in done.stdout, done.stderr:
        check_says(text, f"{ONE} metric 2000 is left out",
                   f"{TWO} metric 1024 is left out: its oif or iif has gone; applying this would")
    done = node.apply(done.stdout)
    check_equal(node.events(), [f"-{TWO}"])
    check_says(done.stderr, "metric 2000, which stays as a standby")


main(Node)
