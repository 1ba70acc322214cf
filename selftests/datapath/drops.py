#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Each drop reason: a packet that causes it, its counter, its trace and its sentence."""

import re
import socket
import struct
from pathlib import Path

from lib import icmp, packet as build
from lib.actions import INNER4, INNER_ETHERNET, PORTS, STATIC_LIST, Action
from lib.clock import GUARD, Pace, retried_if_stalled
from lib.flavors import FINAL, NEXT, REPLACE32
from lib.ktap import case, cases, check, check_equal, eventually, main
from lib.lab import FRAME, PAYLOAD4, PAYLOAD6, Lab, outer, sid_line
from lib.netns import CommandError
from lib.packet import Packet, dest_opts, routing, srh, tlv
from lib.project import project_text
from lib.tracepoints import drop_trace
from lib.trips import counted
from lib.wire import SOL_PACKET

PACKET_VNET_HDR = 15
VIRTIO_NET_HDR_F_NEEDS_CSUM = 1
ECN_CE = 3

HOP = NEXT.usual
GOOD = HOP.before / PAYLOAD4
STATIC, DYNAMIC = (Action(base, NEXT, INNER4) for base in ("End.AS", "End.AD"))
MASQUERADING, END = Action("End.AM", NEXT), Action("End", REPLACE32)

CAUSES = {}


def cause(function):
    """Registers a function that causes one drop, for the reason that it is named after."""
    CAUSES[function.__name__] = function
    return function


def documented():
    """From each reason in the manual to its traced reason and its sentence."""
    rows = re.findall(r"^\| `(\w+)` \| `([A-Z_]+)` \|(.*?)\|", project_text("docs/counters.md"),
                      re.MULTILINE)
    return {reason: (traced, sentence.strip()) for reason, traced, sentence in rows}


@cause
def malformed(lab):
    DYNAMIC.add(lab).drops(GOOD.but(tlvs=b"\x7c\x07short!"), "malformed")


@cause
def header_limit(lab):
    DYNAMIC.add(lab).drops(with_headers(9) / PAYLOAD4, "header_limit")


@cause
def bad_srh(lab):
    DYNAMIC.add(lab).drops(GOOD.but(last=2), "bad_srh", icmp.bad_field(GOOD.but(last=2)))


@cause
def routing_type(lab):
    packet = outer(HOP.dst) / routing(2, 1) / PAYLOAD4
    DYNAMIC.add(lab).drops(packet, "routing_type", icmp.bad_field(packet, icmp.ROUTING_TYPE))


@cause
def hop_limit(lab):
    DYNAMIC.add(lab).drops(GOOD.but(hlim=1), "hop_limit", icmp.time_exceeded(GOOD.but(hlim=1)))


@cause
def hmac(lab):
    lab.sysctl("net.ipv6.conf.core-in.seg6_require_hmac", 1)
    DYNAMIC.add(lab).drops(GOOD, "hmac")


@cause
def upper_layer(lab):
    packet = NEXT.ends["no SRH"].before / PAYLOAD4
    DYNAMIC.add(lab).drops(packet, "upper_layer", icmp.bad_upper_layer(packet, 40))


@cause
def fragment(lab):
    DYNAMIC.add(lab).drops(HOP.before / build.fragment() / PAYLOAD4, "fragment")


@cause
def auth_header(lab):
    DYNAMIC.add(lab).drops(HOP.before / build.auth_header() / PAYLOAD4, "auth_header")


@cause
def wrong_type(lab):
    DYNAMIC.add(lab, "strict").drops(HOP.before / PAYLOAD6, "wrong_type")


@cause
def bad_inner(lab):
    STATIC.add(lab).drops_return(PAYLOAD4.but(sum=0xbad), "bad_inner")


@cause
def ecn(lab):
    DYNAMIC.add(lab).drops(GOOD.but(tclass=ECN_CE), "ecn")


@cause
def no_final_address(lab):
    MASQUERADING.add(lab).drops(outer(HOP.dst) / PAYLOAD6, "no_final_address")


