#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Extension headers and TLVs, well formed and not, on the way to the service."""

from lib.actions import INNERS, ONE_OF_EACH, Action
from lib.flavors import FINAL, NEXT, PLAIN, REPLACE32
from lib.icmp import bad_field, bad_upper_layer
from lib.ktap import case, cases, each, main
from lib.lab import DATA, PAYLOAD4, PAYLOAD6, Lab, outer
from lib.packet import (HASHED, NOTHING, Packet, auth_header, dest_opts, fragment,
                        hop_by_hop, routing, srh, tlv)

PAD1 = b"\0"
TLVS = tlv(124, b"metadata") + PAD1 + tlv(4, bytes(3))

# What stands before the SRH, its TLVs, and what stands after it.
LAYOUTS = {
    "Hop-by-Hop": (hop_by_hop(), b"", NOTHING),
    "options before": (dest_opts(), b"", NOTHING),
    "options after": (NOTHING, b"", dest_opts()),
    "TLVs": (NOTHING, TLVS, NOTHING),
    "8 bytes of TLVs": (NOTHING, tlv(124, b"opaque"), NOTHING),
    "all at once": (hop_by_hop() / dest_opts(tlv(0x1e, bytes(20))), TLVS, dest_opts()),
    "a finished routing header": (routing(2, 0), b"", NOTHING),
    "a spent SRH": (srh(["fcbb:0:900::"], 0), b"", NOTHING),
    "8 headers": (Packet(*dest_opts().headers * 7), b"", NOTHING),
}


def laid_out(headers, layout):
    before, tlvs, after = layout
    return headers.but(tlvs=tlvs).inserting(before) / after


@cases(ONE_OF_EACH)
def extension_headers_are_stepped_over(lab, action):
    hop = action.flavor.usual
    for layout in each(LAYOUTS):
        sid = action.add(lab)
        action.accepts(sid, laid_out(hop.before, layout), laid_out(hop.after, layout))
        lab.remove(sid)


@cases(INNERS)
def dynamic_proxy_learns_them_whole(lab, inner):
    sid, hop = Action("End.AD", NEXT, inner).add(lab), NEXT.usual
    for number, layout in enumerate(each(LAYOUTS)):
        sid.serves(laid_out(hop.before, layout) / inner.packet, inner.packet,
                   cache_overwrites=int(number > 0))
        sid.restores(inner.packet,
                     laid_out(hop.after, layout).but(flow=HASHED) / inner.returned)


@cases(["End.AM", "End.AMN"], [PLAIN, NEXT, REPLACE32])
def masquerading_proxy_finds_the_srh_on_return(lab, base, flavor):
    sid, hop = Action(base, flavor).add(lab), flavor.usual
    sid.serves(hop.before / DATA, hop.after.but(dst=FINAL) / DATA)
    for layout in each(LAYOUTS):
        packet = laid_out(hop.after, layout) / DATA
        sid.restores(packet.but(dst=FINAL), packet.but(hlim=62))


@case
def next_csid_shifts_with_options_and_no_srh(lab):
    sid, hop = Action("End.AD", NEXT).add(lab), NEXT.hops["N05 no SRH"]
    options = hop_by_hop() / dest_opts()
    sid.serves(hop.before / options / PAYLOAD6, PAYLOAD6)
    sid.restores(PAYLOAD6, hop.after.but(flow=HASHED) / options / PAYLOAD6.but(hlim=49))
    sid.passes(hop.before / options / PAYLOAD4, hop.after / options / PAYLOAD4)


@cases(ONE_OF_EACH, [0, 2, 3])
def other_routing_types_are_not_taken_for_an_srh(lab, action, routing_type):
    sid, payload = action.add(lab), action.inner.packet
    packet = action.flavor.usual.before.but(routing_type=routing_type) / payload
    sid.drops(packet, "routing_type", bad_field(packet, 42))

    # Finished, it is skipped: the packet is one with no SRH.
    here = action.flavor.prefix.split("/")[0]
    packet = outer(here) / routing(routing_type, 0) / payload
    if action.base == "End.AS":
        sid.serves(packet, payload)
    else:
        sid.drops(packet, "upper_layer", bad_upper_layer(packet, 64))


