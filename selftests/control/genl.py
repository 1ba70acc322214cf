#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The generic netlink family and its spec: SIDs, states, events, policies and privilege.

genl_caches.py dumps and flushes the caches.
"""

import ctypes
import errno
import json
import os
import re
from pathlib import Path

from lib import genl, icmp, rtnl
from lib.actions import INNER4, PORTS, Action
from lib.clock import Pace, retried_if_stalled
from lib.flavors import FLAVORS, NEXT, PLAIN, REPLACE32
from lib.genl import GenlLab, key_of, refusal
from lib.ktap import case, cases, check, check_equal, each, eventually, main
from lib.lab import PAYLOAD4, PAYLOAD6, sid_line
from lib.netns import Namespace
from lib.packet import address
from lib.project import project_text
from lib.tenant import CLONE_NEWUSER, NOBODY, Tenant
from lib.trips import MASQUERADING_TRIP, Trip

PREFIX, HOP = NEXT.prefix, NEXT.usual
GOOD = HOP.before / PAYLOAD4
DYNAMIC = Action("End.AD", NEXT, INNER4)
TRANSIT = "End.REPLACE-CSID"
EVENTS_PER_SECOND = 10


def state_of(client):
    return client.do("get-sid", PREFIX)["encap"].get("state", "active")


def add_proxy_on_a_dummy(namespace):
    namespace.ip("link add own up type dummy\nroute add " +
                 sid_line(PREFIX, "End.AM.NEXT-CSID nh4 10.0.1.2 oif own", "dev own"))


@case
def spec_is_valid_for_its_protocol_level(_lab):
    spec = genl.family()
    schema = genl.kernel_file(f"Documentation/netlink/{spec.proto}.yaml").read_text()
    genl.needs("jsonschema").Draft7Validator(genl.needs("yaml").safe_load(schema)).validate(
        spec.yaml)


def numbers_in_header():
    header = re.sub(r"/\*.*?\*/", "", project_text("include/uapi/linux/seg6_csid.h"), flags=re.S)
    numbers = {name: int(value) for name, value in re.findall(r"#define (\w+)\s+(\d+)\n", header)}
    for body in re.findall(r"enum[\w ]*\{(.*?)\}", header, re.S):
        number = -1
        for name, value in re.findall(r"(\w+)(?:\s*= (\d+))?,", body):
            numbers[name] = number = int(value) if value else number + 1
    return {(name, number) for name, number in numbers.items()
            if not name.endswith(("_UNSPEC", "_MAX"))}


def numbers_in_spec(spec):
    numbers = [(spec["c-version-name"], spec["version"])]
    for name, definition in spec.consts.items():
        if definition["type"] == "const":
            numbers += [(f"seg6-csid-{name}", definition["value"])]
        else:
            numbers += [(definition["name-prefix"] + entry.name, entry.value)
                        for entry in definition.entries.values()]
    for space in spec.attr_sets.values():
        numbers += [(space.yaml["name-prefix"] + name, attribute.value)
                    for name, attribute in space.items()]
    numbers += [(spec["operations"]["name-prefix"] + name, operation.value)
                for name, operation in spec.msgs.items()]
    return {(name.upper().replace("-", "_"), number) for name, number in numbers}


@case
def spec_has_the_numbers_of_the_header(_lab):
    spec = genl.family()
    check_equal(numbers_in_spec(spec) ^ numbers_in_header(), set(), "what only one of them has")
    check_equal(["pad", *spec.consts["drop"].entries], list(spec.attr_sets["drops"]), "reasons")


@case
def info(lab):
    check_equal(lab.client().do("get-info"), {
        "version": Path("/sys/module/seg6_csid/version").read_text().strip(),
        "encap-type": rtnl.encap_type()})


MOST_SEGMENTS = [f"fcbb:0:200::{number:x}" for number in range(127)]


@cases({
    "End.AS": (f"End.AS.NEXT-CSID inner ethernet tunsrc fd00::1 srh segs {','.join(MOST_SEGMENTS)}"
               " reduced hoplimit 9 broadcast strict table 7 state bypass",
               {"action": "end-as-next", "inner": "ethernet", "tunsrc": "fd00::1",
                "segs": b"".join(map(address, MOST_SEGMENTS)), "reduced": True, "hoplimit": 9,
                "broadcast": True, "strict": True, "table": 7, "state": "bypass"}),
    "End.AD": ("End.AD.NEXT-CSID nh4 10.0.1.2 hlmargin 3 cache flow cachesize 5 cachetimeout 6",
               {"action": "end-ad-next", "inner": "ipv4", "nh4": "10.0.1.2", "hlmargin": 3,
                "cache-flow": True, "cachesize": 5, "cachetimeout": 6}),
    "End.AM": ("End.AM.NEXT-CSID nh6 2001:db8:a::2 caching",
               {"action": "end-am-next", "nh6": "2001:db8:a::2", "caching": True}),
    "End.AMN": ("End.AMN.NEXT-CSID lladdr 02:00:00:0a:0b:0c",
                {"action": "end-amn-next", "lladdr": "02:00:00:0a:0b:0c"}),
})
def sid_has_its_options(lab, example):
    action, options = example
    lab.sid(PREFIX, f"{action} {PORTS}", "dev core-in metric 5")
    oif, iif = (lab.ip(f"link show {name}")[0]["ifindex"] for name in ("svc-out", "svc-in"))
    client = lab.client()
    reply = client.do("get-sid", PREFIX)
    check_equal(client.dump("get-sid"), [reply], "dump")
    del reply["encap"]["counters"]
    check_equal(reply, {**key_of(PREFIX), "metric": 5,
                        "encap": {"lblen": 32, "nflen": 16, "oif": oif, "iif": iif, **options}})


@case
def sid_has_the_counters_that_ip_shows(lab):
    sid = DYNAMIC.add(lab)
    sid.drops_return(PAYLOAD4, "no_cache")
    sid.serves(GOOD, PAYLOAD4)
    counters = lab.client().do("get-sid", PREFIX)["encap"]["counters"]
    check_equal(counters.pop("drops"), {"no-cache": 1}, "drops")
    check_equal({name.replace("-", "_"): count for name, count in counters.items()},
                lab.ip(f"route show table all exact {PREFIX}")[0]["counters"], "counters")


@case
def sid_is_the_preferred_route_of_its_table(lab):
    prefix, client = REPLACE32.prefix, lab.client()
    for route in "metric 2", "metric 3", "metric 4 table 70000":
        lab.route(sid_line(prefix, TRANSIT, f"dev core-in {route}"))
    check_equal(client.do("get-sid", prefix)["metric"], 2, "metric in the main table")
    check_equal(client.do("get-sid", prefix, table=70000)["metric"], 4, "metric in the other")
    check_equal(refusal(client.do, "get-sid", prefix, table=8).errno, errno.ENOENT, "errno")
    check_equal(sorted((sid["metric"], sid["table"]) for sid in client.dump("get-sid")),
                [(2, rtnl.RT_TABLE_MAIN), (4, 70000)], "dump")

    lab.route(f"{prefix} dev core-in metric 1")
    check_equal(refusal(client.do, "get-sid", prefix).errno, errno.ENOENT, "behind a plain route")


def add_many(lab, count):
    """Returns their addresses."""
    starts = [f"fcbb:0:1:a:{number:x}::" for number in range(1, count + 1)]
    lab.ip("\n".join(f"route add {sid_line(f'{start}/80', TRANSIT)}" for start in starts),
           undo="route flush table all root fcbb::/32")
    return starts


@case
def dump_of_sids_resumes(lab):
    starts = add_many(lab, 300)
    dump = lab.client().begin_dump("get-sid").finish()
    check(dump.buffers > 2, f"the dump took only {dump.buffers} buffers")
    check(not dump.interrupted, "the dump says that it was interrupted")
    check_equal(sorted(sid["prefix"] for sid in dump.replies("prefix")), sorted(starts), "SIDs")


@cases(["del", "replace"])
def dump_of_sids_is_marked_after(lab, change):
    changed, *others = add_many(lab, 40)
    dump = lab.client().begin_dump("get-sid")
    lab.ip(f"route {change} {sid_line(f'{changed}/80', TRANSIT)}")
    check(dump.finish().interrupted, "the dump does not say that it was interrupted")
    check_equal(sorted(sid["prefix"] for sid in dump.replies("prefix") if sid["prefix"] != changed),
                sorted(others), "the other SIDs")


@cases(["End.AS", "End.AD", "End.AM", "End.AMN"], FLAVORS)
def states_of(lab, base, flavor):
    action, hop, client = Action(base, flavor), flavor.usual, lab.client()
    sid, packet = action.add(lab), hop.before / PAYLOAD6
    client.do("set-state", flavor.prefix, state="drop")
    sid.drops(packet, "service_down", cache_entries=0)
    client.do("set-state", flavor.prefix, state="bypass")
    sid.passes(packet, hop.after / PAYLOAD6, cache_entries=0)
    client.do("set-state", flavor.prefix, state="active")
    action.accepts(sid, hop.before, hop.after)


@cases([PLAIN, NEXT, REPLACE32])
def bypass_is_a_plain_end(lab, flavor):
    """Even where the proxy would refuse the hop or the payload, or would decapsulate."""
    sid = Action("End.AM", flavor).add(lab, "state bypass")
    for hop in flavor.hops.values():
        if hop.unmaskable:
            sid.passes(hop.before / PAYLOAD6, hop.after / PAYLOAD6)
    lab.remove(sid)

    sid, hop = Action("End.AS", flavor).add(lab, "strict state bypass"), flavor.usual
    sid.passes(hop.before / PAYLOAD4, hop.after / PAYLOAD4)
    last = flavor.ends["no SRH"].before / PAYLOAD6
    sid.drops(last, "upper_layer", icmp.bad_upper_layer(last, 40))
    lab.client().do("set-state", flavor.prefix, state="active")
    sid.serves(last, PAYLOAD6)


@cases([Trip("End.AS"), Trip("End.AD"), MASQUERADING_TRIP])
def returns_counters_and_cache_outlast_the_state_of(lab, trip):
    sid, client = trip.start(lab), lab.client()
    for state in "drop", "bypass", "active":
        before = sid.counters()
        client.do("set-state", PREFIX, state=state)
        check_equal((state_of(client), sid.counters()), (state, before), "state and counters")
        sid.restores(trip.at_service, trip.leaves)


@cases(["oif n/a", "oif n/a iif svc-in", "oif svc-out iif n/a"])
def proxy_without_devices(lab, ports):
    sid = lab.sid(PREFIX, f"End.AD.NEXT-CSID nh4 10.0.1.2 {ports} state drop")
    client = lab.client()
    sid.drops(GOOD, "service_down")
    if sid.iif:
        sid.drops_return(PAYLOAD4, "no_cache")
    client.do("set-state", PREFIX, state="bypass")
    error = refusal(client.do, "set-state", PREFIX, state="active")
    check_equal((error.errno, "replace" in error.extack["msg"]), (errno.ENODEV, True), "refusal")
    sid.passes(GOOD, HOP.after / PAYLOAD4)
    check_equal(client.dump("get-cache"), [], "cache")
    check_equal(client.do("flush-cache", PREFIX), {"count": 0}, "flush")

    lab.replace(sid, f"End.AD.NEXT-CSID nh4 10.0.1.2 {PORTS}")
    sid.serves(GOOD, PAYLOAD4)


def event(kind, suppressed=0, **more):
    return {**key_of(PREFIX), "event": kind, "suppressed": suppressed, **more}


def drop_event(reason):
    return event("drop", **{"drop-reason": reason})


@case
def events_of_each_kind(lab):
    sid, client, listener = DYNAMIC.add(lab), lab.client(), lab.client().subscribe()
    sid.drops_return(PAYLOAD4, "no_cache")
    check_equal(listener.events(), [drop_event("no-cache")], "events")
    for _ in range(2):
        sid.serves(GOOD, PAYLOAD4)
    check_equal(listener.events(), [event("learned")], "events")
    sid.serves(GOOD.but(hlim=9), PAYLOAD4, cache_overwrites=1)
    check_equal(listener.events(), [event("overwritten")], "events")
    for _ in range(2):
        client.do("set-state", PREFIX, state="drop")
    sid.drops(GOOD, "service_down")
    check_equal(listener.events(), [event("state", state="drop"), drop_event("service-down")],
                "events")


@case
def masquerading_proxy_tells_what_it_learns(lab):
    listener = lab.client().subscribe()
    MASQUERADING_TRIP.start(lab, "caching")
    check_equal(listener.events(), [event("learned")] * 2, "events for the chain and the SRH")


@case
@retried_if_stalled
def events_are_limited_and_the_rest_counted(lab):
    DYNAMIC.add(lab, "state drop")
    client, listener = lab.client(), lab.client().subscribe()
    Pace(lab, 0.9).send(*[(lab.head, GOOD)] * (EVENTS_PER_SECOND + 25))
    states = ["bypass", "drop"] * EVENTS_PER_SECOND
    for state in states:
        client.do("set-state", PREFIX, state=state)
    check_equal(listener.events(),
                [drop_event("service-down")] * EVENTS_PER_SECOND +
                [event("state", 0 if at else 25, state=state) for at, state in enumerate(states)],
                "events")

    sent, heard = [], []

    def another_drop_is_heard():
        sent.append(lab.head.send(GOOD))
        lab.settle()
        heard.extend(listener.events())
        return bool(heard)

    eventually(another_drop_is_heard, True, "the end of the limit")
    check_equal([one["suppressed"] for one in heard], [len(sent) - 1], "suppressed")


@case
def namespaces_are_separate(lab):
    other = Namespace()
    lab.defer(other.close)
    here, there, listener = lab.client(), lab.client(other), lab.client(other).subscribe()
    sid = DYNAMIC.add(lab)
    sid.serves(GOOD, PAYLOAD4)
    check_equal((there.dump("get-sid"), there.dump("get-cache")), ([], []), "dumps")
    check_equal(refusal(there.do, "get-sid", PREFIX).errno, errno.ENOENT, "errno")

    add_proxy_on_a_dummy(other)
    check_equal(there.do("flush-cache"), {"count": 0}, "flush")
    there.do("set-state", PREFIX, state="bypass")
    check_equal((state_of(here), len(here.dump("get-cache"))), ("active", 1), "state and entries")
    here.do("set-state", PREFIX, state="drop")
    check_equal(listener.events(), [event("state", state="bypass")], "events")


NAME = {"prefix": address("fcbb:0:100::"), "prefix-len": 48}
# The attributes, and the errno with the attribute or the words that explain it.
BAD_NAMES = {
    "short prefix": ({**NAME, "prefix": bytes(15)}, errno.ERANGE, ".prefix"),
    "long prefix": ({**NAME, "prefix": bytes(17)}, errno.ERANGE, ".prefix"),
    "length 0": ({**NAME, "prefix-len": 0}, errno.ERANGE, ".prefix-len"),
    "length 129": ({**NAME, "prefix-len": 129}, errno.ERANGE, ".prefix-len"),
    "no length": ({"prefix": NAME["prefix"]}, errno.EINVAL, "prefix length"),
    "only a table": ({"table": 254}, errno.EINVAL, "prefix length"),
    "a lower attribute": ({**NAME, "version": "1"}, errno.EINVAL, ".version"),
    "a higher attribute": ({**NAME, "sport": 1}, errno.EINVAL, ".sport"),
    "no such SID": ({**NAME, "prefix-len": 47}, errno.ENOENT, "No SID"),
}


def check_refused(call, command, attributes, number, explanation):
    error = refusal(call, command, **attributes)
    check_equal(error.errno, number, "errno")
    check(explanation == error.extack.get("bad-attr") or explanation in error.extack["msg"],
          f"expected {explanation!r} in {error.extack}")


@cases(["get-sid", "set-state", "get-cache", "flush-cache"])
def bad_names_are_refused_by(lab, command):
    DYNAMIC.add(lab).serves(GOOD, PAYLOAD4)
    client = lab.client()
    call = client.dump if command == "get-cache" else client.do
    more = {"state": "drop"} if command == "set-state" else {}
    for attributes, *why in each(BAD_NAMES):
        check_refused(call, command, {**attributes, **more}, *why)
    check_equal((state_of(client), len(client.dump("get-cache"))), ("active", 1),
                "state and entries")


@case
def bad_states_are_refused(lab):
    lab.sid(PREFIX, "End.REPLACE-CSID lblen 32")
    call = lab.client().do
    check_refused(call, "set-state", NAME, errno.EINVAL, "state is missing")
    check_refused(call, "set-state", {**NAME, "state": 3}, errno.ERANGE, ".state")
    check_refused(call, "set-state", {**NAME, "state": "drop"}, errno.EINVAL, "only to proxies")


@case
def attributes_that_would_be_ignored_are_refused(lab):
    client = lab.client()
    check_equal(refusal(client.do, "get-info", table=7).errno, errno.EINVAL, "errno of get-info")
    check_equal(refusal(client.dump, "get-sid", table=7).errno, errno.EINVAL, "errno of the dump")


def errno_of(call, *arguments, **attributes):
    try:
        call(*arguments, **attributes)
    except genl.Refusal as error:
        return error.errno
    return 0


def errnos_after(become, namespace):
    """The errno of each command, in a child that enters the namespace and calls become()."""
    genl.family()
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            # Never left: become() gives up the right to.
            namespace.__enter__()
            become()
            genl.Client().subscribe().close()
            client = genl.Client()
            os.write(writer, json.dumps({
                "get-info": errno_of(client.do, "get-info"),
                "get-sid": errno_of(client.do, "get-sid", PREFIX),
                "dump of SIDs": errno_of(client.dump, "get-sid"),
                "set-state": errno_of(client.do, "set-state", PREFIX, state="bypass"),
                "get-cache": errno_of(client.dump, "get-cache"),
                "flush-cache": errno_of(client.do, "flush-cache")}).encode())
        except Exception as error:
            print(f"# in the child: {error!r}")
        finally:
            os._exit(0)
    os.close(writer)
    with open(reader) as pipe:
        answer = pipe.read()
    os.waitpid(child, 0)
    check(answer, "the child failed")
    return {command: number for command, number in json.loads(answer).items() if number}


def joining(tenant):
    def join():
        with open(f"/proc/{tenant.pid}/ns/user") as users:
            check_equal(ctypes.CDLL(None).setns(users.fileno(), CLONE_NEWUSER), 0, "setns")
    return join


PRIVILEGED = dict.fromkeys(["set-state", "get-cache", "flush-cache"], errno.EPERM)


@case
def nobody_reads_sids_but_no_cache(lab):
    DYNAMIC.add(lab).serves(GOOD, PAYLOAD4)
    check_equal(errnos_after(lambda: os.setuid(NOBODY), lab.proxy), PRIVILEGED, "refusals")
    client = lab.client()
    check_equal((state_of(client), len(client.dump("get-cache"))), ("active", 1),
                "state and entries")


@case
def root_of_a_user_namespace_rules_only_its_own_network(lab):
    tenant = Tenant()
    lab.defer(tenant.close)
    add_proxy_on_a_dummy(tenant)
    DYNAMIC.add(lab)
    check_equal(errnos_after(joining(tenant), tenant), {}, "refusals at home")
    check_equal(errnos_after(joining(tenant), lab.proxy), PRIVILEGED, "refusals elsewhere")
    check_equal([state_of(lab.client(namespace)) for namespace in (tenant, lab.proxy)],
                ["bypass", "active"], "states")


main(GenlLab)
