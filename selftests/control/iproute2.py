#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The patched ip: what it accepts, prints and refuses, and what it leaves alone."""

import json
import os
import select
import shutil
import struct
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from lib import module, rtnl
from lib.actions import PORTS
from lib.ktap import Skip, case, cases, check, check_equal, check_says, eventually, main
from lib.lab import PAYLOAD4, Lab, outer, sid_line
from lib.netns import Namespace
from lib.packet import address
from lib.rtnl import attr

NEXT, REPLACE, PLAIN = "fcbb:0:100::/48", "fcbb:0:1:a:1::/80", "fcbb:0:100::1"
SERVICE = f"nh4 10.0.1.2 {PORTS}"
PROXY = f"End.AD.NEXT-CSID {SERVICE}"
PROXY_SHOWN = f"End.AD.NEXT-CSID lblen 32 nflen 16 inner ipv4 {SERVICE}"
ROUTE_SHOWN = "dev core-in metric 1024 pref medium"
MOST_SEGMENTS = ",".join(f"2001:db8:1111:2222:3333:4444:5555:{n:x}" for n in range(1, 128))

DUMP_MAGIC = struct.pack("I", 0x45311224)
BETTER_IIF, IIF_BLOCKED, LOCAL_ADDRESS = range(rtnl.STATE + 1, rtnl.STATE + 4)

COUNTERS = ("received returned to_service_packets to_service_bytes from_service_packets "
            "from_service_bytes passed_packets passed_bytes answered icmp_errors "
            "cache_overwrites cache_evictions cache_entries").split()
DROPS = ("malformed header_limit bad_srh routing_type hop_limit hmac upper_layer fragment "
         "auth_header wrong_type bad_inner ecn no_final_address packed_final no_cache conflict "
         "too_big no_route no_source link_down forwarding_off scope ipsec_policy filtered loop "
         "standby offload no_memory service_down iif_blocked").split()

# The prefix, and the SID as it is shown. Between them: every action and option.
SIDS = [
    (REPLACE, "End.REPLACE-CSID lblen 48 nflen 32 table 7"),
    (REPLACE, "End.X.REPLACE-CSID lblen 64 nflen 16 nh6 2001:db8:2::2 oif core-out"),
    (PLAIN, f"End.AS inner ipv4 {SERVICE} srh segs {MOST_SEGMENTS}"),
    (NEXT, f"End.AS.NEXT-CSID lblen 32 nflen 16 inner ipv6 lladdr 02:00:00:0a:0b:0c {PORTS} "
           "tunsrc fd00::1 srh segs fcbb:0:200:300::,2001:db8:f::1 reduced hoplimit 9 strict"),
    (REPLACE, f"End.AS.REPLACE-CSID lblen 48 nflen 32 inner ethernet {PORTS} "
              "srh segs fcbb:0:1:b:1:: broadcast"),
    (PLAIN, f"End.AD inner ipv6 nh6 2001:db8:a::2 {PORTS} hlmargin 255 cachetimeout 60"),
    (NEXT, f"{PROXY_SHOWN} cache flow cachesize 100 cachetimeout 5 table main"),
    (REPLACE, f"End.AD.REPLACE-CSID lblen 48 nflen 32 inner ipv4 {SERVICE} table 70000"),
    (PLAIN, f"End.AM {SERVICE} caching"),
    ("fcbb:0:101::/48", f"End.AM.NEXT-CSID lblen 40 nflen 8 {SERVICE} cachesize 16"),
    (REPLACE, f"End.AM.REPLACE-CSID lblen 48 nflen 32 {SERVICE} cache flow"),
    (PLAIN, f"End.AMN {SERVICE} state drop"),
    (NEXT, f"End.AMN.NEXT-CSID lblen 32 nflen 16 {SERVICE} caching"),
    (REPLACE, f"End.AMN.REPLACE-CSID lblen 48 nflen 32 {SERVICE} state bypass"),
]


@cache
def stock_ip():
    """The distribution's ip, which is further down PATH."""
    patched = shutil.which("ip")
    for directory in os.get_exec_path():
        other = shutil.which("ip", path=directory)
        if other and not os.path.samefile(other, patched):
            return other
    raise Skip("needs the distribution's ip on PATH too")


