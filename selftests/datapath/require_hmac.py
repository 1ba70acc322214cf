#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""seg6_require_hmac: what it stops, as at mainline's End, and what it does not cover."""

import hmac
import struct

from lib.actions import INNER6, ONE_OF_EACH, Action
from lib.flavors import FINAL, NEXT, PLAIN
from lib.ktap import case, cases, each, main
from lib.lab import HEAD_END, PAYLOAD6, Lab
from lib.packet import HASHED, address, dest_opts, tlv

KEY_ID, SECRET = 7, "a secret of the test"
FLAG_HMAC, TLV_HMAC = 0x08, 5

# For each value of the sysctl, the packets that get through.
ACCEPTED = {-1: {"right", "wrong", "unknown key", "absent"},
            0: {"right", "absent"},
            1: {"right"}}


def signed(headers, secret=SECRET, key_id=KEY_ID):
    """RFC 8754, section 2.1.2.1."""
    segs = headers["segs"]
    text = (address(HEAD_END) + struct.pack("!BBI", len(segs) - 1, FLAG_HMAC, key_id) +
            b"".join(map(address, segs)))
    digest = hmac.digest(secret.encode(), text, "sha256")
    return headers.but(flags=FLAG_HMAC, tlvs=tlv(TLV_HMAC, struct.pack("!HI", 0, key_id) + digest))


SIGNERS = {"right": signed,
           "wrong": lambda headers: signed(headers, secret="another"),
           "unknown key": lambda headers: signed(headers, key_id=8),
           "absent": lambda headers: headers}


def keyed_lab():
    lab = Lab()
    # With no terminal, ip reads the secret from its input.
    lab.proxy.run(f"setsid --wait ip sr hmac set {KEY_ID} sha256", f"{SECRET}\n")
    return lab


def require(lab, value):
    lab.sysctl("net.ipv6.conf.core-in.seg6_require_hmac", value)


def verdicts(value):
    return each({name: (sign, name in ACCEPTED[value]) for name, sign in SIGNERS.items()})


@cases(list(ACCEPTED))
def mainline_end_with_require_hmac(lab, value):
    require(lab, value)
    lab.route(f"{PLAIN.prefix} encap seg6local action End dev core-in")
    hop = PLAIN.usual
    for sign, accepted in verdicts(value):
        lab.exchange(lab.head, sign(hop.before) / PAYLOAD6,
                     [(lab.tail, sign(hop.after) / PAYLOAD6)] if accepted else [], {})


@cases(list(ACCEPTED), ONE_OF_EACH)
def require_hmac(lab, value, action):
    require(lab, value)
    hop = action.flavor.usual
    for sign, accepted in verdicts(value):
        sid = action.add(lab)
        if accepted:
            action.accepts(sid, sign(hop.before), sign(hop.after))
        else:
            sid.drops(sign(hop.before) / action.inner.packet, "hmac", cache_entries=0)
        lab.remove(sid)


@case
def the_srh_is_checked_behind_options_and_at_the_end_of_the_list(lab):
    require(lab, 1)
    sid = Action("End.AS", NEXT).add(lab)
    for headers in each({"options": NEXT.usual.before.inserting(dest_opts()),
                         "end": NEXT.ends["S02"].before}):
        sid.serves(signed(headers) / PAYLOAD6, PAYLOAD6)
        sid.drops(signed(headers, "another") / PAYLOAD6, "hmac")


@case
def it_covers_the_source_and_the_list(lab):
    require(lab, 1)
    sid, good = Action("End.AD", NEXT).add(lab), signed(NEXT.usual.before)
    sid.drops(good.but(src="2001:db8:c::bad") / PAYLOAD6, "hmac")
    sid.drops(good.but(segs=["2001:db8:f::bad", good["segs"][1]]) / PAYLOAD6, "hmac")


@case
def it_covers_neither_the_destination_nor_segments_left_nor_a_missing_srh(lab):
    require(lab, 1)
    sid, good = Action("End.AS", NEXT).add(lab), signed(NEXT.usual.before)
    for headers in each({"destination": good.but(dst="fcbb:0:100:900::"),
                         "Segments Left": good.but(left=0),
                         "no SRH": NEXT.hops["N05 no SRH"].before}):
        sid.serves(headers / PAYLOAD6, PAYLOAD6)


@case
def proxies_send_the_hmac_on_and_do_not_check_returns(lab):
    require(lab, 1)
    lab.sysctl("net.ipv6.conf.svc-in.seg6_require_hmac", 1)
    before, after = signed(NEXT.usual.before), signed(NEXT.usual.after)

    sid = Action("End.AD", NEXT).add(lab)
    sid.serves(before / PAYLOAD6, PAYLOAD6)
    sid.restores(PAYLOAD6, after.but(flow=HASHED) / INNER6.returned)
    lab.remove(sid)

    sid = Action("End.AM", NEXT).add(lab)
    sid.serves(before / PAYLOAD6, after.but(dst=FINAL) / PAYLOAD6)
    for headers in after, signed(after, "another"):
        sid.restores(headers.but(dst=FINAL) / PAYLOAD6, headers.but(hlim=62) / PAYLOAD6)


main(keyed_lab)
