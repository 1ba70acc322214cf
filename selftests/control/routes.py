#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The module's control plane: refusals, who holds an iif, and teardown."""

import re
import socket

from lib import module, rtnl
from lib.actions import PORTS
from lib.ktap import case, cases, check, check_equal, check_says, eventually, main
from lib.lab import FRAME, PAYLOAD4, PAYLOAD6, Lab, outer, restored, sid_line
from lib.netns import Namespace
from lib.packet import address
from lib.project import project_text
from lib.rtnl import attr

NEXT, OTHER, REPLACE = "fcbb:0:100::/48", "fcbb:0:101::/48", "fcbb:0:1:a:1::/80"
PLAIN = "fcbb:0:100::1/128"
SERVICE = f"nh4 10.0.1.2 {PORTS}"
SERVICE6 = f"nh6 2001:db8:a::2 {PORTS}"
SEGS = "srh segs fcbb:0:200::"
AS, AD, AM = (f"End.{name}.NEXT-CSID" for name in ("AS", "AD", "AM"))
TUNSRC = "fd00::1"

# What the module must say, and a SID that makes it.
BAD_OPTIONS = {
    "End.AD.NEXT-CSID needs oif": (NEXT, f"{AD} nh4 10.0.1.2"),
    "End.AM needs oif": (PLAIN, "End.AM nh4 10.0.1.2 iif svc-in"),
    "End.AS.NEXT-CSID needs srh segs": (NEXT, f"{AS} {SERVICE}"),
    "next hop is missing": (NEXT, f"{AM} {PORTS}"),
    "give nh4, nh6 or lladdr": (REPLACE, "End.X.REPLACE-CSID oif core-out"),
    "only one of nh4, nh6 and lladdr": (NEXT, f"{AD} {SERVICE} nh6 2001:db8:a::2"),
    "inner is needed": (NEXT, f"{AD} lladdr 02:00:00:00:00:01 {PORTS}"),
    "nh4 does not apply to inner ethernet": (NEXT, f"{AD} inner ethernet {SERVICE}"),
    "broadcast applies only to inner ethernet": (NEXT, f"{AD} {SERVICE} broadcast"),
    "nh4 must be the unicast address": (NEXT, f"{AD} nh4 224.0.0.1 {PORTS}"),
    "nh6 must be the unicast address": (NEXT, f"{AD} nh6 :: {PORTS}"),
    "lladdr must be a unicast": (NEXT, f"{AM} lladdr 01:00:5e:00:00:01 {PORTS}"),
    "tunsrc must be a routable": (NEXT, f"{AS} {SERVICE} {SEGS} tunsrc fe80::1"),
    "srh segs must start with a routable": (NEXT, f"{AS} {SERVICE} srh segs ff02::1"),
    "srh segs has 128 entries": (NEXT, f"{AS} {SERVICE} {SEGS}{',fcbb::' * 127}"),
    "lblen must be from 8 to 120": (NEXT, f"{AD} {SERVICE} lblen 288"),
    "lblen must be a multiple of 8": (NEXT, f"{AD} {SERVICE} lblen 33"),
    "lblen 48 leaves no room for a CSID": (NEXT, "End.REPLACE-CSID"),
    "nflen must be 16": (NEXT, f"{AD} {SERVICE} nflen 272"),
    "is 12; NEXT-CSID needs a multiple of 8": ("fcbb:0:100::/44", f"{AD} {SERVICE}"),
    "is 24; REPLACE-CSID needs 16 or 32": (REPLACE, "End.REPLACE-CSID lblen 56"),
    "no room for the REPLACE-CSID index": (PLAIN, "End.REPLACE-CSID lblen 96"),
    "cache flow needs a CSID flavor": (PLAIN, f"End.AM {SERVICE} caching cache flow"),
    "cachesize needs a keyed cache": (NEXT, f"{AD} {SERVICE} cachesize 16"),
    "cachetimeout needs a cache": (PLAIN, f"End.AMN {SERVICE} cachetimeout 5"),
    "table must be from 1": (REPLACE, "End.REPLACE-CSID table 0"),
    "oif names no device": (NEXT, f"{AD} nh4 10.0.1.2 oif if9999 iif svc-in"),
    "iif names no device": (NEXT, f"{AD} nh4 10.0.1.2 oif svc-out iif n/a"),
    "oif cannot be a loopback": (NEXT, f"{AD} nh4 10.0.1.2 oif lo iif svc-in"),
    "iif cannot be a loopback": (NEXT, f"{AD} nh4 10.0.1.2 oif svc-out iif lo"),
}

