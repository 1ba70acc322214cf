#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""csidctl show, cache, flush and monitor, and what all of its subcommands share."""

import json
import os
import re
import select
import subprocess
from datetime import datetime, timezone

from lib import module
from lib.actions import PORTS, STATIC_LIST
from lib.csidctl import BAD_INPUT, FAILURE, MODULE_MISSING, NOT_PERMITTED, USAGE
from lib.flavors import FINAL
from lib.ktap import (PATIENCE, case, check, check_equal, check_says, each, eventually, main,
                      needs_programs)
from lib.lab import (CLIENT4, CLIENT6, CLIENT_MAC, HEAD_END, PAYLOAD4, PAYLOAD6, SERVER4,
                     SERVER6, SERVER_MAC, Lab, outer)
from lib.overflow import overflow_route_listeners, stopped
from lib.packet import MORE_FRAGMENTS, UDP, ether, ipv4, raw, udp, vlan
from lib.project import project_file, project_text
from lib.traffic import AD, AD6, AM, chain, dynamic, masqueraded

SID, SECOND, THIRD = (f"fcbb:0:{csid}::/48" for csid in (100, 101, 102))
TRIP = dynamic(chain(1), PAYLOAD4)

# The program may be in a directory that is closed to nobody.
AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups",
             "--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]


def start(lab, *words, under=(), stdout=subprocess.PIPE):
    needs_programs("csidctl")
    with lab.proxy:
        process = subprocess.Popen([*under, "csidctl", *words], bufsize=0,
                                   stdout=stdout, stderr=subprocess.PIPE)
    lab.defer(process.wait)
    lab.defer(process.kill)
    return process


def finish(process, status):
    output, errors = process.communicate(timeout=PATIENCE)
    check_equal(process.returncode, status, f"status of {process.args}, which said {errors},")
    return (output or b"").decode(), errors.decode()


def ctl(lab, *words, **how):
    output, errors = finish(start(lab, *words, **how), 0)
    check_equal(errors, "", "standard error")
    return json.loads(output) if "--json" in words else output


def refusal(lab, status, *words, **how):
    output, errors = finish(start(lab, *words, **how), status)
    check_equal(output, "", "standard output")
    if "--json" not in words:
        return errors
    report = json.loads(errors)
    check_equal(report["status"], status, "status in JSON")
    return report["error"]


def next_line(process):
    check(select.select([process.stdout], [], [], PATIENCE)[0], "the monitor is silent")
    return process.stdout.readline().decode()


def listening(lab, *words, **how):
    process = start(lab, "monitor", *words, **how)
    check_says(next_line(process), "listening")
    return process


def cells(table):
    return [re.split("  +", line) for line in table.splitlines()]


def add_elsewhere(lab, prefix, action, place):
    lab.ip(f"route add {prefix} encap seg6local action {action} dev core-in {place}",
           undo=f"route del {prefix} {place}")


@case
def no_module_has_its_own_status(lab):
    monitor = listening(lab)
    # Or asking for the family would load it.
    lab.sysctl("kernel.modprobe", "/bin/false")
    with module.unloaded():
        check_says(finish(monitor, MODULE_MISSING)[1], "not loaded")
        check_says(refusal(lab, MODULE_MISSING, "show"), "modprobe seg6_csid")


