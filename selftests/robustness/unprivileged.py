#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Root of an unprivileged user namespace: what it may do, and who pays."""

import mmap
import threading
from contextlib import contextmanager
from pathlib import Path

from lib.actions import PORTS
from lib.flavors import FINAL
from lib.ktap import Failure, case, cases, check, check_equal, check_says, eventually, main
from lib.lab import CLIENT4, PAYLOAD4, SERVER4, Lab, outer, restored, sid_line
from lib.memory import Cgroup
from lib.netns import CommandError, Namespace, Router
from lib.packet import ipv4, srh, udp
from lib.tenant import Tenant

SID = "fcbb:0:100::/48"
SERVICE = f"nh4 10.0.1.2 {PORTS}"
DYNAMIC = f"End.AD.NEXT-CSID {SERVICE}"
# Long lists, so that what they take stands out from all else in the cgroup.
SEGMENTS = 80
LIST_BYTES = 16 * SEGMENTS
LONG_LIST = ["fcbb:0:200::"] * SEGMENTS
STATIC = f"End.AS.NEXT-CSID {SERVICE} tunsrc fd00::1 srh segs {','.join(LONG_LIST)}"
MANY = 100
# More than a cgroup can have been charged in advance, in lists.
TOO_MANY = 2000


class TenantLab(Lab):
    """The proxy's namespace is the tenant's. Real root plugs it in, and watches."""

    def __init__(self):
        self.tenant, self.cgroup = Tenant(), None
        super().__init__(Router(self.tenant.path))

    def close(self):
        super().close()
        self.tenant.close()

    def start_charging(self):
        """Moves the tenant to a cgroup that has paid for nothing yet."""
        self.cgroup = Cgroup("tenant")
        self.defer(self.cgroup.close)
        self.cgroup.add(self.tenant.pid)

    def tenant_sid(self, action):
        self.tenant.ip(add(action))
        return self.adopt(SID, action)

    def limit_memory(self):
        self.defer(self.cgroup.limit, "max")
        self.cgroup.limit(self.cgroup.charged())


def add(action, route="dev core-in"):
    return f"route add {sid_line(SID, action, route)}"


class Flow:
    """A flow whose long header is like no other's."""

    def __init__(self, number):
        header = srh([FINAL, *LONG_LIST[1:]], 1, tag=number)
        self.inner = ipv4(CLIENT4, SERVER4) / udp(sport=number + 1) / b"tenant"
        self.arriving = outer("fcbb:0:100:200::") / header / self.inner
        self.restored = restored("fcbb:0:200::", hlim=63) / header / self.inner.but(hlim=63)


def send_flows(lab, numbers):
    for number in numbers:
        lab.head.send(Flow(number).arriving)
    lab.settle()
    lab.svc_out.drain()


def check_charged(lab, kind, least):
    eventually(lambda: min(lab.cgroup.charged(kind), least), least, f"{kind} bytes")


@case
def tenant_adds_uses_and_deletes_a_sid(lab):
    sid, flow = lab.tenant_sid(DYNAMIC), Flow(0)
    sid.serves(flow.arriving, flow.inner)
    sid.restores(flow.inner, flow.restored)
    shown, = lab.tenant.ip(f"route show table all {SID}")
    check_equal(shown["counters"]["from_service_packets"], 1, "the tenant's view")
    lab.tenant.ip(f"route del {SID}")
    lab.remove(sid)
    lab.exchange(lab.svc_in, PAYLOAD4, [(lab.tail, PAYLOAD4.but(hlim=49))], {})


def parent_with_a_sid(lab):
    parent = Namespace()
    lab.defer(parent.close)
    parent.ip("link add theirs index 77 up type dummy\n" +
              add("End.AD.NEXT-CSID inner ethernet oif theirs", "dev theirs"))
    return parent


@cases({"add": add("End.REPLACE-CSID lblen 32", "dev theirs metric 1"),
        "replace": add("End.REPLACE-CSID lblen 32", "dev theirs").replace("add", "replace"),
        "delete": f"route del {SID}"})
def in_the_parents_network_it_cannot(lab, command):
    parent = parent_with_a_sid(lab)
    with parent:
        tenant = Tenant(own_network=False)
    lab.defer(tenant.close)
    before = parent.ip(f"route show table all {SID}")
    check_says(tenant.refusal(command), "Operation not permitted")
    check_equal(parent.ip(f"route show table all {SID}"), before, "the parent's SID")
    parent.ip(command)