def run(lab, arguments, stdin=b"", program="ip"):
    with lab.proxy:
        return subprocess.run([program, *arguments.split()], input=stdin,
                              capture_output=True, check=False)


def lines_of(output):
    return [" ".join(line.split()) for line in output.decode().splitlines()]


def text(lab, arguments, stdin=b"", program="ip"):
    """The lines that a successful ip prints, with single spaces."""
    done = run(lab, arguments, stdin, program)
    check_equal((done.returncode, done.stderr), (0, b""), f"outcome of ip {arguments}")
    return lines_of(done.stdout)


def batch(lab, commands, program="ip"):
    return text(lab, "-6 -batch -", "\n".join(commands).encode(), program)


def strict_json(lines):
    def unique(pairs):
        check_equal(len(dict(pairs)), len(pairs), f"number of distinct keys in {pairs}")
        return dict(pairs)

    return json.loads("".join(lines), object_pairs_hook=unique)


def refusal(lab, command):
    lab.defer(lab.ip, "route flush table all root fcbb::/32")
    return lab.proxy.refusal(command)


def shown(lab, prefix):
    return lab.ip(f"route show table all exact {prefix}")


def encap_of(route):
    return {key: value for key, value in route.items() if key not in
            ("dst", "dev", "metric", "flags", "pref", "counters", "drops")}


def json_of(action):
    """The JSON keys that stand for the words of a SID."""
    words = iter(["action", *action.split()])
    keys = {"encap": "seg6local"}
    for word in words:
        if word in ("reduced", "caching", "broadcast", "strict", "iif_blocked"):
            keys[word] = True
        elif word == "srh":
            name, segments = next(words), next(words)
            keys[word] = {name: segments.split(",")}
        elif word == "table":
            keys["seg6_table"] = next(words)
        else:
            value = next(words)
            keys[word] = int(value) if value.isdigit() else value
    return keys


def dump_of(*encaps):
    return DUMP_MAGIC + b"".join(rtnl.route_message(NEXT, 1, *encap) for encap in encaps)


def restore(lab, dump):
    """ip reads a dump three times, so a pipe will not do."""
    with open(os.memfd_create("routes"), "w+b") as file, lab.proxy:
        file.write(dump)
        file.seek(0)
        subprocess.run(["ip", "route", "restore"], stdin=file, check=True)


@contextmanager
def no_autoload():
    """Asking for the netlink family would load the module again."""
    helper = Path("/proc/sys/kernel/modprobe")
    before = helper.read_text()
    helper.write_text("\n")
    try:
        yield
    finally:
        helper.write_text(before)


def u64(kind, value):
    return attr(kind, struct.pack("Q", value))


@cases({action.split()[0]: (prefix, action) for prefix, action in SIDS})
def json_holds_what_was_added(lab, sid):
    prefix, action = sid
    lab.sid(prefix, action)
    check_equal([encap_of(route) for route in shown(lab, prefix)], [json_of(action)])


@case
def shown_line_is_accepted_by_add_and_del(lab):
    lines = [sid_line(*sid, ROUTE_SHOWN) for sid in SIDS]
    lab.defer(lab.ip, "route flush table all root fcbb::/32")
    output = batch(lab, [command for line in lines for command in (
        f"route add {line}", "route show root fcbb::/32", f"route del {line}")])
    check_equal(output, lines, "listing")
    check_equal(lab.ip("route show table all root fcbb::/32"), [], "routes left")


@case
def table_names_mean_the_same_to_csidctl(lab):
    lab.defer(lab.ip, f"route flush table all exact {NEXT}")
    line = sid_line(NEXT, f"{PROXY} table blue", "dev core-in table red")
    entry = (f"sid: '{NEXT}', action: End.AD.NEXT-CSID, nh4: 10.0.1.2, oif: svc-out, "
             "table: blue, route-table: red")
    with tempfile.TemporaryDirectory() as etc:
        Path(etc, "iproute2/rt_tables.d").mkdir(parents=True)
        Path(etc, "iproute2/rt_tables").write_text("# mine\n70\tblue\n71 twice\n")
        Path(etc, "iproute2/rt_tables.d/a.conf").write_text("0x50 red # hex\n72 twice\n")

        def run(command, text=""):
            with lab.proxy:
                return subprocess.run(
                    ["unshare", "-m", "sh", "-c", f"mount --bind {etc} /etc && {command}"],
                    input=text, capture_output=True, text=True, check=False)

        check_equal(run(f"ip route add {line}").stderr, "")
        read = run("csidctl --json check /dev/stdin", f"proxies: [{{{entry}}}]")
        refused = run("csidctl check /dev/stdin", "proxies: [{table: twice}]")
    route, = lab.ip(f"route show table all exact {NEXT}")
    proxy, = json.loads(read.stdout)["proxies"]
    check_equal((route["seg6_table"], route["table"]), ("70", "80"))
    check_equal((proxy["table"], proxy["route-table"]), (70, 80))
    check_says(refused.stderr, "which rt_tables gives to tables 71 and 72")


