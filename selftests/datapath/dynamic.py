#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""End.AD, the dynamic proxy: listings A.7 to A.12, and its cache."""

from lib.actions import DYNAMIC, INNER4, INNER6, INNERS, Action
from lib.flavors import FINAL, FLAVORS, NEXT, PLAIN
from lib.icmp import bad_field, bad_upper_layer, time_exceeded
from lib.ktap import case, cases, each, main
from lib.lab import PAYLOAD4, PAYLOAD6, Lab, outer, restored
from lib.packet import HASHED, srh

BEST_EFFORT, BULK, VOICE, HIGHEST = (dscp << 2 for dscp in (0, 10, 46, 63))


def add(lab, flavor=NEXT, inner=INNER4, options=""):
    return Action("End.AD", flavor, inner).add(lab, options)


def check_cache_holds(sid, headers, inner=INNER4):
    sid.restores(inner.packet, headers.but(flow=HASHED) / inner.returned,
                 cache_entries=1)


@cases(DYNAMIC)
def serves_and_restores(lab, action):
    sid, inner = action.add(lab), action.inner
    for number, hop in enumerate(each(action.flavor.hops)):
        sid.serves(hop.before / inner.packet, inner.packet,
                   cache_overwrites=int(number > 0))
        check_cache_holds(sid, hop.after, inner)


@cases(DYNAMIC)
def other_payloads_pass_and_teach_nothing(lab, action):
    sid = action.add(lab)
    other = PAYLOAD6 if action.inner is INNER4 else PAYLOAD4
    for hop in each(action.flavor.hops):
        sid.passes(hop.before / other, hop.after / other)
    sid.drops_return(action.inner.packet, "no_cache", cache_entries=0)


@cases(INNERS)
def one_packet_teaches_for_many_returns(lab, inner):
    sid = add(lab, inner=inner)
    sid.drops_return(inner.packet, "no_cache")
    sid.serves(NEXT.usual.before / inner.packet, inner.packet)
    for _ in range(2):
        check_cache_holds(sid, NEXT.usual.after, inner)


@case
def each_return_carries_exactly_the_latest_header(lab):
    sid = add(lab, PLAIN)
    here = "fcbb:0:100::1"
    five = [FINAL, "fcbb:0:400::1", "fcbb:0:300::1", "fcbb:0:200::1", here]
    two = ["fcbb:0:900::1", here]
    for number, segs in enumerate([five, two, five]):
        left = len(segs) - 1
        sid.serves(outer(here) / srh(segs, left) / PAYLOAD4, PAYLOAD4,
                   cache_overwrites=int(number > 0))
        check_cache_holds(sid, restored(segs[-2], hlim=63) / srh(segs, left - 1))


@case
def source_flags_and_tag_are_learned(lab):
    sid, hop = add(lab), NEXT.usual
    sid.serves(hop.before / PAYLOAD4, PAYLOAD4)
    for field in each({"source": {"src": "2001:db8:c::ee"},
                       "flags": {"flags": 0x20}, "tag": {"tag": 0xbeef}}):
        sid.serves(hop.before.but(**field) / PAYLOAD4, PAYLOAD4, cache_overwrites=1)
        check_cache_holds(sid, hop.after.but(**field))


def send_class(sid, inner, inside, outside, hlim=64):
    packet = inner.packet.but(tclass=inside)
    sid.serves(NEXT.usual.before.but(tclass=outside, hlim=hlim) / packet, packet)


def check_class(sid, inner, inside, outside):
    sid.restores(inner.packet.but(tclass=inside),
                 NEXT.usual.after.but(tclass=outside, flow=HASHED) /
                 inner.returned.but(tclass=inside))


@cases(INNERS, {"one entry": "", "by flow": "cache flow"})
def each_class_that_was_mirrored_keeps_its_own(lab, inner, options):
    sid = add(lab, inner=inner, options=options)
    for _ in range(2):
        for tclass in VOICE, BEST_EFFORT, HIGHEST:
            send_class(sid, inner, tclass, tclass)
    for tclass in VOICE, BEST_EFFORT, HIGHEST:
        check_class(sid, inner, tclass, tclass)