@cause
def packed_final(lab):
    packet = REPLACE32.hops["R16 into the last container"].before / PAYLOAD6
    Action("End.AM", REPLACE32).add(lab).drops(packet, "packed_final")


@cause
def no_cache(lab):
    DYNAMIC.add(lab).drops_return(PAYLOAD4, "no_cache")


@cause
def conflict(lab):
    sid = MASQUERADING.add(lab)
    first, second = (outer(f"fcbb:0:100:{csid}::") / srh([FINAL], 1) / PAYLOAD6
                     for csid in (200, 300))
    masked = first.but(dst=FINAL, hlim=63)
    Pace(lab, GUARD).send((lab.head, first), (lab.head, second))
    lab.expect([(lab.svc_out, masked)],
               {sid: {**counted("to_service", masked), "received": 2, "drop_conflict": 1}})


@cause
def too_big(lab):
    frame = FRAME / bytes(1514 - len(FRAME))
    Action("End.AS", NEXT, INNER_ETHERNET).add(lab).drops_return(frame, "too_big")


@cause
def no_route(lab):
    packet = REPLACE32.usual.before / PAYLOAD4
    END.add(lab, "table 100").drops(packet, "no_route", icmp.no_route(packet))


@cause
def no_source(lab):
    lab.link("unnumbered")
    lab.sysctl("net.ipv6.conf.unnumbered.use_oif_addrs_only", 1)
    lab.route("fcbb:0:200::/48 via fe80::2 dev unnumbered")
    STATIC.add(lab, "srh segs fcbb:0:200::").drops_return(PAYLOAD4, "no_source")


@cause
def link_down(lab):
    lab.link("idle")
    lab.ip("link set idle down")
    lab.sid(NEXT.prefix, "End.AD.NEXT-CSID nh4 10.0.1.2 oif idle").drops(GOOD, "link_down")


@cause
def forwarding_off(lab):
    lab.sysctl("net.ipv6.conf.all.forwarding", 0)
    STATIC.add(lab).drops_return(PAYLOAD4, "forwarding_off")


@cause
def scope(lab):
    STATIC.add(lab).drops_return(PAYLOAD4.but(src="169.254.0.1"), "scope")


@cause
def ipsec_policy(lab):
    lab.ip("xfrm policy add src ::/0 dst fcbb:0:200::/48 dir fwd action block",
           undo="xfrm policy flush")
    STATIC.add(lab).drops_return(PAYLOAD4, "ipsec_policy")


@cause
def filtered(lab):
    lab.load_rules(lab.proxy, "table ip6 test {\nchain forward {\n"
                   "type filter hook forward priority 0; policy drop\n}\n}\n")
    STATIC.add(lab).drops_return(PAYLOAD4, "filtered")


@cause
def loop(lab):
    STATIC.add(lab, "srh segs fcbb:0:100:200::").drops_return(PAYLOAD4, "loop")


@cause
def standby(lab):
    """By the time that its turn comes, another SID has taken its iif."""
    words = "End.AD.NEXT-CSID nh4 10.0.1.2 oif svc-out"
    better = sid_line(NEXT.prefix, words, "dev core-in metric 1")
    lab.ip(f"route add {better}")
    lab.route(sid_line(NEXT.prefix, f"{words} iif svc-in", "dev core-in metric 2"))
    lab.sid("fcbb:0:900::/48", f"{words} iif svc-in")
    lab.ip(f"route del {better}")
    lab.exchange(lab.head, GOOD, [], {})
    waiting, = lab.ip(f"route show table all exact {NEXT.prefix}")
    check_equal(waiting.get("drops"), {"standby": 1}, "drops")


@cause
def offload(lab):
    sid = DYNAMIC.add(lab)
    checksum_in_srh = struct.pack("=BBHHHH", VIRTIO_NET_HDR_F_NEEDS_CSUM, 0, 0, 0, 14 + 40, 6)
    with lab.outside.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as sender:
        sender.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
        sender.sendto(checksum_in_srh + lab.head.frame(GOOD), (lab.head.name, 0))
    lab.expect([], {sid: {"received": 1, "drop_offload": 1}})


