#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""csidd among other routes: many of them, better ones, and deletions that nobody announces."""

from lib import rtnl
from lib.daemon import DaemonLab, of_sid, prefix, proxy
from lib.ktap import case, cases, check, check_equal, each, eventually, main
from lib.overflow import overflow_route_listeners, send_at_once, stopped
from lib.tracepoints import Trace

SERVED = "served on svc-out"
ON_SPARE = {"oif": "spare", "nh4": None, "lladdr": "02:00:00:00:05:02", "inner": "ipv4"}
SILENT_DELETIONS = "net.ipv6.route.skip_notify_on_dev_down"
LOCATOR = "fcbb::/32 encap seg6local action End dev core-in"
OTHER_ROUTES = 4096
# A route takes over 100 bytes, in a dump and in an event.
BYTES_OF_OTHER_ROUTES = 100 * OTHER_ROUTES


def guards(lab):
    return [route["dst"] for route in lab.ip("route show table all type blackhole proto 203")]


def devices(lab):
    return {route["dst"]: route["dev"]
            for route in lab.ip("route show table all type unicast proto 203")}


def in_batches(lab, messages):
    for start in range(0, len(messages), 512):
        send_at_once(lab.proxy, messages[start:start + 512])


@cases({"few SIDs": 0, "more SIDs than the filter lists": 40})
def other_routes_cost_it_nothing_with(lab, more):
    lab.link("spare")
    lab.route(f"{prefix(200)} dev core-out metric 1")
    transit = [{"sid": f"fcbb:0:1:a:{n:x}::/80", "action": "End.REPLACE-CSID", "dev": "core-in"}
               for n in range(1, more + 1)]
    lab.configure(proxy(100, **ON_SPARE), *transit,
                  proxy(200, **ON_SPARE, iif="spare", on_failure="withdraw"))
    others = [rtnl.blackhole_message(f"2001:db8:77:{n:x}::/64") for n in range(OTHER_ROUTES)]
    lab.defer(in_batches, lab, list(map(rtnl.deletion_of, others)))
    reads = Trace("skb/skb_copy_datagram_iovec", f"common_pid == {lab.daemon.process.pid}")
    lab.defer(reads.close)

    # Stopped, so that any socket that takes these in overflows.
    with stopped(lab.daemon.process):
        in_batches(lab, others)
        lab.set_far_end("spare", "down")
    eventually(lambda: prefix(200) in devices(lab), False, "presence of the standby")
    lab.ip("link set spare down")
    eventually(lambda: devices(lab).get(prefix(100)), "svc-in", "dev")

    read = sum(map(int, reads.take("len")))
    check(0 < read < BYTES_OF_OTHER_ROUTES, f"csidd has read {read} bytes")


@case
def nothing_passes_before_it_has_acted(lab):
    lab.link("spare")
    lab.route(LOCATOR)
    lab.configure(proxy(100, **ON_SPARE))
    check_equal(lab.fate(100), "served on spare")
    with stopped(lab.daemon.process):
        lab.ip("link set spare down")
        check_equal(devices(lab), {}, "SIDs")
        check_equal(lab.fate(100), "dropped")


@case
def only_a_proxy_inside_another_sid_has_a_guard(lab):
    lab.configure(proxy(100))
    check_equal(guards(lab), [], "guards")
    ours = "fcbb::/32 encap seg6local action End.REPLACE-CSID lblen 16 dev core-in"
    for route in each({"mainline's": LOCATOR, "ours": ours}):
        lab.ip(f"route add {route}")
        try:
            eventually(lambda: guards(lab), [prefix(100)], "guards")
            lab.start([proxy(100)])
            check_equal(guards(lab), [prefix(100)], "guards after a restart")
        finally:
            lab.ip("route del fcbb::/32")
        eventually(lambda: guards(lab), [], "guards")


@case
def only_a_proxy_that_drops_on_failure_has_a_guard(lab):
    lab.route(LOCATOR)
    transit = {"sid": "fcbb:0:1:a:1::/80", "action": "End.REPLACE-CSID", "dev": "core-in"}
    lab.configure(proxy(100), proxy(200, iif="svc-out", on_failure="bypass"), transit,
                  proxy(300, iif="core-out", on_failure="withdraw"))
    check_equal(guards(lab), [prefix(100)], "guards")
    lab.ip(f"route del blackhole {prefix(100)} metric 4294967295")
    eventually(lambda: guards(lab), [prefix(100)], "guards")

    lab.sysctl(SILENT_DELETIONS, 1)
    lab.ip("link set lo down\nlink set lo up")
    eventually(lambda: guards(lab), [prefix(100)], "guards")

    lab.start([proxy(100, on_failure="withdraw")])
    check_equal(guards(lab), [], "guards")


@cases({"an address": False, "no address": True})
def ipv6_is_disabled_in_silence_on_an_oif_with(lab, unnumbered):
    lab.sysctl(SILENT_DELETIONS, 1)
    lab.link("spare", "10.0.3")
    if unnumbered:
        lab.ip("address flush dev spare scope link")
    # Any other kind of proxy changes its iif's filter as it goes, which is an event.
    lab.configure(proxy(100, action="End.AM.NEXT-CSID", oif="spare", nh4="10.0.3.2"))
    lab.daemon.await_rest()
    lab.proxy.sysctl("net.ipv6.conf.spare.disable_ipv6", 1)
    eventually(lambda: devices(lab), {prefix(100): "svc-in"}, "devices")
    check_equal(lab.fate(100), "served on spare")
    eventually(lambda: len(lab.daemon.log(f'{prefix(100)}: active, on "svc-in"')), 1, "lines")