@cases(INNERS, {"one entry": "", "by flow": "cache flow"})
def any_other_class_is_as_learned(lab, inner, options):
    sid = add(lab, inner=inner, options=options)
    for outside in BULK, HIGHEST:
        send_class(sid, inner, BEST_EFFORT, outside)
        check_class(sid, inner, BEST_EFFORT, outside)
        check_class(sid, inner, VOICE, outside)


@case
def a_class_that_the_head_end_does_not_trust_gains_nothing(lab):
    """Best effort looks mirrored behind a head end that gives all traffic that class."""
    sid = add(lab)
    send_class(sid, INNER4, VOICE, VOICE)
    send_class(sid, INNER4, VOICE, BEST_EFFORT)
    send_class(sid, INNER4, BEST_EFFORT, BEST_EFFORT)
    check_class(sid, INNER4, VOICE, BEST_EFFORT)


@case
def a_new_class_does_not_bring_a_hop_limit_within_the_margin(lab):
    sid = add(lab, options="hlmargin 255")
    send_class(sid, INNER4, BEST_EFFORT, BEST_EFFORT)
    send_class(sid, INNER4, VOICE, VOICE, hlim=2)
    check_class(sid, INNER4, VOICE, VOICE)


@case
def another_length_or_label_is_no_overwrite(lab):
    sid, hop = add(lab), NEXT.usual
    longer = PAYLOAD4 / bytes(300)
    sid.serves(hop.before / PAYLOAD4, PAYLOAD4)
    sid.serves(hop.before.but(flow=0x54321) / longer, longer)
    check_cache_holds(sid, hop.after)


@cases(FLAVORS)
def a_refused_packet_leaves_the_cache_alone(lab, flavor):
    sid = add(lab, flavor, INNER6)
    sid.serves(flavor.usual.before / PAYLOAD6, PAYLOAD6)

    stranger = {"src": "2001:db8:c::bad"}
    for arrival in each(flavor.bad):
        packet = arrival.before.but(**stranger) / PAYLOAD6
        sid.drops(packet, "bad_srh", bad_field(packet))
    for arrival in each(flavor.ends):
        packet = arrival.before.but(**stranger) / PAYLOAD6
        sid.drops(packet, "upper_layer", bad_upper_layer(packet, len(arrival.before)))
    headers = flavor.usual.before.but(**stranger)
    expired = headers.but(hlim=1) / PAYLOAD6
    sid.drops(expired, "hop_limit", time_exceeded(expired))
    sid.drops(headers.but(extlen=200) / PAYLOAD6, "malformed")
    sid.drops(headers / PAYLOAD6.cut(39), "bad_inner")

    check_cache_holds(sid, flavor.usual.after, INNER6)


# Each row is a hop limit that arrives, and the one that a return then gets.
@cases({
    "by default": ("", [(64, 63), (63, 62), (2, 1), (255, 254)]),
    "hlmargin 1": ("hlmargin 1", [(64, 63), (63, 62)]),
    "hlmargin 5": ("hlmargin 5", [(64, 63), (60, 63), (59, 58), (60, 59)]),
    "hlmargin 255": ("hlmargin 255", [(64, 63), (2, 63), (255, 254), (2, 254)]),
})
def hop_limit_is_learned(lab, row):
    options, steps = row
    sid, hop = add(lab, options=options), NEXT.usual
    previous = steps[0][1]
    for arriving, cached in steps:
        sid.serves(hop.before.but(hlim=arriving) / PAYLOAD4, PAYLOAD4,
                   cache_overwrites=int(cached != previous))
        check_cache_holds(sid, hop.after.but(hlim=cached))
        previous = cached


@case
def hlmargin_does_not_hide_another_chain(lab):
    sid = add(lab, options="hlmargin 255")
    first, second = NEXT.usual, NEXT.hops["N05 no SRH"]
    sid.serves(first.before / PAYLOAD4, PAYLOAD4)
    sid.serves(second.before.but(hlim=10) / PAYLOAD4, PAYLOAD4, cache_overwrites=1)
    check_cache_holds(sid, second.after.but(hlim=9))


@case
def a_new_sid_does_not_inherit_a_deleted_one_s_cache(lab):
    sid = add(lab)
    sid.serves(NEXT.usual.before / PAYLOAD4, PAYLOAD4)
    lab.remove(sid)
    add(lab).drops_return(PAYLOAD4, "no_cache")


main(Lab)
