#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Cloned and non-linear skbs, the longest SRH, and long headers round a tiny payload."""

import socket

from lib.actions import INNER4, INNER6, INNER_ETHERNET, INNERS, STATIC_HEADER, Action
from lib.flavors import FINAL, NEXT, PLAIN
from lib.icmp import bad_field, time_exceeded, too_big
from lib.ktap import PATIENCE, case, cases, each, main
from lib.lab import (CLIENT4, CLIENT6, CLIENT_MAC, DATA, PAYLOAD6, SERVER4, SERVER6, SERVER_MAC,
                     Lab, outer, restored)
from lib.legs import DECAPSULATING, GSO_LEGS, LEGS, each_leg
from lib.offload import IFF_NAPI, IFF_NAPI_FRAGS, Tap, framed, pattern, segment, unfinished
from lib.packet import HASHED, UDP, dest_opts, ether, hop_by_hop, ipv4, ipv6, raw, srh, tlv
from lib.wire import ETH_P_ALL, SO_RCVBUFFORCE, check_bytes

BODY = segment(pattern(100))
ECT_0, CE = 2, 3


class Holder:
    """A packet socket, which keeps a clone of each frame until it is read."""

    def __init__(self, lab, device):
        self._socket = lab.proxy.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        lab.defer(self._socket.close)
        # A full socket takes no clone.
        self._socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 26)
        self._socket.bind((device, ETH_P_ALL))
        self._socket.settimeout(PATIENCE)

    def check_holds(self, packet):
        check_bytes(self._socket.recv(1 << 16), framed(packet), "the clone")


def sniffer(lab, tap):
    return Holder(lab, tap.name)


def mirror(lab, tap):
    lab.defer(lab.proxy.restart_ip)
    lab.ip("link add mirror up type dummy", undo="link del mirror")
    lab.proxy.run("tc -batch -", f"""qdisc add dev {tap.name} ingress
        filter add dev {tap.name} ingress matchall action mirred egress mirror dev mirror\n""")
    return Holder(lab, "mirror")


@cases({"packet socket": sniffer, "tc mirror": mirror})
def a_clone_is_unchanged(lab, make_holder):
    tap = Tap(lab)
    holder = make_holder(lab, tap)
    for leg, sid in each_leg(lab, LEGS, tap.name):
        tap.send(leg.arriving(BODY))
        leg.expect_body(lab, sid, BODY)
        holder.check_holds(leg.arriving(BODY))


@case
def a_clone_of_a_gso_packet_is_unchanged(lab):
    tap = Tap(lab)
    holder = sniffer(lab, tap)
    for leg, sid in each_leg(lab, GSO_LEGS, tap.name):
        tap.send_partial(leg.arriving(BODY), leg.gso_type, 60)
        leg.expect_gso(lab, sid, 100, 60)
        holder.check_holds(unfinished(leg.arriving(BODY)))


@case
def a_congestion_mark_does_not_reach_a_clone(lab):
    tap = Tap(lab)
    holder = sniffer(lab, tap)
    legs = [leg for leg in DECAPSULATING if leg.decapsulates and leg.inner is not INNER6]
    for leg, sid in each_leg(lab, legs):
        packet = leg.arriving(BODY, tclass=ECT_0).but(tclass=CE)
        tap.send(packet)
        leg.expect_body(lab, sid, BODY, tclass=CE)
        holder.check_holds(packet)


@cases({"unshared": False, "cloned": True})
def headers_may_be_split_anywhere(lab, cloned):
    """The linear part ends at every offset, and a second page fragment begins soon after."""
    tap = Tap(lab, IFF_NAPI | IFF_NAPI_FRAGS)
    if cloned:
        sniffer(lab, tap)
    for leg, sid in each_leg(lab, LEGS, tap.name):
        packet = leg.arriving(BODY)
        cuts = range(14, len(packet) - 90, 7 if cloned else 1)
        for cut in cuts:
            tap.send(packet, [cut, cut + 3])
        leg.expect(lab, sid, [leg.leaving(BODY)] * len(cuts), leg.counts(BODY, len(cuts)))


HERE = "fcbb:0:100::1"
LATER = [f"fcbb:0:200::{n:x}" for n in range(125, 0, -1)]
LONGEST = outer(HERE) / srh([FINAL, *LATER, HERE], 126)
ADVANCED = LONGEST.but(dst=LATER[-1], left=125, hlim=63)


@cases(INNERS)
def the_longest_srh_is_learned(lab, inner):
    lab.allow_jumbo_frames()
    sid = Action("End.AD", PLAIN, inner).add(lab)
    sid.serves(LONGEST / inner.packet, inner.packet)
    sid.restores(inner.packet, ADVANCED.but(flow=HASHED) / inner.returned)


@cases(INNERS)
def the_longest_srh_is_configured(lab, inner):
    lab.allow_jumbo_frames()
    segs = [FINAL, *LATER, "fcbb:0:200::ffff"]
    sid = Action("End.AS", PLAIN, inner).add(lab, f"tunsrc fd00::1 srh segs {','.join(segs[::-1])}")
    sid.restores(inner.packet, restored(segs[-1], "fd00::1") / srh(segs, 126) / inner.returned)