@case
def show_aligns_counters_and_explains_drops(lab):
    sid = lab.sid(SID, f"{AD} {PORTS}")
    lab.sid("fcbb:0:1:a::/64", "End.REPLACE-CSID")
    for _ in range(4):
        TRIP.is_unknown(sid)
    for _ in range(3):
        TRIP.enters(sid)
    for _ in range(2):
        TRIP.leaves(sid)
    check_equal(ctl(lab, "show").splitlines(), [
        "SID              ACTION            STATE   OIF      IIF     "
        "TO-SVC  FROM-SVC  PASSED  DROPPED  CACHED",
        "fcbb:0:1:a::/64  End.REPLACE-CSID  active  -        -       "
        "     0         0       0        0       0",
        "fcbb:0:100::/48  End.AD.NEXT-CSID  active  svc-out  svc-in  "
        "     3         2       0        4       1",
        "",
        "SID              DROPPED  REASON    CAUSE",
        "fcbb:0:100::/48        4  no_cache  "
        "The service sent a packet for which the proxy has learned no headers."])

    details = ctl(lab, "show", "FCBB:0:100:200::7")
    check("End.REPLACE-CSID" not in details, "another SID is shown too")
    check_says(details, "options: lblen 32 nflen 16 inner ipv4 nh4 10.0.1.2\n")
    check_equal({name: int(n) for name, n in cells(details.split("VALUE\n")[1])},
                lab.ip(f"route show table all exact {SID}")[0]["counters"], "counters")


@case
def show_has_the_json_of_ip(lab):
    sid = lab.sid(SID, f"{AD} {PORTS} cache flow cachesize 9 cachetimeout 99 hlmargin 3 strict")
    lab.sid(SECOND, f"End.AS inner ethernet broadcast {PORTS} {STATIC_LIST},{FINAL} "
                    "reduced hoplimit 7 state bypass")
    lab.sid(THIRD, f"End.AMN caching lladdr 02:00:00:00:03:02 {PORTS} table 77")
    TRIP.is_unknown(sid)
    TRIP.enters(sid)
    expected = []
    for prefix in SID, SECOND, THIRD:
        route, = lab.ip(f"route show table all exact {prefix}")
        for key in "encap", "flags", "pref", "type", "scope":
            route.pop(key, None)
        expected.append({"state": "active", "drops": {}, **route, "table": 254, "protocol": 3})
    expected[2]["seg6_table"] = 77
    check_equal(ctl(lab, "--json", "show"), expected)


@case
def show_tells_each_state(lab):
    lab.sid(SID, f"{AD} {PORTS}")
    add_elsewhere(lab, SID, f"{AD} {PORTS}", "metric 2000")
    lab.sid(SECOND, f"{AD6} {PORTS} state drop")
    lab.sid(THIRD, f"{AD} oif n/a state bypass")
    lab.ip("link add doomed type veth peer name doomed-peer")
    add_elsewhere(lab, SID, f"{AD} oif svc-out iif doomed", "table 1000")
    lab.ip("link del doomed")
    overview, warnings = ctl(lab, "show").split("\n\n")
    check_equal([row[:3] for row in cells(warnings)[1:]], [[SID, "254", "2000"]], "SIDs warned of")
    check_equal([row[:3] + row[4:7] for row in cells(overview)], [
        ["SID", "TABLE", "METRIC", "STATE", "OIF", "IIF"],
        [SID, "254", "1024", "active", "svc-out", "svc-in"],
        [SID, "254", "2000", "standby", "svc-out", "svc-in"],
        [SECOND, "254", "1024", "drop", "svc-out", "svc-in"],
        [THIRD, "254", "1024", "bypass, device gone", "-", "-"],
        [SID, "1000", "1024", "device gone", "svc-out", "-"]])