@cases({"oif": "oif if77 iif svc-in", "iif": "oif svc-out iif if77"})
def another_namespaces_device_cannot_be(lab, ports):
    parent_with_a_sid(lab)
    check_says(lab.tenant.refusal(add(f"End.AD.NEXT-CSID inner ethernet {ports}")),
               "names no device in this namespace")


@case
def sids_are_charged_to_the_tenant(lab):
    lab.start_charging()
    lab.defer(lab.ip, "route flush table all root fcbb::/32")
    for metric in range(1, MANY + 1):
        lab.tenant.ip(add(STATIC, f"dev core-in metric {metric}"))
    # The list as it was given, and the header made of it.
    check_charged(lab, "slab_unreclaimable", MANY * 2 * LIST_BYTES)
    counters = lab.ip(f"route show table all {SID} metric 1")[0]["counters"]
    check_charged(lab, "percpu", MANY * 8 * len(counters) * len(lab.cpus))


@case
def what_others_teach_its_cache_is_charged_to_the_tenant(lab):
    lab.start_charging()
    sid = lab.tenant_sid(f"{DYNAMIC} cache flow")
    send_flows(lab, range(MANY))
    check_equal(sid.counters()["cache_entries"], MANY, "entries")
    check_charged(lab, "slab_unreclaimable", MANY * LIST_BYTES)


@case
def at_the_limit_a_new_flow_is_a_counted_drop(lab):
    lab.start_charging()
    sid, known = lab.tenant_sid(f"{DYNAMIC} cache flow"), Flow(0)
    sid.serves(known.arriving, known.inner)
    lab.limit_memory()

    sent = 0
    while "drop_no_memory" not in (counters := sid.counters()):
        check(sent < TOO_MANY, f"the cache grows past the limit: {counters}")
        send_flows(lab, range(sent + 1, sent + 21))
        sent += 20
    dropped = counters["drop_no_memory"]
    lab.expect_counts({sid: {
        "received": sent, "drop_no_memory": dropped, "to_service_packets": sent - dropped,
        "to_service_bytes": (sent - dropped) * len(known.inner),
        "cache_entries": 1 + sent - dropped}})
    sid.serves(known.arriving, known.inner)
    sid.restores(known.inner, known.restored)

    lab.cgroup.limit("max")
    new = Flow(sent + 1)
    sid.serves(new.arriving, new.inner)
    sid.restores(new.inner, new.restored)


@contextmanager
def out_of_memory(lab):
    """Holds the tenant at its limit, where ip can still run."""
    def feed():
        # A page fault at the limit is retried for ever.
        while not done.wait(1):
            lab.cgroup.limit(lab.cgroup.charged() + mmap.PAGESIZE)

    # The OOM killer's report has a call trace, which reads as a fault. Errors still show.
    printk = Path("/proc/sys/kernel/printk")
    lab.defer(printk.write_text, printk.read_text())
    printk.write_text("4")

    done, feeder = threading.Event(), threading.Thread(target=feed)
    lab.limit_memory()
    feeder.start()
    try:
        yield
    finally:
        done.set()
        feeder.join()
        lab.cgroup.limit("max")


@case
def at_the_limit_a_new_route_is_refused(lab):
    lab.start_charging()
    sid, flow = lab.tenant_sid(DYNAMIC), Flow(0)
    sid.serves(flow.arriving, flow.inner)
    metrics = iter(range(2000, 2000 + TOO_MANY))
    added = []

    def add_one():
        metric = next(metrics)
        try:
            lab.tenant.ip(add(STATIC, f"dev core-in metric {metric}"))
        except CommandError as error:
            # ip itself found no page to read the answer into, so look for it.
            if "Bad address" not in error.output:
                raise
            if not lab.ip(f"route show table all {SID} metric {metric}"):
                return
        added.append(metric)
        lab.defer(lab.ip, f"route del {SID} metric {metric}")

    add_one()
    with out_of_memory(lab):
        try:
            for _ in range(TOO_MANY - 2):
                add_one()
            raise Failure("routes are added past the limit")
        except CommandError as error:
            check_says(error.output, "Cannot allocate memory")
        sid.restores(flow.inner, flow.restored)

    add_one()
    standby = [route["metric"] for route in lab.ip(f"route show table all {SID}")
               if route.get("standby")]
    check_equal(standby, added, "metrics of the routes")
    sid.serves(flow.arriving, flow.inner)


main(TenantLab)