# A SID, and the least and the most that an option of it takes.
RANGES = {
    "hoplimit": (f"{AS} {SERVICE} {SEGS}", 1, 255),
    "hlmargin": (f"{AD} {SERVICE}", 0, 255),
    "cachesize": (f"{AD} {SERVICE} cache flow", 1, 1048576),
    "cachetimeout": (f"{AM} {SERVICE}", 1, 604800),
}

OPTIONS = {
    "lblen": "32", "nflen": "16", "oif": "svc-out", "iif": "svc-in", "nh4": "10.0.1.2",
    "nh6": "2001:db8:a::2", "lladdr": "02:00:00:00:00:01", "inner": "ipv4",
    "srh segs": "fcbb::1", "tunsrc": TUNSRC, "reduced": "", "hoplimit": "9", "hlmargin": "9",
    "caching": "", "cache flow": "", "cachesize": "9", "cachetimeout": "9", "broadcast": "",
    "strict": "", "state": "drop",
}
FLAVOR = {"lblen", "nflen"}
NEXT_HOP = {"oif", "nh4", "nh6", "lladdr"}
PROXY = {"iif", "state"}
DECAPSULATION = PROXY | {"inner", "broadcast", "strict"}
CACHE = {"cache flow", "cachesize", "cachetimeout"}

# A valid SID, and the options that its action has.
USES = {
    "End.REPLACE-CSID": (REPLACE, "", FLAVOR),
    "End.X.REPLACE-CSID": (REPLACE, "nh6 2001:db8:2::2", FLAVOR | NEXT_HOP),
    "End.AS": (PLAIN, f"{SERVICE} {SEGS}",
               NEXT_HOP | DECAPSULATION | {"srh segs", "tunsrc", "reduced", "hoplimit"}),
    "End.AD": (PLAIN, SERVICE, NEXT_HOP | DECAPSULATION | CACHE | {"hlmargin"}),
    "End.AM": (PLAIN, SERVICE, NEXT_HOP | PROXY | CACHE | {"caching"}),
    "End.AMN.NEXT-CSID": (NEXT, SERVICE, FLAVOR | NEXT_HOP | PROXY | CACHE | {"caching"}),
}

# The SID that holds svc-in, one that cannot join it, and why.
CLASHES = {
    "one inner type": (f"{AD} {SERVICE}", f"{AS} {SERVICE} {SEGS}", "taken"),
    "Ethernet": (f"{AD} inner ethernet {PORTS}", f"{AD} inner ethernet {PORTS}", "taken"),
    "AM after IPv6": (f"{AD} {SERVICE6}", f"{AM} {SERVICE}", "taken"),
    "IPv6 after AM": (f"{AM} {SERVICE}", f"{AS} {SERVICE6} {SEGS}", "taken"),
    "AM action": (f"{AM} {SERVICE}", f"End.AMN.NEXT-CSID {SERVICE}", "action must match"),
    **{f"AM {option}": (f"{AM} {SERVICE}", f"{AM} {SERVICE} {option} {OPTIONS.get(option, 7)}",
                        f"{option} must match")
       for option in ("table", "caching", "cache flow", "cachesize", "cachetimeout")},
}

ENCAP = "encap seg6local action End.REPLACE-CSID"
BAD_ROUTES = {
    "IPv4": (f"route add 203.0.113.0/24 {ENCAP} dev core-in", "must be an IPv6 route"),
    "no prefix": (f"route add ::/0 {ENCAP} dev core-in", "default route"),
    "via": (f"route add {REPLACE} {ENCAP} via 2001:db8:1::2", "via does not apply"),
    "from": (f"route add {REPLACE} from fd00::/64 {ENCAP} dev core-in", "from does not apply"),
    "multipath": (f"route add {REPLACE} nexthop via 2001:db8:2::2 "
                  f"nexthop {ENCAP} via 2001:db8:1::2", "multipath"),
    "a nexthop object": (f"nexthop add id 1 {ENCAP} via 2001:db8:1::2 dev core-in",
                         "nexthop object"),
    "type local": (f"route add local {REPLACE} {ENCAP} dev core-in", "must be a unicast route"),
    "a multicast prefix": (f"route add ff0e::/80 {ENCAP} dev core-in", "multicast"),
    "a link-local prefix": (f"route add fe80::/80 {ENCAP} dev core-in", "link-local"),
}


def static(next_segment):
    return f"{AS} {SERVICE} tunsrc {TUNSRC} srh segs {next_segment}"