@case
def a_standby_that_was_deleted_in_silence_is_put_back(lab):
    lab.sysctl(SILENT_DELETIONS, 1)
    lab.link("spare")
    lab.route(f"{prefix(100)} dev core-out metric 1")
    lab.configure(proxy(100, dev="spare"))
    with stopped(lab.daemon.process):
        lab.ip("link set spare down\nlink set spare up")
        check_equal(devices(lab), {}, "SIDs")
    eventually(lambda: devices(lab), {prefix(100): "spare"}, "devices")


@case
def a_route_that_replaces_its_own_stays(lab):
    lab.configure(proxy(100))
    sid = "encap seg6local action End.AD.NEXT-CSID nh4 10.0.1.2 oif svc-out state bypass"
    for route, fate in each({"plain": ("via 2001:db8:2::2", "routed on"),
                             "SID": (f"{sid} dev core-in", "bypassed")}):
        lab.daemon.forget_log()
        lab.ip(f"route replace {prefix(100)} {route} proto 4")
        eventually(lambda: len(lab.daemon.log(f"<3>{prefix(100)}: cannot install")), 1, "errors")
        check_equal(lab.fate(100), fate)
        lab.ip(f"route del {prefix(100)} proto 4")
        lab.await_fate(100, SERVED)


@case
def a_stray_standby_is_removed_even_if_its_event_is_lost(lab):
    lab.route(f"{prefix(200)} dev core-out metric 1")
    lab.configure()
    with stopped(lab.daemon.process):
        overflow_route_listeners(lab.proxy)
        lab.ip(f"route add {prefix(200)} encap seg6local action End.AD.NEXT-CSID nh4 10.0.1.2 "
               "oif svc-out dev svc-out proto 203")
    eventually(lambda: devices(lab), {}, "SIDs")


def await_report(lab, state, problems, status):
    def report():
        metrics = lab.daemon.metrics()
        return ([series for series, value in metrics.items()
                 if series.startswith("csidd_sid_state") and value],
                [series for series in metrics if series.startswith("csidd_sid_problem")],
                metrics["csidd_reconciliation_problems"], lab.daemon.status())

    eventually(report, ([of_sid("sid_state", 100, f',state="{state}"')],
                        [of_sid("sid_problem", 100, f',problem="{name}"') for name in problems],
                        len(problems), status), "report")


def check_reported(lab, first, cause, undo, state, problems, words):
    """The cause comes before or after the SID, and then goes."""
    if first:
        lab.ip(cause)
    lab.configure(proxy(100))
    if not first:
        lab.daemon.await_rest()
        lab.daemon.forget_log()
        lab.ip(cause)
    try:
        active = int(state == "active")
        await_report(lab, state, problems,
                     f"{active} active, 0 dropping, 0 bypassed, 0 without a route" +
                     ("" if active else f", 1 {state}") + f"; {len(problems)} not as the file says")
        warnings = lab.daemon.log(f"<4>{prefix(100)}: ")
        check(len(warnings) == len(problems) and words in warnings[0],
              f"the warnings are {warnings}")
        if not active:
            check_equal(lab.daemon.log(f"{prefix(100)}: active"), [], "lines")
    finally:
        lab.ip(undo)
    await_report(lab, "active", [], "1 active, 0 dropping, 0 bypassed, 0 without a route")
    check_equal(len(lab.daemon.log(f"<6>no longer so: {prefix(100)}: ")), len(problems), "lines")
    check_equal(lab.fate(100), SERVED)


WHEN = {"first": True, "later": False}


@cases(WHEN)
def a_better_route_is_reported_if_it_comes(lab, first):
    route = f"{prefix(100)} dev core-out metric 256"
    check_reported(lab, first, f"route add {route}", f"route del {route}",
                   "standby", ["standby"], "another route")


@cases(WHEN)
def a_local_address_is_reported_if_it_comes(lab, first):
    address = "fcbb:0:100::1/64 dev lo"
    check_reported(lab, first, f"address add {address}", f"address del {address}",
                   "active", ["local_address"], "fcbb:0:100:: is an address of this node")


@cases(WHEN)
def a_macvlan_on_the_iif_is_reported_if_it_comes(lab, first):
    lab.defer(lab.proxy.restart_ip)
    check_reported(lab, first, "link add vrrp up link svc-in type macvlan", "link del vrrp",
                   "active", ["better_iif"], 'use iif "vrrp"')


@cases(WHEN)
def a_bridge_that_blocks_the_iif_is_reported_if_it_comes(lab, first):
    lab.device("svc-br", "address 02:00:00:00:77:01 type bridge mcast_snooping 0")
    check_reported(lab, first, "link set svc-in master svc-br", "link set svc-in nomaster",
                   "blocked", ["better_iif", "iif_blocked"], 'use iif "svc-br"')


main(DaemonLab)
