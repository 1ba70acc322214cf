#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""End.REPLACE-CSID and End.X.REPLACE-CSID (RFC 9800), and other block lengths."""

from lib.actions import PORTS, TRANSIT
from lib.flavors import FINAL, REPLACE32, REPLACE_FLAVORS
from lib.icmp import bad_upper_layer
from lib.ktap import case, cases, each, main
from lib.lab import DATA, FRAME, PAYLOAD4, PAYLOAD6, Lab, outer
from lib.packet import ether, srh


@cases(TRANSIT)
def advances(lab, action):
    sid = action.add(lab)
    for hop in each(action.flavor.hops):
        sid.passes(hop.before / PAYLOAD4, hop.after / PAYLOAD4)

    hop = action.flavor.usual
    for payload in each({"ipv6": PAYLOAD6, "ethernet": FRAME, "udp": DATA}):
        sid.passes(hop.before / payload, hop.after / payload)


@case
def a_whole_list_one_node_at_a_time(lab):
    def packet(dst, left):
        return outer(dst) / srh(["0:0:d:1:c:1:b:1", "fcbb:0:1:a:1::"], left) / PAYLOAD4

    for csid, before, after in [
            ("a:1", packet("fcbb:0:1:a:1::", 1), packet("fcbb:0:1:b:1::3", 0)),
            ("b:1", packet("fcbb:0:1:b:1::3", 0), packet("fcbb:0:1:c:1::2", 0)),
            ("c:1", packet("fcbb:0:1:c:1::2", 0), packet("fcbb:0:1:d:1::1", 0))]:
        sid = lab.sid(f"fcbb:0:1:{csid}::/80", "End.REPLACE-CSID")
        sid.passes(before, after.but(hlim=63))

    last = packet("fcbb:0:1:d:1::1", 0)
    sid = lab.sid("fcbb:0:1:d:1::/80", "End.REPLACE-CSID")
    sid.drops(last, "upper_layer", bad_upper_layer(last, 80))


@cases(REPLACE_FLAVORS, {
    "nh4": ("nh4 10.0.1.2 oif svc-out", "dev core-in"),
    "nh6": ("nh6 2001:db8:a::2 oif svc-out", "dev core-in"),
    "nh4 on the route's device": ("nh4 10.0.1.2", "dev svc-out"),
    "nh6 from the FIB": ("nh6 2001:db8:a::2", "dev core-in"),
})
def cross_connect_ignores_the_route_to_the_next_segment(lab, flavor, row):
    options, device = row
    sid, hop = lab.sid(flavor.prefix, f"End.X.REPLACE-CSID {options}", device), flavor.usual
    sid.passes(hop.before / PAYLOAD4, hop.after / PAYLOAD4, lab.svc_out)


@cases({"oif": ("oif svc-out", "dev core-in"), "the route's device": ("", "dev svc-out")})
def cross_connect_to_a_link_local_neighbour(lab, row):
    options, device = row
    neighbour = f"fe80::2 lladdr {lab.svc_out.mac} dev svc-out"
    lab.ip(f"neighbour add {neighbour}", undo=f"neighbour del {neighbour}")
    sid = lab.sid(REPLACE32.prefix, f"End.X.REPLACE-CSID nh6 fe80::2 {options}", device)
    hop = REPLACE32.usual
    sid.passes(hop.before / PAYLOAD4, hop.after / PAYLOAD4, lab.svc_out)


@cases(REPLACE_FLAVORS)
def cross_connect_to_a_mac(lab, flavor):
    sid = lab.sid(flavor.prefix, "End.X.REPLACE-CSID lladdr 02:00:00:00:77:77 oif svc-out")
    sent = flavor.usual.after / PAYLOAD4
    lab.exchange(lab.head, flavor.usual.before / PAYLOAD4,
                 [(lab.svc_out, ether(lab.svc_out.proxy_mac, "02:00:00:00:77:77") / sent)],
                 {sid: {"received": 1, "passed_packets": 1, "passed_bytes": len(sent)}})


@cases({
    "16+16": ("fcbb:100::/32", "lblen 16", "fcbb:100:2:3:4:5:6:7", "fcbb:2:3:4:5:6:7:0"),
    "48+16": ("fcbb:0:1:a::/64", "lblen 48 nflen 16", "fcbb:0:1:a:b:c::", "fcbb:0:1:b:c::"),
    "40+8": ("fcbb:0:10a::/48", "lblen 40", "fcbb:0:10a:b0c::ff", "fcbb:0:10b:c00::ff00"),
    "24+24": ("fcbb:a:1::/48", "lblen 24", "fcbb:a:1:b00:200::", "fcbb:b:2::"),
    "112+8": ("fcbb::a00/120", "lblen 112", "fcbb::a0b", "fcbb::b00"),
})
def next_csid_shifts_after_lblen(lab, row):
    prefix, lengths, before, after = row
    sid = lab.sid(prefix, f"End.AD.NEXT-CSID {lengths} nh6 2001:db8:a::2 {PORTS}")
    sid.passes(outer(before) / PAYLOAD4, outer(after, hlim=63) / PAYLOAD4)


@cases({
    "32+32": ("fcbb:0:a:1::/64", "lblen 32", "fcbb:0:a:1::", "fcbb:0:c1c2:b1b2::3"),
    "32+16": ("fcbb:0:a::/48", "lblen 32 nflen 16", "fcbb:0:a::", "fcbb:0:b1b2::7"),
    "40+16": ("fcbb:0:100:a00::/56", "lblen 40", "fcbb:0:100:a00::", "fcbb:0:1b1:b200::7"),
    "88+32": ("fcbb::a00/120", "lblen 88", "fcbb::a00", "fcbb::c1:c2b1:b203"),
    "104+16": ("fcbb::a00/120", "lblen 104", "fcbb::a00", "fcbb::b1:b207"),
})
def replace_csid_writes_after_lblen(lab, row):
    prefix, lengths, before, after = row
    segs = [FINAL, "::c1c2:b1b2"]
    sid = lab.sid(prefix, f"End.REPLACE-CSID {lengths}")
    sid.passes(outer(before) / srh(segs, 2) / PAYLOAD4,
               outer(after, hlim=63) / srh(segs, 1) / PAYLOAD4)


main(Lab)