@cause
def no_memory(lab):
    def table_is_full():
        try:
            lab.ip("""neighbour add 10.0.1.8 lladdr 02:00:00:00:00:08 dev svc-out nud stale
                neighbour del 10.0.1.8 dev svc-out""")
        except CommandError as refusal:
            return "No buffer space" in refusal.output
        return False

    sid = lab.sid(NEXT.prefix, f"End.AS.NEXT-CSID nh4 10.0.1.9 {PORTS} {STATIC_LIST}")
    # All namespaces share the table and its limit, and Lab.settle() needs an entry.
    limit = Path("/proc/sys/net/ipv4/neigh/default/gc_thresh3")
    usual = limit.read_text()
    limit.write_text("0")
    try:
        eventually(table_is_full, True, "a full neighbour table")
        lab.head.send(GOOD)
        eventually(lambda: sid.counters()["received"], 1, "packets received")
    finally:
        limit.write_text(usual)
    lab.expect([], {sid: {"received": 1, "drop_no_memory": 1}})


@cause
def service_down(lab):
    DYNAMIC.add(lab, "state drop").drops(GOOD, "service_down")


@cause
def iif_blocked(lab):
    lab.device("by-address", "link svc-in type ipvlan")
    lab.sid(NEXT.prefix, "End.AD.NEXT-CSID nh4 10.0.1.2 oif svc-out iif by-address").drops(
        GOOD, "iif_blocked")


@cases(list(CAUSES))
@retried_if_stalled
def counted_and_traced(lab, reason):
    traced, _ = documented()[reason]
    trace = lab.trace()
    CAUSES[reason](lab)
    check_equal(trace.take("reason"), [traced], "traced drops")


@case
def every_reason_has_a_case_and_a_sentence(_lab):
    names = re.findall(r"^\tSEG6_CSID_DROP_(\w+),", project_text("include/uapi/linux/seg6_csid.h"),
                       re.MULTILINE)
    reasons = sorted({name.lower() for name in names} - {"unspec", "pad"})
    check_equal(sorted(CAUSES), reasons, "reasons with a case")
    check_equal(sorted(documented()), reasons, "reasons in the manual")
    for reason, (_, sentence) in documented().items():
        check(sentence.endswith("."), f"{reason} has no sentence")


def with_headers(count, headers=HOP.before):
    """That many extension headers, counting the SRH."""
    return headers.inserting(Packet(*dest_opts().headers * (count - 1)))


def with_bytes(total, headers=HOP.before):
    """Headers of that length, counting the IPv6 header."""
    while missing := total - len(headers):
        room = min(missing, 2048) - 2
        options = b"".join(tlv(0x1e, bytes(min(room - at, 256) - 2)) for at in range(0, room, 256))
        headers = headers.inserting(dest_opts(options))
    return headers


@cases([STATIC, DYNAMIC, MASQUERADING, END],
       {"8 headers": (with_headers, 8, 9), "4096 bytes": (with_bytes, 4096, 4104)})
def at_and_past_the_header_limit(lab, action, row):
    grow, at, past = row
    lab.allow_jumbo_frames()
    sid, hop, payload = action.add(lab), action.flavor.usual, action.inner.packet
    action.accepts(sid, grow(at, hop.before), grow(at, hop.after))
    sid.drops(grow(past, hop.before) / payload, "header_limit")
    if action.masquerades:
        masked = hop.after.but(dst=FINAL)
        sid.restores(grow(at, masked) / payload, grow(at, hop.after).but(hlim=62) / payload)
        sid.drops_return(grow(past, masked) / payload, "header_limit")


class TracedLab(Lab):
    _trace = None

    def trace(self):
        """The trace, with nothing in it yet."""
        self._trace = self._trace or drop_trace()
        self._trace.take("reason")
        return self._trace

    def close(self):
        if self._trace:
            self._trace.close()
        super().close()


main(TracedLab)