def returns_to(sid, next_segment):
    sid.restores(PAYLOAD4, restored(next_segment, TUNSRC) / PAYLOAD4.but(hlim=49))


def teach(sid):
    sid.serves(outer("fcbb:0:100:200::") / PAYLOAD4, PAYLOAD4)


def remembers(sid):
    sid.restores(PAYLOAD4, restored("fcbb:0:200::", hlim=63) / PAYLOAD4.but(hlim=49))


def promiscuity(lab, device="svc-in"):
    return rtnl.promiscuity(lab.proxy, device)


def state(lab):
    """All that a request could change."""
    return lab.ip("route show table all proto boot"), lab.ip("nexthop show")


def refusal(lab, command):
    """What the kernel says against a command, which must change nothing."""
    before = state(lab)
    lab.defer(lab.ip, "route flush table all root fcbb::/32")
    said = lab.proxy.refusal(command)
    check_equal(state(lab), before, "state")
    return said.splitlines()[0]


def ifindex(lab, device):
    with lab.proxy:
        return socket.if_nametoindex(device)


def raw_refusal(lab, encap):
    before = state(lab)
    error, said = rtnl.request(lab.proxy, rtnl.route_message(
        REPLACE, ifindex(lab, "core-in"), rtnl.encap_type(), encap))
    lab.defer(lab.ip, "route flush table all root fcbb::/32")
    check(error, "the route was accepted")
    check_equal(state(lab), before, "state")
    return said


@cases(list(BAD_OPTIONS))
def says(lab, sentence):
    check_says(refusal(lab, f"route add {sid_line(*BAD_OPTIONS[sentence])}"), sentence)


@cases({"VRF": ("vrf table 10", "nh4 10.0.1.2", "cannot be a loopback or VRF device"),
        "not Ethernet": ("nlmon", "inner ethernet", "must be an Ethernet device")})
def device_that_is(lab, example):
    kind, service, sentence = example
    lab.ip(f"link add odd type {kind}", "link del odd")
    for option, ports in ("oif", "oif odd iif svc-in"), ("iif", "oif svc-out iif odd"):
        check_says(refusal(lab, f"route add {sid_line(NEXT, f'{AD} {service} {ports}')}"),
                   f"{option} {sentence}")


@cases(["n/a state active", "if9999 state drop"])
def missing_oif(lab, words):
    check_says(refusal(lab, f"route add {sid_line(NEXT, f'{AD} nh4 10.0.1.2 oif {words}')}"),
               "oif names no device")


@cases(list(RANGES))
def range_of(lab, option):
    action, least, most = RANGES[option]
    for value in least, most:
        sid = lab.sid(NEXT, f"{action} {option} {value}")
        check_equal(lab.ip(f"route show table all {NEXT}")[0][option], value, option)
        lab.remove(sid)
    for value in (least - 1) % 2 ** 32, most + 1:
        check_says(refusal(lab, f"route add {sid_line(NEXT, f'{action} {option} {value}')}"),
                   f"{option} must be from {least} to {most}")


@cases(list(USES))
def options_foreign_to(lab, action):
    prefix, needed, used = USES[action]
    for option in OPTIONS.keys() - used:
        words = f"{action} {needed} {option} {OPTIONS[option]}"
        check_says(refusal(lab, f"route add {sid_line(prefix, words)}"),
                   f"{option} does not apply to {action}")


@cases(list(BAD_ROUTES))
def route_with(lab, what):
    commands, sentence = BAD_ROUTES[what]
    check_says(refusal(lab, commands), sentence)


END = attr(rtnl.ACTION, 101)


@cases({
    "no attributes": (b"", "action is missing"),
    "unknown action": (attr(rtnl.ACTION, 1), "action 1 is unknown"),
    "unknown attribute": (END + attr(900, 1), "Attribute 900 is unknown"),
    "attribute 0": (END + attr(0, 1), "borrowed this encap type"),
    "the real owner's attribute": (attr(1, bytes(24)), "borrowed this encap type"),
    "both kinds of attribute": (END + attr(1, bytes(24)), "borrowed this encap type"),
    "attribute past the end": (END + attr(rtnl.TABLE, bytes(8))[:8], "cut short"),
    "empty list": (END + attr(rtnl.SEGS), "whole IPv6 addresses"),
    "half a segment": (END + attr(rtnl.SEGS, bytes(24)), "whole IPv6 addresses"),
    "huge list": (END + attr(rtnl.SEGS, address("fcbb::") * 4000), "has 4000 entries"),
    "unknown inner": (attr(rtnl.ACTION, 182) + attr(rtnl.OIF, 2) + attr(rtnl.INNER, 256 + 4),
                      "inner must be ipv4, ipv6 or ethernet"),
    "unknown state": (attr(rtnl.ACTION, 182) + attr(rtnl.OIF, 2) + attr(rtnl.INNER, 143) +
                      attr(rtnl.STATE, 3), "state must be active, drop or bypass"),
})
def raw(lab, example):
    encap, sentence = example
    check_says(raw_refusal(lab, encap), sentence)


