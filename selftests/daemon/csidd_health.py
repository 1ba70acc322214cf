#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""csidd notices that a service has failed, applies on-failure, and reports it."""

import time

from lib.clock import ticks
from lib.daemon import DaemonLab, of_sid, prefix, proxy
from lib.ktap import case, cases, check, check_equal, eventually, main
from lib.lab import PAYLOAD4
from lib.packet import arp

SERVED = "served on svc-out"
POLICIES = {100: None, 200: "bypass", 300: "withdraw"}
WORKING, FAILED = [SERVED] * 3, ["dropped", "bypassed", "routed on"]


class Service:
    """A next hop that the far end's own stack answers for."""

    def __init__(self, lab, key="nh4"):
        self.lab, self.answers = lab, False
        self.address = {"nh4": "10.0.1.3", "nh6": "2001:db8:a::3"}[key]
        self._assigned = self.address + {"nh4": "/24", "nh6": "/64 nodad"}[key]
        self.file = three_policies(**{"nh4": None, key: self.address})
        for family in "ipv4", "ipv6":
            lab.sysctl(f"net.{family}.neigh.svc-out.retrans_time_ms", 50)
        lab.outside.sysctl("net.ipv6.conf.svc-out.disable_ipv6", 0)
        lab.defer(self.answer, False)
        self.answer(True)

    def answer(self, answers):
        if answers != self.answers:
            verb = "add" if answers else "del"
            self.lab.outside.ip(f"address {verb} {self._assigned} dev svc-out")
        self.answers = answers


def three_policies(**options):
    return [proxy(number, action="End.AM.NEXT-CSID", on_failure=policy, **options)
            for number, policy in POLICIES.items()]


def fates(lab):
    return [lab.fate(number) for number in POLICIES]


def await_service(lab, works):
    """Sends nothing until csidd has acted, so that only its own probes can tell it."""
    counts = (3, 0, 0, 0) if works else (0, 1, 1, 1)
    eventually(lab.daemon.status,
               "{} active, {} dropping, {} bypassed, {} without a route".format(*counts))
    check_equal(fates(lab), WORKING if works else FAILED)


@cases(["nh4", "nh6"])
def an_idle_service_falls_silent_and_recovers(lab, key):
    service = Service(lab, key)
    lab.configure(*service.file)
    await_service(lab, True)
    lab.daemon.forget_log()
    service.answer(False)
    await_service(lab, False)
    service.answer(True)
    await_service(lab, True)
    check_equal(lab.routes()[prefix(100)]["counters"]["received"], 3, "count")
    check_equal(len(lab.daemon.log("is down: it answers no probe")), 1, "warnings")


@cases(["nh4", "nh6"])
def a_new_mac_that_is_not_announced_is_no_failure(lab, key):
    service = Service(lab, key)
    # As with the default times, the kernel's own unicast probes outlast the timeout.
    for family in "ipv4", "ipv6":
        lab.sysctl(f"net.{family}.neigh.svc-out.ucast_solicit", 1000)
    lab.configure(*service.file)
    await_service(lab, True)
    lab.daemon.forget_log()
    moved = "02:00:00:00:03:99"
    lab.defer(lab.outside.ip, f"link set svc-out address {lab.svc_out.mac}")
    # With this entry it need not ask for ours, which would tell of the change.
    ours = {"nh4": ["10.0.1.1"], "nh6": ["2001:db8:a::1", "fe80::ff:fe00:301"]}[key]
    lab.outside.ip("\n".join([f"link set svc-out address {moved}"] + [
        f"neighbour replace {address} lladdr {lab.svc_out.proxy_mac} dev svc-out"
        for address in ours]))
    eventually(lambda: [entry.get("lladdr") for entry in lab.ip(
        f"neighbour show {service.address} dev svc-out")], [moved], "the service's MAC")
    check_equal(lab.daemon.log("is down"), [], "warnings")
    check_equal(fates(lab), WORKING)


@cases(["dynamic", "managed"])
def a_deaf_service_that_asks_for_us_is_down_if_its_entry_is(lab, kind):
    service = Service(lab)
    if kind == "managed":
        lab.sysctl("net.ipv4.neigh.svc-out.interval_probe_time_ms", 50)
        lab.sysctl("net.ipv4.neigh.svc-out.base_reachable_time_ms", 200)
        lab.sysctl("net.ipv4.neigh.svc-out.delay_first_probe_time", 1)
        lab.ip(f"neighbour replace {service.address} dev svc-out managed",
               undo=f"neighbour del {service.address} dev svc-out")
    # The kernel gives up within an interval, and the next request revives the entry.
    lab.start(service.file, "--probe-interval 0.4 --probe-timeout 0.8")
    await_service(lab, True)
    service.answer(False)

    def ask_and_look():
        lab.svc_out.send(arp(1, lab.svc_out.mac, service.address, "00:00:00:00:00:00", "10.0.1.1"))
        return lab.daemon.status()[:8]

    eventually(ask_and_look, "0 active", "status")
    check_equal({ask_and_look() for _ in ticks(1)}, {"0 active"}, "status")
    if kind == "managed":
        check("managed" in lab.ip(f"neighbour show {service.address}")[0], "the flag is lost")


