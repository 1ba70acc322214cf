#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""The longest lists and headers of docs/packets.md cross a proxy whole."""

from lib.actions import INNER4, Action
from lib.flavors import FINAL, NEXT, PLAIN
from lib.icmp import bad_field
from lib.ktap import case, cases, check_equal, main
from lib.lab import PAYLOAD4, PAYLOAD6, Lab, outer, restored
from lib.packet import HASHED, Packet, dest_opts, srh

LONGEST_LIST = [FINAL] + [f"fcbb:0:200::{number:x}" for number in range(1, 127)]


def add(lab, action, options=""):
    lab.allow_jumbo_frames()
    return action.add(lab, options)


@case
def static_proxy_sends_127_segments(lab):
    sid = add(lab, Action("End.AS", NEXT, INNER4),
              f"tunsrc fd00::1 srh segs {','.join(reversed(LONGEST_LIST))}")
    sid.restores(PAYLOAD4, restored(LONGEST_LIST[-1], src="fd00::1") /
                 srh(LONGEST_LIST, 126) / INNER4.returned)


@case
def masquerading_proxy_keys_on_127_segments(lab):
    sid = add(lab, Action("End.AM", NEXT))
    packet = outer("fcbb:0:100::") / srh(LONGEST_LIST, 127) / PAYLOAD6
    masked = packet.but(dst=FINAL, left=126, hlim=63)
    sid.serves(packet, masked)
    sid.restores(masked, masked.but(dst=LONGEST_LIST[-1], hlim=62))
    sid.drops_return(masked.but(segs=[*LONGEST_LIST[:-1], "fcbb:0:300::"]), "no_cache")

    # Hdr Ext Len has room for only half of another entry.
    one_more = packet.but(last=127, tlvs=bytes(8))
    sid.drops(one_more, "bad_srh", bad_field(one_more))


def padding(*sizes):
    return Packet(*(dest_opts(bytes(size - 2)).headers[0] for size in sizes))


@cases({"8 headers": (padding(*[8] * 7), padding(*[8] * 8), 152),
        "4096 bytes": (padding(2048, 1952), padding(2048, 1960), 4096)},
       {"one entry": "", "cache flow": "cache flow"})
def dynamic_proxy_caches_at_most(lab, limit, options):
    most, too_much, size = limit
    sid, hop = add(lab, Action("End.AD", PLAIN, INNER4), options), PLAIN.usual
    check_equal(len(hop.before / most), size, "bytes of headers")
    sid.serves(hop.before / most / PAYLOAD4, PAYLOAD4)
    sid.drops(hop.before / too_much / PAYLOAD4, "header_limit")
    sid.restores(PAYLOAD4, hop.after.but(flow=HASHED) / most / INNER4.returned)


main(Lab)