@case
def show_tells_what_is_in_a_sids_way(lab):
    lab.link("port")
    lab.device("svc-br", "address 02:00:00:00:77:01 type bridge mcast_snooping 0")
    lab.sid(SID, f"{AD} oif svc-out iif port")
    address, route = "fcbb:0:100::1/64 dev lo", f"{SID} dev core-out metric 256"
    for cause, undo, state, keys, words in each({
        "master": ("link set port master svc-br", "link set port nomaster", "iif blocked",
                   {"better_iif": "svc-br", "iif_blocked": True}, 'use iif "svc-br"'),
        "macvlan": ("link add vrrp link port type macvlan", "link del vrrp", "doubtful iif",
                    {"better_iif": "vrrp"}, 'use iif "vrrp"'),
        "address": (f"address add {address}", f"address del {address}", "local address",
                    {"local_address": "fcbb:0:100::"}, "fcbb:0:100:: is an address of this node"),
        "route": (f"route add {route}", f"route del {route}", "standby",
                  {"standby": True, "shadowed": True}, "another route of this prefix"),
    }):
        clear, = ctl(lab, "--json", "show")
        lab.ip(cause)
        try:
            eventually(lambda: ctl(lab, "--json", "show"), [clear | keys], "JSON")
            overview, warnings = ctl(lab, "show").split("\n\n")
        finally:
            lab.ip(undo)
        check_equal(cells(overview)[1][2], state, "state")
        check_says(warnings, "WARNING", SID, words)


@case
def a_sid_is_its_prefix_or_the_longest_match_in_its_table(lab):
    lab.sid(SID, f"{AD} {PORTS}")
    lab.sid("fcbb:0:100:7::/64", "End.REPLACE-CSID")
    add_elsewhere(lab, SECOND, "End.REPLACE-CSID lblen 32", "table 1000")
    for words, prefix in each({"address": (["fcbb:0:100:7::1"], "fcbb:0:100:7::/64"),
                               "prefix": (["fcbb:0:100:7::/48"], SID),
                               "both": ([SECOND, "--table", "1000"], SECOND),
                               "table": (["--table", "1000"], SECOND)}):
        check_equal([route["dst"] for route in ctl(lab, "show", *words, "--json")], [prefix])
    check_says(refusal(lab, BAD_INPUT, "show", SECOND), "try --table 1000")
    check_says(refusal(lab, BAD_INPUT, "--json", "cache", "fcbb:0:100::/56"), "no SID matches")


@case
def interface_names_stay_text(lab):
    odd = b'\xff\x1b"x'
    lab.proxy.run(["ip", "link", "add", "007", "type", "veth", "peer", "name", os.fsdecode(odd)])
    lab.defer(lab.ip, "link del 007")
    lab.proxy.run(["ip", "route", "add", SID, "encap", "seg6local", "action", *AD.split(),
                   "oif", "007", "iif", os.fsdecode(odd), "dev", "core-in"])
    lab.defer(lab.ip, f"route del {SID}")
    route, = ctl(lab, "show", "--json")
    check_equal((route["oif"], route["iif"]), ("007", '\ufffd\x1b"x'))
    check_equal(cells(ctl(lab, "show"))[1][3:5], ["007", r'"\xff\x1b\x22x"'])


def cached(lab, *words):
    entries = ctl(lab, "cache", *words, "--json")
    for entry in entries:
        check(0 <= entry.pop("idle_ms") < 10_000 * PATIENCE, "idle for longer than it has existed")
    return entries


def check_entries(actual, expected):
    def ordered(entries):
        return sorted(json.dumps(entry, sort_keys=True) for entry in entries)
    check_equal(ordered(actual), ordered({"table": 254, **entry} for entry in expected), "cache")


def srh_of(hop):
    return {"segments_left": hop.left, "segment_list": hop.srh["segs"]}


def learned(prefix, hop, payload, kind, **flow):
    """The entry for what a packet taught End.AD."""
    headers = bytes(hop.after.but(flow=0, length=0) / payload)[:-len(payload)]
    return {"sid": prefix, "kind": kind, **({"inner": flow} if flow else {}),
            "outer": {"src": HEAD_END, "dst": hop.to, "hoplimit": 63},
            "srh": srh_of(hop), "bytes": headers.hex()}


