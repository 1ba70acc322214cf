#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""End.AM and End.AMN: listings A.13 to A.18, and the caching flavor."""

from lib.actions import MASQUERADING, PORTS, Action
from lib.flavors import FINAL, FLAVORS, NEXT, PLAIN, REPLACE32
from lib.icmp import bad_field, time_exceeded
from lib.ktap import case, cases, each, main
from lib.lab import CLIENT6, DATA, FRAME, PAYLOAD4, PAYLOAD6, SERVER6, Lab, outer
from lib.packet import hop_by_hop, ipv6, srh, tlv

BASES = ["End.AM", "End.AMN"]
TRANSLATED = "2001:db8:f::77"

# A packet that the service makes on a client's behalf, and so has no SRH.
ORIGINATED = ipv6(CLIENT6, SERVER6, hlim=30, flow=7, tclass=0x20) / DATA


def masked(hop, payload=PAYLOAD6):
    return hop.after.but(dst=FINAL) / payload


def check_round_trip(sid, hop, payload=PAYLOAD6):
    sid.serves(hop.before / payload, masked(hop, payload))
    sid.restores(masked(hop, payload), hop.after.but(hlim=62) / payload)


@cases(MASQUERADING)
def masks_and_unmasks(lab, action):
    """The lab has a route to FINAL, which the masked packet must not take."""
    for hop in each(action.flavor.hops):
        # Some of these chains share a key, so each needs a cache of its own.
        if not hop.unmaskable:
            sid = action.add(lab)
            check_round_trip(sid, hop)
            lab.remove(sid)


@cases([action for action in MASQUERADING
        if any(hop.unmaskable for hop in action.flavor.hops.values())])
def no_final_address_to_show_is_a_drop(lab, action):
    sid = action.add(lab)
    for hop in each(action.flavor.hops):
        if hop.unmaskable:
            sid.drops(hop.before / PAYLOAD6, hop.unmaskable, cache_entries=0)


@cases(BASES)
def any_payload_is_masked(lab, base):
    sid = Action(base, NEXT).add(lab)
    for payload in each({"ipv4": PAYLOAD4, "ethernet": FRAME, "udp": DATA}):
        check_round_trip(sid, NEXT.usual, payload)


@cases(MASQUERADING)
def only_the_nat_flavor_keeps_a_new_destination(lab, action):
    sid, hop = action.add(lab), action.flavor.usual
    sid.serves(hop.before / DATA, masked(hop, DATA))

    final = TRANSLATED if action.base == "End.AMN" else FINAL
    returned = masked(hop, DATA).but(dst=TRANSLATED)
    sid.restores(returned, returned.but(dst=hop.to, hlim=62,
                                        segs=[final, *returned["segs"][1:]]))
    # The translation of one packet is not remembered for the next.
    sid.restores(masked(hop, DATA), hop.after.but(hlim=62) / DATA)


@cases(MASQUERADING)
def return_with_no_segment_left_needs_no_cache(lab, action):
    returned = outer(TRANSLATED) / srh([FINAL, "fcbb:0:100::"], 0) / PAYLOAD6
    action.add(lab).restores(returned, returned.but(hlim=63))


@cases(MASQUERADING)
def return_with_nothing_cached(lab, action):
    sid, hop = action.add(lab), action.flavor.usual
    if action.flavor is PLAIN:
        sid.restores(masked(hop), hop.after.but(hlim=62) / PAYLOAD6, cache_entries=0)
    else:
        sid.drops_return(masked(hop), "no_cache")


@cases(MASQUERADING)
def return_errors(lab, action):
    sid, hop = action.add(lab), action.flavor.usual
    sid.serves(hop.before / PAYLOAD6, masked(hop))
    last = len(hop.after["segs"]) - 1

    for fields in each({"S02 hop limit 1": {"hlim": 1},
                        "S02 hop limit 0": {"hlim": 0},
                        "S02 before S05": {"hlim": 1, "left": 0},
                        "S02 before S07": {"hlim": 1, "left": 9}}):
        returned = masked(hop).but(**fields)
        sid.drops_return(returned, "hop_limit", time_exceeded(returned))

    # A NEXT shift leaves a reduced SRH with Segments Left = Last Entry + 1.
    too_many = last + (2 if action.flavor.suffix == NEXT.suffix else 1)
    for fields in each({"S07 Last Entry": {"last": last + 1},
                        "S07 Segments Left": {"left": too_many}}):
        returned = masked(hop).but(**fields)
        sid.drops_return(returned, "bad_srh", bad_field(returned))

    sid.restores(masked(hop).but(hlim=2), hop.after.but(hlim=1) / PAYLOAD6)


