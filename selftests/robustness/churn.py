#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Routes, devices, namespaces and the module come and go under traffic.

The node under test has a VLAN on each of the lab's links, so frames keep
arriving while its devices or its namespace are taken apart.
"""

import os

from lib import memory, module
from lib.actions import ONE_OF_EACH, STATIC_HEADER, STATIC_LIST
from lib.flavors import FINAL
from lib.ktap import PATIENCE, case, cases, check, eventually, main
from lib.lab import CLIENT4, CLIENT6, CLIENT_MAC, SERVER4, SERVER6, SERVER_MAC, Lab, outer
from lib.netns import CommandError, Router
from lib.packet import ether, ipv4, ipv6, srh, udp, vlan
from lib.scale import tenth_of
from lib.sender import Sender
from lib.sid import counters_of

VLAN = 7
WARM_UP = 3
# Objects by which the rest of the kernel moves a slab cache. The module
# allocates from those that are charged to cgroups, which have few other users.
NOISE, CHARGED_NOISE = 40, 5
LEAST_PERCPU_OBJECT = 64
# For teardown, which queues behind other work. Only a failing case waits so long.
LONG_PATIENCE = 3 * PATIENCE

# A device keeps its index through the rounds, since ip remembers it.
INDEX = {"core-in": 101, "core-out": 102, "svc-out": 103, "svc-in": 104}
# What a device loses when it goes down, or loses IPv6.
SETUP = {
    "core-in": [],
    "core-out": ["neighbour replace fe80::2 lladdr 02:00:00:00:02:02 dev core-out",
                 "route replace fcbb::/16 via fe80::2 dev core-out"],
    "svc-out": ["neighbour replace 10.0.1.2 lladdr 02:00:00:00:03:02 dev svc-out",
                "neighbour replace fe80::2 lladdr 02:00:00:00:03:02 dev svc-out"],
    "svc-in": [],
}
VICTIMS = ["svc-out", "svc-in", "core-out"]

DECAPSULATING = [f"End.AS.NEXT-CSID {STATIC_LIST}", "End.AD.NEXT-CSID",
                 "End.AD.NEXT-CSID cache flow"]
MASQUERADING = ["End.AM.NEXT-CSID", "End.AM.NEXT-CSID caching cache flow",
                "End.AMN.NEXT-CSID caching"]
# Three SIDs share the service links. Each takes its kinds of proxy in turn.
SIDS = {
    "fcbb:0:104::/48": ("nh4 10.0.1.2", DECAPSULATING),
    "fcbb:0:106::/48": ("nh6 fe80::2", DECAPSULATING + MASQUERADING),
    "fcbb:0:102::/48": ("inner ethernet", DECAPSULATING[1:] + DECAPSULATING[:1]),
}
KINDS = len(DECAPSULATING + MASQUERADING)


def burst(lab):
    """Both legs of each SID, whichever kind it is."""
    def tagged(wire, packet):
        return wire, ether(wire.mac, wire.proxy_mac) / vlan(VLAN) / packet

    def chain(csid):
        container = f"fcbb:0:{csid}:200::"
        return outer(container) / srh([FINAL, container], 1)

    inner4 = ipv4(CLIENT4, SERVER4) / udp() / b"churn"
    inner6 = ipv6(CLIENT6, SERVER6) / udp() / b"churn"
    macs = ether(CLIENT_MAC, SERVER_MAC)
    return [tagged(lab.head, chain(104) / inner4), tagged(lab.svc_in, inner4),
            tagged(lab.head, chain(106) / inner6), tagged(lab.svc_in, inner6),
            tagged(lab.svc_in, chain(106).but(dst=FINAL, hlim=63) / inner6),
            tagged(lab.head, chain(102) / macs / inner4),
            (lab.svc_in, macs / vlan(VLAN) / inner4)]


class Node(Router):
    def __init__(self, lab):
        super().__init__()
        self._lab = lab

    def plug(self, *names):
        # By process, because ip would keep a namespace's file open.
        with self:
            self._lab.ip("\n".join(
                f"link add link {name} name {name} index {INDEX[name]} netns {os.getpid()} "
                f"type vlan id {VLAN}" for name in names))

    def plug_all(self):
        """The last node's VLANs are in the way until its namespace has gone."""
        def plugged(name):
            try:
                self.plug(name)
            except CommandError as error:
                return error.output
            return True

        for name in INDEX:
            eventually(lambda: plugged(name), True, f"adding {name}", LONG_PATIENCE)
        self.set_up(*INDEX)

    def set_up(self, *names):
        self.ip("\n".join(line for name in names
                          for line in [f"link set {name} mtu 1500 up", *SETUP[name]]))

    def put_sids(self, verb, turn):
        self.ip("\n".join(
            f"route {verb} {prefix} encap seg6local action {kinds[turn % len(kinds)]} "
            f"{service} oif svc-out iif svc-in dev core-in"
            for prefix, (service, kinds) in SIDS.items()))

    def delete_sids(self):
        self.ip("\n".join(f"route del {prefix}" for prefix in SIDS))

    def counters(self):
        return {route["dst"]: counters_of(route)
                for route in self.ip("route show table all root fcbb::/32")}

    def wait_for(self, *names, since=None):
        """Returns once these counters have risen on each SID."""
        def stalled():
            now = self.counters()
            return {prefix: now[prefix] for prefix in SIDS if any(
                now[prefix].get(name, 0) <= (since[prefix].get(name, 0) if since else 0)
                for name in names)}

        eventually(stalled, {}, f"SIDs with no more {names}")

    def wait_for_both_legs(self, since=None):
        self.wait_for("to_service_packets", "from_service_packets", since=since)