@case
def cache_lists_headers_flows_and_datagrams(lab):
    ip4 = lab.sid(SID, f"{AD} {PORTS} cache flow")
    ip6 = lab.sid(SECOND, f"{AD6} {PORTS}")
    lab.link("l2-in")
    frames = lab.sid(THIRD, "End.AD.NEXT-CSID inner ethernet cache flow oif svc-out iif l2-in")
    first = ipv4(CLIENT4, SERVER4, frag=MORE_FRAGMENTS, id=77) / udp(1, 2) / bytes(8)
    frame = ether(CLIENT_MAC, SERVER_MAC) / vlan(10) / raw(b"not an IP packet" * 3)
    hops = chain(1), chain(2), chain(3, "101"), chain(4, "102")
    for sid, hop, payload in zip((ip4, ip4, ip6, frames), hops, (PAYLOAD4, first, PAYLOAD6, frame)):
        dynamic(hop, payload).enters(sid)

    ends = {"src": CLIENT4, "dst": SERVER4, "ethertype": "0x0800"}
    check_entries(cached(lab), [
        learned(SID, hops[0], PAYLOAD4, "flow", **ends, protocol=UDP, sport=4000, dport=5000),
        learned(SID, hops[1], first, "flow", **ends, protocol=UDP, sport=1, dport=2),
        learned(SID, hops[1], first, "datagram", **ends, fragment_id=77),
        learned(SECOND, hops[2], PAYLOAD6, "header"),
        learned(THIRD, hops[3], frame, "flow", src=CLIENT_MAC, dst=SERVER_MAC,
                ethertype="0x88b5", vlans=[10])])
    check_equal(re.sub(r"\d+\n", "N", ctl(lab, "cache", SECOND)),
                f"{SECOND} kind header outer src {HEAD_END} dst fcbb:0:200:0:3:: hoplimit 63 "
                f"srh segments_left 1 segment_list {FINAL},fcbb:0:101:200:0:3:: idle_ms N")


@case
def cache_lists_chains_and_the_latest_srh(lab):
    sid, hop = lab.sid(SID, f"{AM} {PORTS} caching cache flow"), chain(1)
    masqueraded(hop).enters(sid)
    both = {"sid": SID, "srh": srh_of(hop), "next": "fcbb:0:200:0:1::"}
    check_entries(cached(lab, SID), [
        {**both, "kind": "chain", "src": HEAD_END, "flow_label": 0x12345},
        {**both, "kind": "latest_srh"}])


@case
def flush_empties_one_cache_or_all(lab):
    sid, other = lab.sid(SID, f"{AD} {PORTS}"), lab.sid(SECOND, f"{AD6} {PORTS} cache flow")
    trips = [dynamic(chain(1, "101"), PAYLOAD6.but(src=src)) for src in (CLIENT6, SERVER6)]
    for trip in trips:
        trip.enters(other)
    TRIP.enters(sid)

    # A slip in a script must not come to mean "all".
    check_says(refusal(lab, BAD_INPUT, "flush", ""), "not an IPv6 address")
    check_says(refusal(lab, USAGE, "flush", "--table", "7"), "SID")

    check_equal(ctl(lab, "flush", "fcbb:0:100::1"), "Flushed 1 entry.\n")
    TRIP.is_unknown(sid)
    trips[0].leaves(other)
    check_equal(ctl(lab, "flush", "--json"), {"flushed": 2})
    trips[0].is_unknown(other)
    check_equal(cached(lab), [])