@cases(BASES)
def a_refused_packet_leaves_the_cache_alone(lab, base):
    sid, hop = Action(base, NEXT).add(lab), NEXT.usual
    sid.serves(hop.before / PAYLOAD6, masked(hop))

    elsewhere = hop.before.but(dst="fcbb:0:100:900::") / PAYLOAD6
    bad, expired = elsewhere.but(last=2), elsewhere.but(hlim=1)
    sid.drops(bad, "bad_srh", bad_field(bad))
    sid.drops(expired, "hop_limit", time_exceeded(expired))
    sid.drops(elsewhere.but(tlvs=b"\x7c\x07short!"), "malformed")

    sid.restores(masked(hop), hop.after.but(hlim=62) / PAYLOAD6)


@cases(BASES)
def sids_of_one_action_share_an_iif(lab, base):
    action = f"{base}.NEXT-CSID nh6 2001:db8:a::2 {PORTS}"
    sids = {csid: lab.sid(f"fcbb:0:{csid}::/48", action) for csid in (100, 101)}

    def chain(csid):
        container = f"fcbb:0:{csid}:2{csid}::"
        return outer(container) / srh([FINAL, container], 1) / PAYLOAD6

    for csid, sid in sids.items():
        sid.serves(chain(csid), chain(csid).but(dst=FINAL, hlim=63))
    for csid, sid in sids.items():
        sid.restores(chain(csid).but(dst=FINAL, hlim=63),
                     chain(csid).but(dst=f"fcbb:0:2{csid}::", hlim=62))


@cases(BASES, [PLAIN, NEXT])
def without_caching_no_srh_means_plain_routing(lab, base, flavor):
    sid = Action(base, flavor).add(lab)
    sid.serves(flavor.usual.before / PAYLOAD6, masked(flavor.usual))
    sid.ignores(ORIGINATED, lab.tail, ORIGINATED.but(hlim=29))


def with_learned_srh(packet, hop, at=1):
    header = hop.srh.but(segs=[packet["dst"], *hop.srh["segs"][1:]], left=hop.left)
    return packet.inserting(header, at).but(dst=hop.to, hlim=packet["hlim"] - 1)


@cases(BASES, FLAVORS)
def caching_inserts_the_learned_srh(lab, base, flavor):
    sid, hop = Action(base, flavor).add(lab, "caching"), flavor.usual
    sid.drops_return(ORIGINATED, "no_cache")
    check_round_trip(sid, hop)
    sid.restores(ORIGINATED, with_learned_srh(ORIGINATED, hop))

    expired = ORIGINATED.but(hlim=1)
    sid.drops_return(expired, "hop_limit", time_exceeded(expired))


@case
def caching_uses_the_most_recent_srh_with_its_tlvs(lab):
    sid = Action("End.AM", NEXT).add(lab, "caching")
    sid.serves(NEXT.usual.before / PAYLOAD6, masked(NEXT.usual))

    extras = {"tag": 7, "tlvs": tlv(124, b"opaque")}
    packet = (outer("fcbb:0:100:900::") /
              srh([FINAL, "fcbb:0:a00::"], 2, **extras) / PAYLOAD6)
    sid.serves(packet, packet.but(dst=FINAL, hlim=63), cache_overwrites=1)

    made = ipv6(CLIENT6, SERVER6) / DATA
    sid.restores(made, ipv6(CLIENT6, "fcbb:0:900::", hlim=63) /
                 srh([SERVER6, "fcbb:0:a00::"], 2, **extras) / DATA)


@case
def caching_keeps_hop_by_hop_first(lab):
    sid, hop = Action("End.AM", REPLACE32).add(lab, "caching"), REPLACE32.usual
    sid.serves(hop.before / PAYLOAD6, masked(hop))
    made = ORIGINATED.inserting(hop_by_hop())
    sid.restores(made, with_learned_srh(made, hop, at=2))


@cases([PLAIN, NEXT])
def caching_at_the_end_of_the_list_keeps_the_destination(lab, flavor):
    sid = Action("End.AM", flavor).add(lab, "caching")
    here = flavor.prefix.split("/")[0]
    sid.serves(outer(here) / srh([FINAL, here], 1) / PAYLOAD6,
               outer(FINAL, hlim=63) / srh([FINAL, here], 0) / PAYLOAD6)
    sid.restores(ORIGINATED, ORIGINATED.inserting(srh([SERVER6, here], 0)).but(hlim=29))


main(Lab)