@cases(["svc-out", "svc-in"])
def carrier_is_lost_and_regained_on(lab, name):
    lab.configure(*three_policies())
    lab.defer(lab.set_far_end, name, "up")
    lab.set_far_end(name, "down")
    await_service(lab, False)
    lab.set_far_end(name, "up")
    await_service(lab, True)


@case
def the_prefix_is_held_while_oif_is_down(lab):
    lab.link("spare")
    lab.configure(*three_policies(oif="spare", nh4=None, lladdr="02:00:00:00:05:02"))
    lab.ip("link set spare down")
    await_service(lab, False)
    check_equal({route["dev"] for route in lab.routes().values()}, {"svc-in"}, "devices")
    lab.ip("link set spare up")
    for number in POLICIES:
        lab.await_fate(number, "served on spare")


@case
def a_static_neighbour_is_trusted_and_a_flushed_one_is_no_failure(lab):
    service = Service(lab)
    lab.configure(*service.file, proxy(400, iif="svc-out"))
    lab.await_fate(300, SERVED)
    lab.daemon.forget_log()
    for _ in ticks(0.5):
        lab.ip(f"neighbour flush to {service.address} dev svc-out")
    check_equal(lab.daemon.log("is down"), [], "warnings")
    check_equal(lab.ip("neighbour show 10.0.1.2")[0]["state"], ["PERMANENT"], "state")
    check_equal(lab.fate(400), SERVED)


@case
def a_flapping_service_is_held_down_longer_each_time(lab):
    service = Service(lab)
    lab.configure(*service.file)
    await_service(lab, True)
    for hold_down in 0, 0.3, 0.6:
        service.answer(False)
        eventually(lambda: lab.daemon.status()[:8], "0 active")
        back = time.monotonic()
        service.answer(True)
        eventually(lambda: lab.daemon.status()[:8], "3 active")
        check(time.monotonic() - back >= hold_down, f"not held down for {hold_down} s")
        check_equal(lab.daemon.metrics()[of_sid("service_hold_down_seconds", 100)], hold_down)
    check_equal(fates(lab), WORKING)


@case
def metrics_follow_the_packets_and_pass_promtool(lab):
    odd = 'é"\\'
    lab.configure(proxy(100), proxy(200, oif=odd, iif=None))
    before = lab.daemon.metrics()
    lab.daemon.reload("")
    check_equal([lab.fate(number) for number in (100, 100, 200)], [SERVED, SERVED, "dropped"])

    failures = 'csidd_config_reloads_total{result="failure"}'
    expected = {
        of_sid("received_packets_total", 100): 2,
        of_sid("to_service_bytes_total", 100): 2 * len(PAYLOAD4),
        of_sid("cache_entries", 100): 1,
        of_sid("dropped_packets_total", 100, ',reason="service_down"'): 0,
        of_sid("dropped_packets_total", 200, ',reason="service_down"'): 1,
        of_sid("service_up", 100): 1,
        of_sid("service_up", 200): 0,
        of_sid("sid_state", 200, ',state="active"'): 0,
        of_sid("sid_state", 200, ',state="drop"'): 1,
        of_sid("sid_info", 200, r',action="End.AD.NEXT-CSID",oif="é\"\\x5c",iif="é\"\\x5c",'
                                'on_failure="drop"'): 1,
        failures: before[failures] + 1,
        "csidd_config_last_reload_successful": 0,
        "csidd_module_loaded": 1,
    }
    metrics = lab.daemon.metrics()
    check_equal({series: metrics.get(series) for series in expected}, expected, "metrics")
    lab.proxy.run("promtool check metrics", stdin=lab.daemon.scrape())


@case
def nothing_flips_while_health_is_unknown(lab):
    service = Service(lab)
    service.answer(False)
    lab.configure(*service.file)
    await_service(lab, False)

    new = proxy(400, nh4=service.address, iif="svc-out", on_failure="bypass")
    lab.start([*service.file, new], "--probe-interval 0.05 --probe-timeout 3600")
    for _ in ticks(0.3):
        check_equal([*fates(lab), lab.fate(400)], [*FAILED, "dropped"])
    check_equal(lab.daemon.log("is down"), [], "warnings")
    service.answer(True)
    eventually(lambda: fates(lab), WORKING)


main(DaemonLab)