@case
def monitor_prints_each_event_at_once(lab):
    as_json, as_text = listening(lab, "--json", "--count", "5"), listening(lab, "--count", "5")

    def expect(text, event, **fields):
        line = json.loads(next_line(as_json))
        age = datetime.now(timezone.utc) - datetime.fromisoformat(line.pop("time"))
        check(0 <= age.total_seconds() < 10 * PATIENCE, f"the event is {age} old")
        check_equal(line, {"event": event, "sid": SID, "table": 254, **fields})
        check_equal(next_line(as_text).split(" ", 1)[1], f"{event} {SID}{text}\n")

    route = {"action": "End.AD.NEXT-CSID", "state": "active", "metric": 1024, "protocol": 3}
    route_text = "".join(f" {key} {value}" for key, value in route.items())
    sid = lab.sid(SID, f"{AD} {PORTS}")
    expect(route_text, "installed", **route)
    TRIP.is_unknown(sid)
    expect(" reason no_cache: The service sent a packet for which the proxy has learned no "
           "headers.", "dropped", reason="no_cache")
    TRIP.enters(sid)
    expect("", "learned")
    sid.serves(outer("fcbb:0:100:900::") / PAYLOAD4, PAYLOAD4, cache_overwrites=1)
    expect("", "overwritten")
    lab.remove(sid)
    expect(route_text, "removed", **route)
    for process in as_json, as_text:
        check_equal(finish(process, 0), ("", ""), "further output")


@case
def monitor_owns_up_to_lost_events(lab):
    monitor = listening(lab, "--json")
    with stopped(monitor):
        overflow_route_listeners(lab.proxy)
    check_equal(json.loads(next_line(monitor))["event"], "lost")
    lab.sid(SID, f"{AD} {PORTS}")
    check_equal(json.loads(next_line(monitor))["event"], "installed")


@case
def lost_output_is_a_failure_and_no_crash(lab):
    monitor = listening(lab)
    monitor.stdout.close()
    check_equal(monitor.wait(PATIENCE), FAILURE, "status of a monitor with no reader")

    reader, writer = os.pipe()
    os.close(reader)
    lab.defer(os.close, writer)
    check_equal(refusal(lab, FAILURE, "show", stdout=writer), "")
    with open("/dev/full", "wb") as full:
        check_says(refusal(lab, FAILURE, "show", stdout=full), "No space left")


@case
def an_unprivileged_user_sees_sids_but_no_caches(lab):
    sid = lab.sid(SID, f"{AD} {PORTS}")
    TRIP.enters(sid)
    check_says(ctl(lab, "show", under=AS_NOBODY), SID)
    check_says(refusal(lab, NOT_PERMITTED, "cache", under=AS_NOBODY), "CAP_NET_ADMIN")
    refusal(lab, NOT_PERMITTED, "flush", "--json", under=AS_NOBODY)
    TRIP.leaves(sid)


@case
def wrong_usage_names_the_mistake(lab):
    for words, cause in each({"nothing": ([], "subcommand"),
                              "misspelt": (["shwo", "--json"], "shwo"),
                              "range": (["monitor", "--count", "0"], "--count")}):
        check_says(refusal(lab, USAGE, *words), cause)


@case
def version_is_the_modules(lab):
    with open("/sys/module/seg6_csid/version") as version:
        check_equal(ctl(lab, "--version", "--json"), {"version": version.read().strip()})


def completions(lab, *lines):
    """What the Tab key offers at the end of each line."""
    script = """source "$0"
        for COMP_LINE; do
            COMP_POINT=${#COMP_LINE}
            _csidctl csidctl "${COMP_LINE##*[ :]}"
            echo "${COMPREPLY[*]}"
        done"""
    source = str(project_file("userspace/csidctl/completion.bash"))
    return [line.split() for line in
            lab.proxy.run(["bash", "-c", script, source, *lines]).splitlines()]


@case
def help_completion_and_manual_have_every_subcommand(lab):
    listed = ctl(lab, "--help").split("Subcommands:\n")[1].split("\n\n")[0]
    names = re.findall(r"^  (\w+)", listed, re.M)
    manual = project_text("userspace/csidctl/csidctl.8")
    check_equal(sorted(names), sorted(re.findall(r"^\.SS (\w+)", manual, re.M)), "subcommands")
    lab.sid(SID, f"{AD} {PORTS}")
    check_equal(completions(lab, "csidctl --json ", "csidctl monitor --", "csidctl flush fcbb:0:1"),
                [names, ["--help", "--count", "--json"], ["100::/48"]], "completion")


main(Lab)