@cases({"action": (rtnl.ACTION, 4), "oif": (rtnl.OIF, 4), "nh4": (rtnl.NH4, 4),
        "nh6": (rtnl.NH6, 16), "lladdr": (rtnl.LLADDR, 6), "tunsrc": (rtnl.TUNSRC, 16),
        "table": (rtnl.TABLE, 4), "strict": (rtnl.STRICT, 0), "state": (rtnl.STATE, 4)})
def wrong_size_of(lab, attribute):
    kind, size = attribute
    for wrong in {0, max(size - 1, 0), size + 1} - {size}:
        check_says(raw_refusal(lab, END + attr(kind, bytes(wrong))), "has the wrong size")


@case
def the_module_s_table_has_each_attribute_of_the_header(lab):
    names = re.findall(r"^\tSEG6_CSID_ATTR_(\w+)", project_text("include/uapi/linux/seg6_csid.h"),
                       re.MULTILINE)
    check(names, "the header has no attributes")
    for kind, name in enumerate(names, rtnl.ACTION):
        refusal = raw_refusal(lab, END + attr(kind, b"odd"))
        check(name.lower() in refusal.replace(" ", "_"),
              f"kernel/control/options.c lacks {name}: {refusal}")


@cases(CLASHES)
def clash_names_the_owner(lab, actions):
    owner, intruder, cause = actions
    lab.sid(NEXT, owner)
    said = refusal(lab, f"route add {sid_line(OTHER, intruder)}")
    check_says(said, "iif", NEXT, cause)


@case
def three_inner_types_share_an_iif(lab):
    common = f"{PORTS} tunsrc {TUNSRC} srh segs"
    ipv4 = lab.sid(NEXT, f"{AS} nh4 10.0.1.2 {common} fcbb:0:4::")
    ipv6 = lab.sid(OTHER, f"{AS} nh6 2001:db8:a::2 {common} fcbb:0:6::")
    ethernet = lab.sid("fcbb:0:102::/48", f"{AS} inner ethernet {common} fcbb:0:2::")
    returns_to(ipv4, "fcbb:0:4::")
    ipv6.restores(PAYLOAD6, restored("fcbb:0:6::", TUNSRC) / PAYLOAD6.but(hlim=49))
    ethernet.restores(FRAME, restored("fcbb:0:2::", TUNSRC) / FRAME)


@cases({
    "the same route": f"add {sid_line(NEXT, f'{AD} {SERVICE}')}",
    "the same prefix": f"add {sid_line(NEXT, static('fcbb:0:300::'))}",
    "another prefix": f"add {sid_line(OTHER, static('fcbb:0:300::'))}",
    "another table": f"add {sid_line(NEXT, static('fcbb:0:300::'), 'dev core-in table 7')}",
    "a bad source": f"add {sid_line(NEXT, static('fcbb:0:300::'))} metric 1 src fd00::9",
    "a bad replacement": f"replace {sid_line(NEXT, f'{AD} {SERVICE} hlmargin 256')}",
    "nothing to change": f"change {sid_line(NEXT, static('fcbb:0:300::'), 'dev core-in metric 1')}",
})
def live_sid_keeps_its_cache_after_refusal_of(lab, command):
    sid = lab.sid(NEXT, f"{AD} {SERVICE}")
    teach(sid)
    refusal(lab, f"route {command}")
    remembers(sid)


@case
def refused_route_does_not_hold_its_iif(lab):
    lab.ip(f"route add {OTHER} dev core-in")
    refusal(lab, f"route add {sid_line(OTHER, static('fcbb:0:300::'))}")
    refusal(lab, f"route add {sid_line(OTHER, f'{AD} inner ethernet {PORTS}')}")
    eventually(lambda: promiscuity(lab), 0, "promiscuity")
    returns_to(lab.sid(NEXT, static("fcbb:0:200::")), "fcbb:0:200::")