@case
def table_and_hoplimit_of_sid_and_route_stay_apart(lab):
    action = f"End.AS inner ipv4 {SERVICE} srh segs fcbb:0:200:: hoplimit 9 table 7"
    route = "dev core-in table 8 metric 5 hoplimit 10 pref medium"
    lab.sid(PLAIN, action, route)
    show = f"-6 route show table all exact {PLAIN}"
    check_equal(text(lab, show), [sid_line(PLAIN, action, route)])
    keys, = strict_json(text(lab, f"-j -s {show}"))
    check_equal([keys[key] for key in ("seg6_table", "table", "hoplimit", "metrics")],
                ["7", "8", 9, [{"hoplimit": 10}]])


@cases({
    "defaults": (NEXT, "action End.AD.NEXT-CSID nh4 10.0.1.2 oif svc-out",
                 PROXY_SHOWN.replace("svc-in", "svc-out")),
    "action last": (NEXT, "iif svc-in lblen 32 oif svc-out nh4 10.0.1.2 action End.AD.NEXT-CSID",
                    PROXY_SHOWN),
    "letter case": (NEXT, f"action eND.ad.Next-Csid {SERVICE}", PROXY_SHOWN),
    "count": (NEXT, f"count action {PROXY}", PROXY_SHOWN),
    "state active": (NEXT, f"action {PROXY} state active", PROXY_SHOWN),
    "flavors first": (NEXT, f"flavors NEXT-CSID {SERVICE} action End.AD", PROXY_SHOWN),
    "flavor said twice": (NEXT, f"action {PROXY} flavors next-csid", PROXY_SHOWN),
    "End.AS flavors": (NEXT, f"srh segs ::1:2 action End.AS flavors next-csid {SERVICE}",
                       f"{PROXY_SHOWN.replace('AD', 'AS')} srh segs ::0.1.0.2"),
    "End.AMN flavors": (REPLACE, f"action End.AMN flavors replace-csid {SERVICE}",
                        f"End.AMN.REPLACE-CSID lblen 48 nflen 32 {SERVICE}"),
    "End flavors": (REPLACE, "action End flavors replace-csid lblen 64 nflen 16",
                    "End.REPLACE-CSID lblen 64 nflen 16"),
    "End.X flavors": (REPLACE, "action end.x nh6 2001:db8:2::2 oif core-out flavors replace-csid",
                      "End.X.REPLACE-CSID lblen 48 nflen 32 nh6 2001:db8:2::2 oif core-out"),
})
def spelling(lab, example):
    prefix, typed, meant = example
    # The line ends with the encap, which leaves the parser no word to stop at.
    lab.ip(f"route add {prefix} dev core-in encap seg6local {typed}", f"route del {prefix}")
    check_equal(encap_of(shown(lab, prefix)[0]), json_of(meant))


@case
def device_may_be_named_like_an_option(lab):
    lab.link("action")
    lab.ip(f"route add {PLAIN} encap seg6local oif action action End.AM nh4 10.0.1.2 dev core-in",
           f"route del {PLAIN}")
    check_equal(encap_of(shown(lab, PLAIN)[0]),
                json_of("End.AM nh4 10.0.1.2 oif action iif action"))


@case
def replace_changes_the_sid(lab):
    lab.sid(NEXT, f"{PROXY} strict")
    lab.ip(f"route replace {sid_line(NEXT, f'{PROXY} hlmargin 3')}")
    check_equal([encap_of(route) for route in shown(lab, NEXT)],
                [json_of(f"{PROXY_SHOWN} hlmargin 3")])