class ChurnLab(Lab):
    """What is set up after the lab itself is charged to a cgroup."""

    def __init__(self):
        super().__init__()
        self.cgroup = memory.Cgroup("churn")
        self.cgroup.add(os.getpid())

    def close(self):
        super().close()
        self.cgroup.close()

    def node(self):
        node = Node(self)
        self.defer(node.close)
        node.plug_all()
        return node


def check_no_growth(lab, objects, percpu, rounds):
    """One object lost in every second round is too much."""
    def growth():
        grown = {name: count - objects[name] for name, count in memory.objects().items()}
        return {name: count for name, count in grown.items()
                if count >= max(rounds / 2, CHARGED_NOISE if "-cg-" in name else NOISE)}

    eventually(growth, {}, f"growth in objects over {rounds} rounds", LONG_PATIENCE)
    allowed = percpu + rounds * LEAST_PERCPU_OBJECT // 2
    eventually(lambda: max(lab.cgroup.charged("percpu"), allowed), allowed, "per-CPU bytes",
               LONG_PATIENCE)


def check_good_traffic(lab):
    action = ONE_OF_EACH[0]
    sid, hop = action.add(lab), action.flavor.usual
    action.accepts(sid, hop.before, hop.after)
    sid.restores(action.inner.packet, STATIC_HEADER / action.inner.returned)


def churn(lab, rounds, play):
    """play(turns, traffic) does a round for each turn, and leaves no SID."""
    traffic = Sender(lab, burst(lab))

    def run(turns):
        with traffic.flowing():
            play(turns, traffic)
        eventually(module.references, 0, "references to the module", LONG_PATIENCE)

    with lab.not_capturing():
        run(range(WARM_UP))
        objects, percpu = memory.objects_at_rest(), lab.cgroup.charged("percpu")
        run(range(rounds))
        check_no_growth(lab, objects, percpu, rounds)
    for wire in lab.wires.values():
        wire.drain()
    check_good_traffic(lab)
    print(f"# {rounds} rounds under {traffic.sent * len(burst(lab))} packets")


@case
def add_replace_and_delete(lab):
    node = lab.node()

    def play(turns, _):
        for turn in turns:
            node.put_sids("add", turn)
            node.wait_for_both_legs()
            # In time each kind is replaced by each, itself included.
            node.put_sids("replace", turn + turn // KINDS)
            node.delete_sids()

    churn(lab, tenth_of(1000), play)


@cases({"goes down": "down", "gets MTU 1200": "mtu 1200"})
def sids_outlast_a_link_that(lab, change):
    node = lab.node()

    def play(turns, traffic):
        for turn in turns:
            victim = VICTIMS[turn % len(VICTIMS)]
            if victim == VICTIMS[0]:
                node.put_sids("replace", turn // len(VICTIMS))
                node.wait_for_both_legs()
            node.ip(f"link set {victim} {change}")
            traffic.wait_for_a_burst()
            if (victim, change) == ("svc-out", "down"):
                node.wait_for("drop_link_down")
            broken = node.counters()
            node.set_up(victim)
            node.wait_for_both_legs(since=broken)
        node.delete_sids()

    churn(lab, tenth_of(100), play)


@cases(["deleted", "moved"])
def device_is(lab, how):
    node = lab.node()

    def take_away(name):
        if how == "deleted":
            node.ip(f"link del {name}")
        else:
            node.ip(f"link set {name} netns {os.getpid()} name churned{INDEX[name]}")

    def bring_back(name):
        if how == "deleted":
            node.plug(name)
        else:
            with node:
                elsewhere.ip(f"link set churned{INDEX[name]} netns {os.getpid()} name {name}")
        node.set_up(name)

    def play(turns, _):
        node.put_sids("add", 0)
        node.wait_for_both_legs()
        for turn in turns:
            victim = VICTIMS[turn % len(VICTIMS)]
            with elsewhere:
                take_away(victim)
            node.wait_for("drop_no_route" if victim == "core-out" else "drop_link_down")
            bring_back(victim)
            node.put_sids("replace", turn // len(VICTIMS))
            node.wait_for_both_legs()
        node.delete_sids()

    elsewhere = lab.outside
    churn(lab, tenth_of(100), play)


@case
def namespace_is_deleted(lab):
    def play(turns, _):
        for turn in turns:
            node = Node(lab)
            try:
                node.plug_all()
                node.put_sids("add", turn)
                node.wait_for_both_legs()
            finally:
                node.close()

    churn(lab, tenth_of(100), play)


@case
def module_is_reloaded(lab):
    node = lab.node()
    lab.defer(module.modprobe, "seg6_csid")

    def play(turns, _):
        for turn in turns:
            node.put_sids("add", turn)
            node.wait_for_both_legs()
            node.delete_sids()
            module.unload()
            check(module.load(), "the module did not load")

    churn(lab, tenth_of(100), play)


main(ChurnLab)