@cases([0, 2, 3])
def other_routing_types_are_not_unmasked(lab, routing_type):
    returned = PLAIN.usual.after.but(dst=FINAL, routing_type=routing_type) / DATA
    Action("End.AM", PLAIN).add(lab).ignores(returned, lab.tail, returned.but(hlim=62))


@cases(ONE_OF_EACH)
def only_the_first_srh_with_segments_left_counts(lab, action):
    sid, hop = action.add(lab), action.flavor.usual
    finished = srh(["fcbb:0:900::"], 0)
    action.accepts(sid, hop.before / finished, hop.after / finished)

    packet = hop.before / finished.but(left=1) / action.inner.packet
    sid.drops(packet, "routing_type", bad_field(packet, len(hop.before) + 2))


@cases(["End.AS", "End.AD"], INNERS)
def a_hidden_payload_does_not_pass_the_service(lab, base, inner):
    sid, headers = Action(base, NEXT, inner).add(lab), NEXT.usual.before
    for piece in each({"first": fragment(), "last": fragment(1280, more=False),
                       "atomic": fragment(more=False),
                       "after options": dest_opts() / fragment()}):
        sid.drops(headers / piece / inner.packet, "fragment")
    sid.drops(headers / auth_header() / inner.packet, "auth_header")


@cases([action for action in ONE_OF_EACH if not action.decapsulates])
def fragments_travel_where_the_payload_does_not_matter(lab, action):
    sid, hop = action.add(lab), action.flavor.usual
    for hider in each({"first": fragment(), "last": fragment(1280, more=False),
                       "AH": auth_header()}):
        action.accepts(sid, hop.before / hider, hop.after / hider)


def damaged(headers, payload):
    bare, routed = Packet(headers.headers[0]), Packet(*headers.headers[1:])
    return {
        "no SRH at all": bare / routed.cut(0),
        "one byte of SRH": bare / routed.cut(1),
        "half the fixed part": bare / routed.cut(4),
        "the last entry cut": bare / routed.cut(len(routed) - 1),
        "SRH longer than the packet": headers.but(extlen=200) / payload,
        "TLV overruns": headers.but(tlvs=b"\x7c\x07short!") / payload,
        "TLV has no length": headers.but(tlvs=bytes(7) + b"\x7c") / payload,
        "options before overrun": headers.inserting(dest_opts(units=200)) / payload,
        "options after overrun": headers / dest_opts(units=200) / payload,
    }


@cases(ONE_OF_EACH)
def damaged_headers_are_dropped_quietly(lab, action):
    sid, hop = action.add(lab), action.flavor.usual
    for packet in each(damaged(hop.before, action.inner.packet)):
        sid.drops(packet, "malformed")
    action.accepts(sid, hop.before, hop.after)


@cases([PLAIN, NEXT])
def damaged_headers_are_dropped_on_return(lab, flavor):
    sid, hop = Action("End.AM", flavor).add(lab), flavor.usual
    masked = hop.after.but(dst=FINAL)
    sid.serves(hop.before / PAYLOAD6, masked / PAYLOAD6)
    for packet in each(damaged(masked, PAYLOAD6)):
        sid.drops_return(packet, "malformed")
    sid.restores(masked / PAYLOAD6, hop.after.but(hlim=62) / PAYLOAD6)


@cases(ONE_OF_EACH)
def nine_extension_headers_are_too_many(lab, action):
    headers = action.flavor.usual.before.inserting(Packet(*dest_opts().headers * 8))
    action.add(lab).drops(headers / action.inner.packet, "header_limit")


@cases(["End.AS", "End.AD"], INNERS)
def a_payload_too_short_for_its_header_is_dropped(lab, base, inner):
    sid = Action(base, NEXT, inner).add(lab)
    shortest = {"ipv4": 20, "ipv6": 40, "ethernet": 14}[inner.name]
    for length in 0, shortest - 1:
        sid.drops(NEXT.usual.before / inner.packet.cut(length), "bad_inner")


main(Lab)