@cases(["End.AM", "End.AMN"])
def the_longest_srh_is_masqueraded_and_cached(lab, base):
    lab.allow_jumbo_frames()
    sid = Action(base, NEXT).add(lab, "caching")
    packet = LONGEST.but(dst="fcbb:0:100:200::") / PAYLOAD6
    masked = packet.but(dst=FINAL, hlim=63)
    sid.serves(packet, masked)
    sid.restores(masked, packet.but(dst="fcbb:0:200::", hlim=62))
    sid.restores(ipv6(CLIENT6, FINAL) / DATA,
                 ipv6(CLIENT6, "fcbb:0:200::", hlim=63) / srh(packet["segs"], 126) / DATA)


@case
def the_longest_srh_may_lie_in_page_fragments(lab):
    lab.allow_jumbo_frames()
    tap, sid = Tap(lab, IFF_NAPI | IFF_NAPI_FRAGS), Action("End.AD", PLAIN).add(lab)
    tap.send(LONGEST / PAYLOAD6, range(55, 2100, 133))
    lab.expect([(lab.svc_out, PAYLOAD6)],
               {sid: {"received": 1, "to_service_packets": 1, "to_service_bytes": len(PAYLOAD6)}})
    sid.restores(PAYLOAD6, ADVANCED.but(flow=HASHED) / INNER6.returned)


# The stack notes where each of these is in skb->cb, where IPv4 would keep its options.
PADDING = tlv(0x1e, b"\xff" * 252)
TINY = {INNER4: ipv4(CLIENT4, SERVER4), INNER6: ipv6(CLIENT6, SERVER6),
        INNER_ETHERNET: ether(CLIENT_MAC, SERVER_MAC)}
IPV4_OPTIONS = {"record route": b"\x07\x27\x04" + bytes(37),
                "timestamp": b"\x44\x28\x05\x00" + bytes(36),
                "source route": b"\x83\x07\x08\xc0\x00\x02\x07\x00",
                "a length that overruns": b"\x07\xff\x04\x00"}
SEGMENTS_LEFT = 40 + 2 * 256 + 3


def wrapped(headers):
    """Both kinds of options before the SRH of these headers, and more after it."""
    return headers.inserting(hop_by_hop(PADDING) / dest_opts(PADDING)) / dest_opts()


BEFORE, AFTER = wrapped(NEXT.usual.before), wrapped(NEXT.usual.after)


def check_outer_errors(sid, packet):
    expired, bad = packet.but(hlim=1), packet.but(left=9)
    sid.drops(expired, "hop_limit", time_exceeded(expired))
    sid.drops(bad, "bad_srh", bad_field(bad, SEGMENTS_LEFT))


def check_round_trip(sid, base, packet, is_frame=False):
    sid.serves(BEFORE / packet, packet)
    headers = STATIC_HEADER if base == "End.AS" else AFTER.but(flow=HASHED)
    sid.restores(packet, headers / (packet if is_frame else packet.but(hlim=63)))
    check_outer_errors(sid, BEFORE / packet)
    if not is_frame:
        expired = packet.but(hlim=1)
        sid.drops_return(expired, "hop_limit", time_exceeded(expired))


@cases(["End.AS", "End.AD"], INNERS)
def long_headers_round_a_tiny_payload(lab, base, inner):
    sid = Action(base, NEXT, inner).add(lab)
    check_round_trip(sid, base, TINY[inner], inner is INNER_ETHERNET)
    sid.drops(BEFORE / TINY[inner].cut(len(TINY[inner]) - 1), "bad_inner")


@case
def long_headers_round_a_tiny_payload_are_masqueraded(lab):
    sid, payload = Action("End.AM", NEXT).add(lab), TINY[INNER4]
    masked = AFTER.but(dst=FINAL) / payload
    sid.serves(BEFORE / payload, masked)
    sid.restores(masked, AFTER.but(hlim=62) / payload)
    check_outer_errors(sid, BEFORE / payload)
    expired = masked.but(hlim=1)
    sid.drops_return(expired, "hop_limit", time_exceeded(expired))


@cases(["End.AS", "End.AD"])
def inner_ipv4_options_are_carried_and_quoted(lab, base):
    sid = Action(base, NEXT, INNER4).add(lab)
    for options in each(IPV4_OPTIONS):
        check_round_trip(sid, base, ipv4(CLIENT4, SERVER4, options=options))


@case
def an_error_about_the_inner_packet_owes_nothing_to_the_outer_headers(lab):
    lab.link("small", "10.0.3")
    lab.ip("link set small mtu 68")
    sid = lab.sid(NEXT.prefix, "End.AD.NEXT-CSID nh4 10.0.3.2 oif small iif svc-in")
    for options in each({"none": b"", **IPV4_OPTIONS}):
        packet = ipv4(CLIENT4, SERVER4, options=options) / raw(bytes(49 - len(options)), UDP)
        sid.drops(BEFORE / packet, "too_big", too_big(packet, 68))


main(Lab)