@cases({
    "repeat": (f"{PROXY} oif svc-in", '"oif" is given twice'),
    "second action": (f"{PROXY} action End.AM", '"action" is given twice'),
    "second encap": (f"{PROXY} encap seg6local action End.AM", 'duplicate "encap"'),
    "no value": (f"{PROXY} srh segs", '"srh" lacks its value'),
    "number": (f"{PROXY} lblen 4294967328", '"lblen" needs an unsigned 32-bit number'),
    "nh4": ("End.AM nh4 ::1", '"nh4" needs an IPv4 address'),
    "nh6": ("End.AM nh6 any", '"nh6" needs an IPv6 address'),
    "lladdr": ("End.AM lladdr 02:00:00:00:00:00:01", '"lladdr" needs an Ethernet address'),
    "inner": (f"{PROXY} inner mpls", '"inner" needs ipv4, ipv6 or ethernet'),
    "state": (f"{PROXY} state up", '"state" needs active, drop or bypass'),
    "cache": (f"{PROXY} cache all", '"cache" needs the word "flow"'),
    "table": (f"{PROXY} table nonesuch", '"table" needs the name or number'),
    "srh": ("End.AS srh mode encap", '"srh" needs the word "segs"'),
    "empty segment": ("End.AS srh segs fcbb::,,fcbb::", '"srh" needs IPv6 addresses'),
    "endless segments": (f"End.AS srh segs {'fcbb::,' * 1000}fcbb::", "too many segments"),
    "oif": ("End.AM oif nonesuch", 'Cannot find device "nonesuch"'),
    "hmac": ("End.AS srh segs fcbb:: hmac 1", 'no "hmac" option'),
    "vrftable": (f"{PROXY} vrftable 1", 'no "vrftable" option'),
    "endpoint": (f"{PROXY} endpoint obj prog.o", 'no "endpoint" option'),
    "psp": (f"{PROXY} flavors psp", "takes one flavor"),
    "flavor list": ("End flavors replace-csid,usd", "takes one flavor"),
    "other flavor": (f"{PROXY} flavors replace-csid", 'no flavor "replace-csid"'),
    "stock action": ("End.DT6 table 1 flavors replace-csid", '"End.DT6" has no flavor'),
    "unknown word": (f"{PROXY} quickly", 'is duplicate, or "quickly" is'),
    "dev lo": (f"{PROXY} dev lo", '"dev lo" would make this SID a reject route'),
})
def refused(lab, example):
    action, complaint = example
    said = refusal(lab, f"route add {NEXT} dev core-in encap seg6local action {action}")
    check_says(said, complaint)
    check_equal(shown(lab, NEXT), [], "routes")


@cases(["blackhole", "unreachable", "prohibit", "throw"])
def refused_route_type(lab, kind):
    said = refusal(lab, f"route add {kind} {sid_line(NEXT, PROXY)}")
    check_says(said, f'cannot be a route of type "{kind}"')
    check_equal(shown(lab, NEXT), [], "routes")


@case
def refused_without_dev(lab):
    said = refusal(lab, f"route add {sid_line(NEXT, PROXY, '')}")
    check_says(said, 'needs a "dev"')


@case
def statistics_follow_the_route(lab):
    sid = lab.sid(NEXT, PROXY)
    sid.drops_return(PAYLOAD4, "no_cache")
    sid.serves(outer("fcbb:0:100:200::") / PAYLOAD4, PAYLOAD4)
    counters = shown(lab, NEXT)[0]["counters"]
    check_equal(sorted(counters), sorted(COUNTERS), "counter names")
    check_equal(text(lab, f"-6 -s route show {NEXT}"), [
        sid_line(NEXT, PROXY_SHOWN, ROUTE_SHOWN),
        " ".join(f"{name} {count}" for name, count in counters.items()),
        "drops no_cache 1"])
    check("counters" not in strict_json(text(lab, f"-6 -j route show {NEXT}"))[0],
          "counters are shown without -s")


