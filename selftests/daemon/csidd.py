#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""csidd keeps the file's routes installed, through reloads, restarts and meddling."""

import errno
import os
import select
import signal
import socket
import threading
import time
import zlib

from lib import module, rtnl
from lib.clock import ticks
from lib.daemon import METRICS, QUICK, Daemon, DaemonLab, advanced, arriving, prefix, proxy
from lib.ktap import case, cases, check, check_equal, check_says, each, eventually, main
from lib.lab import PAYLOAD4
from lib.overflow import RTMGRP_IPV6_ROUTE, overflow_route_listeners, stopped
from lib.packet import HASHED

SERVED = "served on svc-out"
SID = "encap seg6local action End.AD.NEXT-CSID nh4 10.0.1.2 oif svc-out"


def check_cache_holds(lab, number):
    lab.svc_in.send(PAYLOAD4)
    lab.tail.expect(advanced(number, PAYLOAD4.but(hlim=49)).but(flow=HASHED))


def received(lab, number):
    return lab.routes()[prefix(number)]["counters"]["received"]


def check_idle(lab):
    """Its own events cause one more pass, and a problem up to two retries a second."""
    start = time.monotonic()
    before = lab.daemon.metrics()["csidd_reconciliations_total"]
    for _ in ticks(0.5):
        pass
    passes = lab.daemon.metrics()["csidd_reconciliations_total"] - before
    check(passes <= 3 + 2 * (time.monotonic() - start), f"{passes} passes with nothing to do")


@case
def the_proxies_work_once_it_is_ready(lab):
    transit = {"sid": "fcbb:0:1:a:1::/80", "action": "End.REPLACE-CSID", "dev": "core-in"}
    lab.configure(proxy(100), transit)
    check_equal(lab.fate(100), SERVED)
    check_cache_holds(lab, 100)
    check_equal(set(lab.routes()), {prefix(100), transit["sid"]}, "routes of protocol 203")
    check_equal(lab.daemon.status(), "2 active, 0 dropping, 0 bypassed, 0 without a route")


@case
def meddling_is_undone(lab):
    lab.configure(proxy(100))
    for command in each({
        "deleted": f"route del {prefix(100)}",
        "altered": f"route replace {prefix(100)} {SID} inner ipv6 dev svc-out proto 203",
        "bypassed": f"route replace {prefix(100)} {SID} iif svc-in state bypass dev svc-out "
                    "proto 203",
    }):
        lab.ip(command)
        lab.await_fate(100, SERVED)
    lab.ip(f"route add {prefix(200)} {SID} dev svc-out proto 203")
    lab.await_fate(200, "routed on")


@case
def a_deletion_is_undone_even_if_its_event_is_lost(lab):
    lab.configure(proxy(100))
    # A pass that is still due would hide a daemon that has missed the loss.
    check_idle(lab)
    with stopped(lab.daemon.process):
        overflow_route_listeners(lab.proxy)
        lab.ip(f"route del {prefix(100)}")
    lab.await_fate(100, SERVED)
    lab.ip(f"route del {prefix(100)}")
    lab.await_fate(100, SERVED)


@case
def an_interface_appears_late_and_is_made_again(lab):
    lab.configure(proxy(100, oif="late", iif=None, nh4="10.0.3.2"))
    check_equal(lab.fate(100), "dropped")
    check_idle(lab)
    lab.link("late", "10.0.3")
    lab.await_fate(100, "served on late")
    check_equal(lab.routes()[prefix(100)]["dev"], "late", "dev")
    lab.remake_link("late", "10.0.3", meanwhile=lambda: lab.await_fate(100, "dropped"))
    lab.await_fate(100, "served on late")


@case
def an_oif_without_ipv6_lends_no_route(lab):
    lab.link("plain", "10.0.3")
    lab.proxy.sysctl("net.ipv6.conf.plain.disable_ipv6", 1)
    lab.configure(proxy(100, oif="plain", nh4="10.0.3.2"))
    check_equal(lab.fate(100), "served on plain")
    check_equal(lab.routes()[prefix(100)]["dev"], "svc-in", "dev")