@case
def iif_is_free_at_once_after_del(lab):
    first, second = sid_line(NEXT, f"{AD} {SERVICE}"), sid_line(OTHER, static("fcbb:0:300::"))
    lab.defer(lab.ip, "route flush table all root fcbb::/32")
    swap = f"route add {first}\nroute del {first}\nroute add {second}"
    lab.ip(f"\nroute del {second}\n".join([swap] * 10))
    returns_to(lab.adopt(OTHER, PORTS), "fcbb:0:300::")


@case
def replace_hands_over_the_iif(lab):
    lab.ip(f"route add {sid_line(NEXT, f'{AD} {SERVICE}')}")
    sid = lab.adopt(NEXT, PORTS)
    lab.ip(f"route replace {sid_line(NEXT, static('fcbb:0:300::'))}")
    returns_to(sid, "fcbb:0:300::")


@case
def replace_by_a_plain_route_frees_the_iif(lab):
    lab.ip(f"route add {sid_line(OTHER, f'{AD} {SERVICE}')}", f"route del {OTHER}")
    lab.ip(f"route replace {OTHER} dev core-in")
    returns_to(lab.sid(NEXT, static("fcbb:0:200::")), "fcbb:0:200::")


@cases({"rising": (10, 20, 30), "falling": (30, 20, 10), "mixed": (20, 30, 10)})
def lowest_metric_holds_the_iif(lab, metrics):
    lab.defer(lab.ip, "route flush table all root fcbb::/32")
    for metric in metrics:
        lab.ip(f"route add {sid_line(NEXT, static(f'fcbb:0:{metric}::'))} metric {metric}")

    waiting = sorted(metrics)
    while waiting:
        holder = waiting.pop(0)
        routes = lab.ip(f"route show table all {NEXT}")
        check_equal([route["metric"] for route in routes if route.get("standby")], waiting,
                    "metrics on standby")
        lab.exchange(lab.svc_in, PAYLOAD4, [
            (lab.tail, restored(f"fcbb:0:{holder}::", TUNSRC) / PAYLOAD4.but(hlim=49))], {})
        lab.ip(f"route del {NEXT} metric {holder}")
    lab.exchange(lab.svc_in, PAYLOAD4, [(lab.tail, PAYLOAD4.but(hlim=49))], {})


@cases({"inner ethernet": f"{AD} inner ethernet {PORTS}",
        "lladdr": f"{AM} lladdr 02:00:00:00:00:01 {PORTS}"})
def iif_is_promiscuous_with(lab, action):
    sid = lab.sid(NEXT, action)
    eventually(lambda: promiscuity(lab), 1, "promiscuity")
    check_equal(promiscuity(lab, "svc-out"), 0, "promiscuity of oif")
    lab.remove(sid)
    eventually(lambda: promiscuity(lab), 0, "promiscuity")


@cases(["svc-out", "svc-in", "core-in"], ["deleted", "moved"])
def device_can_leave_under_a_sid(lab, role, how):
    namespace = populated_namespace()
    lab.defer(namespace.close)
    if how == "deleted":
        namespace.ip(f"link del {role}")
    else:
        namespace.ip(f"link set {role} netns {lab.outside.path} name moved")
        lab.defer(lab.outside.ip, "link del moved")
        eventually(lambda: rtnl.promiscuity(lab.outside, "moved"), 0, "promiscuity")

    ports = {(route["oif"], route["iif"]) for route in
             namespace.ip("route show table all root fcbb::/32")}
    check_equal(ports, {"svc-out": {("n/a", "svc-in")}, "svc-in": {("svc-out", "n/a")},
                        "core-in": set()}[role], "oif and iif")


def populated_namespace():
    namespace = Namespace()
    namespace.ip("\n".join(
        [f"link add {name} up type dummy" for name in ("core-in", "svc-out", "svc-in")] +
        [f"route add {sid_line(NEXT, f'{AD} inner ethernet {PORTS}')}",
         f"route add {sid_line(OTHER, f'{AM} {SERVICE} caching')}",
         f"route add {sid_line('fcbb:0:102::/48', static('fcbb:0:200::'))}"]))
    return namespace


@case
def routes_hold_the_module_until_their_namespace_goes(lab):
    namespace = populated_namespace()
    try:
        check(not module.try_unload(), "the module was removed under its routes")
    finally:
        namespace.close()
    with module.unloaded():
        pass


@case
def module_goes_after_traffic_and_the_last_route(lab):
    sid = lab.sid(NEXT, f"{AD} {SERVICE} cache flow")
    teach(sid)
    remembers(sid)
    lab.remove(sid)
    with module.unloaded():
        lab.exchange(lab.svc_in, PAYLOAD4, [(lab.tail, PAYLOAD4.but(hlim=49))], {})


main(Lab)