@case
def standby_line_is_accepted(lab):
    lab.sid(NEXT, PROXY, "dev core-in metric 1")
    lab.ip(f"route add {sid_line(NEXT, PROXY)}")
    line = sid_line(NEXT, f"{PROXY_SHOWN} standby", ROUTE_SHOWN)
    show = f"route show {NEXT}"
    listing = [sid_line(NEXT, PROXY_SHOWN, "dev core-in metric 1 pref medium"), line]
    lab.defer(lab.ip, f"route flush table all exact {NEXT}")
    check_equal(batch(lab, [show, f"route del {line}", f"route add {line}", show]), listing * 2)
    check_equal([route.get("standby") for route in shown(lab, NEXT)], [None, True])


@case
def status_is_shown(lab):
    better = lab.ip("link show core-out")[0]["ifindex"]
    dump = dump_of((8, attr(rtnl.ACTION, 101) + attr(BETTER_IIF, better) + attr(IIF_BLOCKED) +
                    attr(LOCAL_ADDRESS, address("fcbb:0:100::1"))))
    action = "End.REPLACE-CSID iif_blocked better_iif core-out local_address fcbb:0:100::1"
    check_equal(text(lab, "route showdump", dump), [sid_line(NEXT, action, "dev lo")])


@cases(["iif_blocked", "better_iif core-out", "better_iif long-gone", "local_address fcbb:0:100::"])
def given_status_sets_nothing(lab, status):
    lab.sid(NEXT, f"{PROXY} {status} strict")
    check_equal([encap_of(route) for route in shown(lab, NEXT)], [json_of(f"{PROXY_SHOWN} strict")])


@case
def line_with_a_lost_device_is_accepted_by_del(lab):
    lab.ip("link add brief type dummy")
    lab.sid(PLAIN, "End.AM nh4 10.0.1.2 oif brief")
    lab.ip("link del brief")
    line = sid_line(PLAIN, "End.AM nh4 10.0.1.2 oif n/a iif n/a", ROUTE_SHOWN)
    show = f"route show {PLAIN}"
    check_equal(batch(lab, [show, f"route del {line}", show]), [line])


@cases(["drop", "bypass"])
def line_with_a_lost_device_is_accepted_by_add_in_state(lab, state):
    lab.ip("link add short type dummy")
    lab.sid(PLAIN, f"End.AM nh4 10.0.1.2 oif short state {state}")
    lab.ip("link del short")
    lab.proxy.restart_ip()
    line = sid_line(PLAIN, f"End.AM nh4 10.0.1.2 oif n/a iif n/a state {state}", ROUTE_SHOWN)
    show = f"route show {PLAIN}"
    check_equal(batch(lab, [show, f"route del {line}", f"route add {line}", show]), [line] * 2)


@case
def get_shows_the_sid(lab):
    lab.sid(NEXT, PROXY)
    expected = json_of(PROXY_SHOWN)
    route, = lab.ip("route get fibmatch fcbb:0:100:200::")
    check_equal({key: route.get(key) for key in expected}, expected)

    route, = strict_json(text(
        lab, "-j -s route get fcbb:0:100:200:: from 2001:db8:c::e iif core-in"))
    check_equal([route.get(key) for key in ("action", "iif", "seg6_iif")],
                ["End.AD.NEXT-CSID", "core-in", "svc-in"])


@case
def monitor_shows_add_and_del(lab):
    with lab.proxy:
        monitor = subprocess.Popen(["ip", "-6", "monitor", "route"], stdout=subprocess.PIPE)
    lab.defer(monitor.communicate)
    lab.defer(monitor.terminate)
    heard = bytearray()

    def listen():
        if select.select([monitor.stdout], [], [], 0.05)[0]:
            heard.extend(os.read(monitor.stdout.fileno(), 1 << 16))
        return lines_of(heard)

    def is_listening():
        lab.ip("route add fd00::/64 dev core-in\nroute del fd00::/64")
        return bool(listen())

    eventually(is_listening, True, "the monitor's readiness")
    line = sid_line(NEXT, PROXY_SHOWN, ROUTE_SHOWN)
    lab.ip(f"route add {line}\nroute del {line}")
    eventually(lambda: [event for event in listen() if NEXT in event],
               [line, f"Deleted {line}"], "events")