@case
def a_reload_changes_only_what_differs(lab):
    lab.configure(proxy(100), proxy(200, iif="svc-out"))
    check_equal([lab.fate(100), lab.fate(200)], [SERVED, SERVED])
    notices = lab.daemon.reload([proxy(100), proxy(300, iif="svc-out")])
    check_equal([notices[0], notices[-1]], ["RELOADING=1", "READY=1"])
    check_equal([lab.fate(200), lab.fate(300)], ["routed on", SERVED])
    check_equal(received(lab, 100), 1, "count")
    check_cache_holds(lab, 100)


@case
def a_bad_file_changes_nothing(lab):
    lab.configure(proxy(100))
    for text in each({"empty": "", "misspelt": "proxies:\n  - sdi: fcbb:0:200::/48\n"}):
        lab.daemon.forget_log()
        lab.daemon.reload(text)
        check_equal(len(lab.daemon.log(f"<3>not reloaded: {lab.daemon.path}:")), 1, "errors")
        check(lab.daemon.status().endswith("the last reload failed"), lab.daemon.status())
        check_equal(lab.fate(100), SERVED)
    lab.ip(f"route del {prefix(100)}")
    lab.await_fate(100, SERVED)


@case
def the_routes_of_others_stay_and_hold_up_nothing(lab):
    lab.ip(f"route add {prefix(100)} via 2001:db8:2::2")
    lab.ip(f"route add {prefix(200)} {SID} iif core-out state bypass dev core-in")
    lab.sid(prefix(400), "End.AD.NEXT-CSID nh4 10.0.1.2 oif svc-out iif core-in")
    lab.configure(proxy(100), proxy(200, iif="core-out"), proxy(300, iif="svc-out"))
    check_idle(lab)
    check_equal([lab.fate(number) for number in (100, 200, 300, 400)],
                ["routed on", "bypassed", SERVED, SERVED])
    for number in 100, 200:
        check_equal(len(lab.daemon.log(f"<3>{prefix(number)}: cannot install")), 1, "errors")
    for number in 100, 200:
        lab.ip(f"route del {prefix(number)}")
        lab.await_fate(number, SERVED)


@case
def a_second_one_is_refused(lab):
    lab.configure(proxy(100))
    second = Daemon(lab.proxy, [])
    lab.defer(second.close)
    check_equal(second.exit_status(), 1, "exit status")
    check(second.log(f"another csidd, process {lab.daemon.process.pid},"), second.log())
    check_equal(lab.fate(100), SERVED)


@case
def it_does_not_start_on_a_bad_file(lab):
    daemon = Daemon(lab.outside, "proxies: 7\n")
    lab.defer(daemon.close)
    check_equal(daemon.exit_status(), os.EX_CONFIG, "exit status")
    check(daemon.log(f"{daemon.path}:1:1: proxies must be a list"), daemon.log())


@case
def metrics_need_an_address_and_a_port(lab):
    """A port alone must not stand for every address."""
    for endpoint in each({text: text for text in ("9750", "127.0.0.1:0", "[::1]:65536")}):
        daemon = Daemon(lab.outside, [], f"--metrics {endpoint}")
        lab.defer(daemon.close)
        check_equal(daemon.exit_status(), os.EX_USAGE, "exit status")
        check(daemon.log("must be like 127.0.0.1:9750"), daemon.log())


@cases(["[::1]", "[::]"])
def metrics_are_served_on(lab, host):
    lab.start([], f"--metrics {host}:9750")
    for address in {"[::1]": ["::1"], "[::]": ["::1", "127.0.0.1"]}[host]:
        check_says(lab.daemon.scrape((address, 9750)), "csidd_module_loaded 1")


