#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""The sender is told the MTU that its packet will meet in this node's SIDs and tunnels."""

from lib import module
from lib.actions import INNER4, INNER6, Action
from lib.flavors import FINAL, NEXT, REPLACE32
from lib.icmp import too_big
from lib.ktap import case, cases, check, check_equal, main
from lib.lab import CLIENT4, CLIENT6, SERVER4, SERVER6, Lab
from lib.netns import CommandError
from lib.packet import ipv4, ipv6, udp
from lib.trips import IPV4_TRIPS, counted

# 80 bytes of headers, as End.AD learns from NEXT.usual.
STATIC_LIST = f"tunsrc fd00::1 srh segs fcbb:0:200:300::,{FINAL}"
NEXT_SID = "fcbb:0:200::/48"
END = "encap seg6local action End"
ESP = "src 2001:db8:2::1 dst 2001:db8:2::2 proto esp"
# 1500, less an IPv6 header, and ESP's header, trailer and check value.
ESP_MTU = 1500 - 40 - 8 - 2 - 12


def of_size(size, inner=INNER4, **fields):
    header = ipv4(CLIENT4, SERVER4, **fields) if inner is INNER4 else ipv6(CLIENT6, SERVER6)
    return header / udp() / bytes(size - len(header) - 8)


def start(lab, base, inner=INNER4):
    sid = Action(base, NEXT, inner).add(lab, STATIC_LIST if base == "End.AS" else "")
    sid.serves(NEXT.usual.before / inner.packet, inner.packet)
    return sid


def check_leaves(lab, wire, packet, size):
    wire.send(packet)
    frame = lab.tail.receive()
    check(frame, "nothing left")
    check_equal(len(frame) - 14, size, "size on the link")


def check_limit(lab, sid, mtu, inner=INNER4, on_link=1500):
    large = of_size(mtu + 1, inner)
    sid.drops_return(large, "too_big", too_big(large, mtu))
    check_leaves(lab, sid.iif, of_size(mtu, inner), on_link)


# The route to the next segment, and the MTU that is left of 1500 for a return.
MAINLINE = {
    "End": (END, 1420),
    "End with NEXT-CSID": (f"{END} flavors next-csid", 1420),
    "End.X": (f"{END}.X nh6 2001:db8:2::2", 1420),
    "End.T": (f"{END}.T table main", 1420),
    "End.B6.Encaps": (f"{END}.B6.Encaps srh segs fcbb:0:900::", 1356),
    "encap": ("encap seg6 mode encap segs fcbb:0:900::", 1356),
    "encap.red": ("encap seg6 mode encap.red segs fcbb:0:900::", 1380),
    "encap.red with two": ("encap seg6 mode encap.red segs fcbb:0:900::,fcbb:0:901::", 1356),
    "inline": ("encap seg6 mode inline segs fcbb:0:900::", 1380),
}


@cases(MAINLINE, ["End.AS", "End.AD"])
def behind_a_mainline_route(lab, row, base):
    route, mtu = row
    lab.route(f"{NEXT_SID} {route} dev core-in")
    check_limit(lab, start(lab, base), mtu)


@case
def behind_an_end_that_pops_the_srh_if_the_kernel_can(lab):
    try:
        lab.route(f"{NEXT_SID} {END} flavors psp dev core-in")
        mtu = 1460
    except CommandError:
        lab.route(f"{NEXT_SID} {END} dev core-in")
        mtu = 1420
    check_limit(lab, start(lab, "End.AS"), mtu)


@cases([INNER4, INNER6])
def behind_several_hops_it_is_that_of_the_last_route(lab, inner):
    lab.route(f"{NEXT_SID} {END} flavors next-csid dev core-in")
    lab.route("fcbb:0:300::/48 encap seg6 mode encap segs fcbb:0:400::,fcbb:0:900:: dev core-in")
    lab.route(f"fcbb:0:400::/48 {END} dev core-in")
    lab.route("fcbb:0:900::/48 via 2001:db8:2::2 mtu 1480")
    check_limit(lab, start(lab, "End.AD", inner), 1320, inner, on_link=1480)


@case
def behind_a_sid_of_our_own(lab):
    lab.sid(NEXT_SID, "End.AD.NEXT-CSID nh6 2001:db8:a::2 oif svc-out")
    check_limit(lab, start(lab, "End.AS"), 1420)


@case
def a_tail_end_takes_the_headers_off_and_sets_no_limit(lab):
    lab.route(f"{NEXT_SID} {END}.DX4 nh4 0.0.0.0 dev core-in")
    sid = Action("End.AS", NEXT, INNER4).add(lab)
    sid.restores(of_size(1500), of_size(1500, hlim=62))


@case
def ipv4_without_df_is_cut_to_fit(lab):
    lab.route(f"{NEXT_SID} {MAINLINE['encap'][0]} dev core-in")
    start(lab, "End.AS").iif.send(of_size(1500, frag=0))
    lab.settle()
    check_equal([len(frame) - 14 - 144 for frame in lab.tail.drain()], [1356, 164], "pieces")


def encrypt(lab):
    lab.defer(lab.ip, "xfrm state flush\nxfrm policy flush")
    lab.ip(f"xfrm state add {ESP} spi 1 mode tunnel enc ecb(cipher_null) '' "
           f"auth-trunc hmac(sha256) 0x{'ab' * 32} 96\n"
           f"xfrm policy add dst fcbb::/16 dir out tmpl {ESP} mode tunnel")


@cases(["End.AS", "End.AD"], {"at once": None, "behind an End": f"{END} flavors next-csid"})
def inside_ipsec(lab, base, route):
    encrypt(lab)
    if route:
        lab.route(f"{NEXT_SID} {route} dev core-in")
    sid = start(lab, base)
    sid.drops_return(of_size(1470), "too_big", too_big(of_size(1470), ESP_MTU - 80))
    check_limit(lab, sid, ESP_MTU - 80)


@case
def transit_inside_ipsec(lab):
    encrypt(lab)
    sid, headers = Action("End", REPLACE32).add(lab), REPLACE32.usual.before
    large = headers / of_size(ESP_MTU + 1 - len(headers))
    sid.drops(large, "too_big", too_big(large, ESP_MTU))
    check_leaves(lab, lab.head, headers / of_size(ESP_MTU - len(headers)), 1500)


@cases(IPV4_TRIPS)
def a_tunnel_to_the_service_has_the_mtu_that_it_is_given(lab, trip):
    """The manual says to set it: the proxy does not learn it from the path."""
    lab.set_mtu("core-out", 1300)
    module.leave_unloaded(lab, "ip_gre")
    lab.device("to-service", "mtu 1276 type gre local 10.0.9.1 remote 10.0.9.2")
    sid = lab.sid(NEXT.prefix, trip.action.words().replace("oif svc-out", "oif to-service"))
    sid.drops(NEXT.usual.before / of_size(1277), "too_big", too_big(of_size(1277), 1276))
    check_leaves(lab, lab.head, NEXT.usual.before / of_size(1276), 1300)
    lab.expect_counts({sid: counted("to_service", of_size(1276))})


main(Lab)