@case
def save_flush_and_restore(lab):
    listing = "route show table all root fcbb::/32"
    for sid in SIDS[0], SIDS[2], SIDS[3]:
        lab.sid(*sid)
    before = lab.ip(listing)
    saved = run(lab, "-6 route save root fcbb::/32").stdout
    lab.ip("route flush table all root fcbb::/32")
    check_equal(lab.ip(listing), [], "routes after the flush")
    restore(lab, saved)
    check_equal(lab.ip(listing), before, "routes")


@case
def restore_uses_the_present_encap_type(lab):
    other = next(kind for kind in rtnl.ENCAP_TYPES.values() if kind != rtnl.encap_type())
    ifindex = lab.ip("link show core-in")[0]["ifindex"]
    lab.adopt(REPLACE, "")
    restore(lab, DUMP_MAGIC + rtnl.route_message(REPLACE, ifindex, other, attr(rtnl.ACTION, 101)))
    check_equal(encap_of(shown(lab, REPLACE)[0]), json_of("End.REPLACE-CSID lblen 48 nflen 32"))


@case
def named_namespace(lab):
    name = f"seg6-csid-{os.getpid()}"
    lab.defer(run, lab, f"netns del {name}")
    text(lab, f"netns add {name}")
    line = sid_line(PLAIN, "End.AM nh4 10.0.1.2 oif own iif own",
                    "dev own metric 1024 pref medium")
    commands = f"link add own up type dummy\nroute add {line}\nroute show {PLAIN}"
    check_equal(text(lab, f"-6 -n {name} -batch -", commands.encode()), [line])


@case
def every_counter_and_drop_reason_has_its_name(lab):
    drops = b"".join(u64(number, number) for number in range(2, 2 + len(DROPS)))
    counters = b"".join(u64(number, number << 32) for number in range(3, 3 + len(COUNTERS)))
    pad = attr(1)
    encap = attr(rtnl.ACTION, 101) + attr(rtnl.COUNTERS, pad + counters + attr(2, pad + drops))
    check_equal(text(lab, "-s route showdump", dump_of((8, encap)))[1:], [
        " ".join(f"{name} {number << 32}" for number, name in enumerate(COUNTERS, 3)),
        "drops " + " ".join(f"{name} {number}" for number, name in enumerate(DROPS, 2))])


@case
def numbers_from_a_newer_module_are_shown(lab):
    encap = (attr(rtnl.ACTION, 999) + attr(rtnl.INNER, 137) + attr(rtnl.STATE, 9) + attr(900, 1) +
             attr(rtnl.COUNTERS, u64(901, 5) + attr(2, u64(902, 6))))
    check_equal(text(lab, "-s route showdump", dump_of((9, encap))), [
        sid_line(NEXT, "999 inner 137 state 9 unknown_attr 900", "dev lo"),
        "unknown_901 5", "drops unknown_902 6"])


@case
def attributes_of_the_wrong_length_are_not_read(lab):
    names = {"lblen": rtnl.LBLEN, "inner": rtnl.INNER, "nh4": rtnl.NH4, "nh6": rtnl.NH6,
             "lladdr": rtnl.LLADDR, "oif": rtnl.OIF, "srh": rtnl.SEGS, "table": rtnl.TABLE}
    encaps = [b"".join(attr(kind, bytes(size)) for kind in (rtnl.ACTION, *names.values())) +
              attr(rtnl.COUNTERS, attr(3, bytes(size))) for size in (0, 3, 17)]
    action = " ".join(["<invalid>"] + [f"{name} <invalid>" for name in names])
    check_equal(text(lab, "-s route showdump", dump_of(*((3, encap) for encap in encaps))),
                [sid_line(NEXT, action, "dev lo"), "received <invalid>"] * len(encaps))


@case
def routes_of_the_real_owners_print_as_before(lab):
    rpl = attr(1, bytes([0, 2, 3, 1, 0, 0, 0, 0]) + address("2001:db8::7"))
    ioam6 = (attr(1, b"\1") + attr(3, bytes([0, 7, 8, 3, 0x80, 0, 0, 0])) +
             attr(4, 2) + attr(5, 5))
    ila = attr(1, bytes(range(8)))
    dump = dump_of((8, rpl), (9, ioam6), (3, ila))
    output = text(lab, "-s route showdump", dump)
    check_equal([line.split()[2] for line in output], ["rpl", "ioam6", "ila"], "encap types")
    check_equal(output, text(lab, "-s route showdump", dump, stock_ip()))