@cases(["10.0.8.9", "2001:db8:1::9"])
def the_sids_do_not_wait_for_the_metrics_address(lab, address):
    endpoint, length = (f"[{address}]:9750", 128) if ":" in address else (f"{address}:9750", 32)
    lab.start([proxy(100)], f"--metrics {endpoint}")
    check_equal(lab.fate(100), SERVED)
    check(lab.daemon.status().endswith("; metrics are not served"), lab.daemon.status())
    assigned = f"{address}/{length} dev core-in"
    lab.ip(f"address add {assigned}", undo=f"address del {assigned}")
    eventually(lab.daemon.status, "1 active, 0 dropping, 0 bypassed, 0 without a route")
    check_says(lab.daemon.scrape((address, 9750)), "csidd_reconciliation_problems 0")
    check_equal(len(lab.daemon.log(f"<3>cannot serve metrics on {endpoint}: ")), 1, "errors")


@case
def metrics_wait_for_their_port_and_speak_http(lab):
    lab.end_daemon()
    with lab.proxy.socket(socket.AF_INET, socket.SOCK_STREAM) as squatter:
        squatter.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        squatter.bind(METRICS)
        squatter.listen()
        lab.start([proxy(100)])
        check(lab.daemon.log("Address already in use"), lab.daemon.log())
    eventually(lab.daemon.status, "1 active, 0 dropping, 0 bypassed, 0 without a route")

    for request, status in each({"path": ("GET / HTTP/1.0", 404),
                                 "method": ("DELETE /metrics HTTP/1.0", 405)}):
        check_says(lab.daemon.ask(request)[0], f" {status} ")
    check_says(lab.daemon.scrape(), "exposer_scrapes_total 0")
    head, body = lab.daemon.ask("GET /metrics HTTP/1.0\r\nAccept-Encoding: gzip")
    check_says(head, "Content-Encoding: gzip", "Content-Type: text/plain")
    check_says(zlib.decompress(body, wbits=31).decode(), "csidd_module_loaded 1",
               "exposer_scrapes_total 1", "exposer_transferred_bytes_total",
               "exposer_request_latencies_count 1")


@cases({"stop": (signal.SIGTERM, 0), "kill": (signal.SIGKILL, -signal.SIGKILL)})
def no_packet_or_cache_is_lost_over_a(lab, ending):
    file = [proxy(100, cache="flow", on_failure="withdraw")]
    lab.configure(*file)
    lab.await_fate(100, SERVED)
    changes = lab.proxy.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
    lab.defer(changes.close)
    changes.bind((0, RTMGRP_IPV6_ROUTE))

    # Another flow, which cannot teach the first one's entry again.
    other = PAYLOAD4.but(src="192.0.2.9")
    frame = lab.head.frame(arriving(100, other))
    sent, over = [], threading.Event()

    def send():
        while not over.wait(0.02):
            sent.append(lab.head.socket.send(frame))

    sender = threading.Thread(target=send)
    sender.start()
    try:
        check_equal(lab.daemon.stop(ending[0]), ending[1], "exit status")
        lab.start(file)
    finally:
        over.set()
        sender.join()

    lab.settle()
    check(sent, "nothing was sent")
    check_equal([frame[14:] for frame in lab.svc_out.drain()], [bytes(other)] * len(sent))
    check_equal(received(lab, 100), len(sent) + 1, "count")
    check_cache_holds(lab, 100)
    check_equal(select.select([changes], [], [], 0)[0], [], "route events")


@case
def the_module_comes_late_and_is_reloaded(lab):
    lab.end_daemon()
    lab.sysctl("kernel.modprobe", "")
    lab.defer(module.load)
    others = [name for name, number in rtnl.ENCAP_TYPES.items() if number != rtnl.encap_type()]
    module.unload()
    lab.start([proxy(100)], QUICK)
    check_equal(lab.daemon.status(), "Waiting for the seg6_csid module")
    check(any(module.load(f"encap_type={name}") for name in others), "the module did not load")
    lab.await_fate(100, SERVED)

    # Stopped, it cannot put back the route that keeps the module in use.
    with stopped(lab.daemon.process):
        lab.ip(f"route del {prefix(100)}")
        module.unload()
        check(module.load(), "the module did not load")
    lab.await_fate(100, SERVED)

    with lab.proxy.socket(socket.AF_INET, socket.SOCK_STREAM) as connection:
        check_equal(connection.connect_ex(METRICS), errno.ECONNREFUSED, "metrics not asked for")


main(DaemonLab)