@case
def stock_actions_are_untouched(lab):
    actions = ["End", "End count", "End flavors next-csid lblen 48 nflen 16", "End.T table 7",
               "End.X nh6 2001:db8:2::2", "End.DX2 oif svc-out", "End.DX4 nh4 10.0.1.2",
               "End.DX6 nh6 ::", "End.DT6 table 7", "End.B6 srh segs fcbb::1,fcbb::2",
               "End.B6.Encaps srh segs fcbb::1 hmac 5", "End hoplimit 5",
               "End.X flavors next-csid nh6 2001:db8:2::2", "End.X", "End flavors psp", "End.BM"]
    commands = [f"route add {sid_line(f'fd00:{number}::/32', action)}"
                for number, action in enumerate(actions, 1)]
    commands += ["route add fd00:aa::/32 encap seg6 mode encap segs fcbb::1 dev core-in",
                 "route show root fd00::/16"]
    lab.defer(lab.ip, "route flush table all root fd00::/16")

    def outcome(program):
        done = run(lab, "-6 -s -force -batch -", "\n".join(commands).encode(), program)
        state = run(lab, "-6 route save root fd00::/16", program=stock_ip()).stdout
        lab.ip("route flush table all root fd00::/16")
        return lines_of(done.stdout), lines_of(done.stderr), message_bodies(state)

    stock = outcome(stock_ip())
    check(len(stock[2]) >= 13, f"the stock ip installed only {stock[0]}: {stock[1]}")
    check_equal(outcome("ip"), stock, "output, errors and kernel state")


def message_bodies(dump):
    """The headers differ from run to run, in their port and sequence number."""
    bodies, at = [], len(DUMP_MAGIC)
    while at < len(dump):
        length, = struct.unpack_from("I", dump, at)
        bodies.append(dump[at + 16:at + length])
        at += length
    return bodies


@case
def stock_action_names_ignore_letter_case(lab):
    lab.route(sid_line(PLAIN, "end.dx4 nh4 10.0.1.2"))
    check_equal(text(lab, f"-6 route show {PLAIN}"),
                [sid_line(PLAIN, "End.DX4 nh4 10.0.1.2", ROUTE_SHOWN)])


@case
def stock_ip_lists_and_deletes_a_sid(lab):
    lab.sid(*SIDS[3])
    kind = {number: name for name, number in rtnl.ENCAP_TYPES.items()}[rtnl.encap_type()]
    check_equal(batch(lab, [f"route show {NEXT}", f"route del {NEXT}"], stock_ip()),
                [f"{NEXT} encap {kind} {ROUTE_SHOWN}"])
    check_equal(shown(lab, NEXT), [], "routes")


@case
def help_names_every_option(lab):
    usage = run(lab, "route help").stderr.decode().split()
    options = {key.removeprefix("seg6_") for _, action in SIDS for key in json_of(action)}
    check_equal(options - set(usage), set(), "options missing from the help")


@case
def missing_module_is_named(lab):
    namespace = Namespace()
    lab.defer(namespace.close)
    namespace.ip("link add own up type dummy")
    add = f"route add {sid_line(REPLACE, 'End.REPLACE-CSID', 'dev own')}"
    with module.unloaded(), no_autoload():
        said = namespace.refusal(add)
        check_says(said, "not loaded", "modprobe seg6_csid")
        check_equal(namespace.ip(f"route show table all exact {REPLACE}"), [], "routes")
        namespace.ip(f"route add {sid_line(NEXT, 'End', 'dev own')}")
    # The same process: it must not remember a failure.
    namespace.ip(f"{add}\nroute del {REPLACE}")


@case
def encap_type_is_asked_for_once(lab):
    namespace = Namespace()
    lab.defer(namespace.close)
    line = sid_line(REPLACE, "End.REPLACE-CSID", "dev own")
    namespace.ip(f"link add own up type dummy\nroute add {line}\nroute del {line}")
    with module.unloaded(), no_autoload():
        said = namespace.refusal(f"route add {line}")
    check("not supported" in said, f"expected the kernel's own refusal, but ip said: {said}")


main(Lab)
