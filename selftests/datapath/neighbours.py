#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""How a proxy reaches its service: nh4, nh6 and lladdr, with real ARP and ND."""

from lib.actions import (INNER4, INNER6, IP_INNERS, PORTS, STATIC_HEADER,
                         STATIC_LIST)
from lib.flavors import FINAL, NEXT
from lib.ktap import cases, check_equal, eventually, main
from lib.lab import PAYLOAD6, Lab
from lib.netns import Router
from lib.packet import HASHED, ether

BUMP = "02:00:00:00:77:77"
HOP = NEXT.usual


@cases(IP_INNERS, ["nh4 10.0.1.2", "nh6 2001:db8:a::2"])
def either_family_of_next_hop_serves_either_inner_type(lab, inner, next_hop):
    sid = lab.sid(NEXT.prefix, f"End.AD.NEXT-CSID inner {inner} {next_hop} {PORTS}")
    sid.serves(HOP.before / inner.packet, inner.packet)
    sid.restores(inner.packet, HOP.after.but(flow=HASHED) / inner.returned)


@cases(["End.AM", "End.AMN"])
def masquerading_takes_an_ipv4_next_hop(lab, base):
    sid = lab.sid(NEXT.prefix, f"{base}.NEXT-CSID nh4 10.0.1.2 {PORTS}")
    sid.serves(HOP.before / PAYLOAD6, HOP.after.but(dst=FINAL) / PAYLOAD6)


@cases({
    "End.AS ipv4": (f"End.AS.NEXT-CSID inner ipv4 {STATIC_LIST}", INNER4.packet,
                    INNER4.packet, STATIC_HEADER / INNER4.returned),
    "End.AD ipv6": ("End.AD.NEXT-CSID inner ipv6", PAYLOAD6,
                    PAYLOAD6, HOP.after.but(flow=HASHED) / INNER6.returned),
    "End.AM": ("End.AM.NEXT-CSID", PAYLOAD6,
               HOP.after.but(dst=FINAL) / PAYLOAD6, HOP.after.but(hlim=62) / PAYLOAD6),
})
def a_bump_in_the_wire_returns_the_frame_as_it_came(lab, row):
    action, payload, served, restored = row
    sid = lab.sid(NEXT.prefix, f"{action} lladdr {BUMP} {PORTS}")
    frame = ether(lab.svc_out.proxy_mac, BUMP) / served

    lab.exchange(lab.head, HOP.before / payload, [(lab.svc_out, frame)],
                 {sid: {"received": 1, "to_service_packets": 1,
                        "to_service_bytes": len(served)}})
    sid.restores(frame, restored, from_service_bytes=len(served))
    sid.restores(served, restored)
    sid.ignores(frame.but(dmac="02:00:00:00:77:78"))


def add_router(lab, arms):
    """A real service on new links, with no static neighbour on either side."""
    router = Router()
    lab.defer(router.close)
    router.sysctls({f"net.ipv4.conf.{links}.send_redirects": 0 for links in ("all", "default")})

    for arm in arms:
        name = f"arm{arm}"
        lab.proxy.link_to(router, name)
        lab.defer(lab.ip, f"link del {name}")
        for end, host in (lab.proxy, 1), (router, 2):
            end.speak_on(name)
            end.ip(f"""link set {name} up
                       address add 10.1.{arm}.{host}/24 dev {name}
                       address add 2001:db8:e{arm}::{host}/64 dev {name}""")
        for end in lab.proxy, router:
            end.wait_for_link(name)
    router.ip(f"""route add default via 10.1.{arms[-1]}.1
                  route add default via 2001:db8:e{arms[-1]}::1""")
    return router


@cases({"one arm": [1], "two arms": [1, 2]})
def traffic_recovers_from_a_neighbour_flush(lab, arms):
    """Exact counts show that the service's ARP, ND and MLD are never carried."""
    router, ports = add_router(lab, arms), f"oif arm1 iif arm{arms[-1]}"
    sids = {
        INNER4: lab.sid("fcbb:0:104::/48",
                        f"End.AS.NEXT-CSID nh4 10.1.1.2 {ports} {STATIC_LIST}"),
        INNER6: lab.sid("fcbb:0:106::/48",
                        f"End.AS.NEXT-CSID nh6 2001:db8:e1::2 {ports} {STATIC_LIST}")}

    def check_both_families_cross():
        for inner, sid in sids.items():
            size, dst = len(inner.packet), sid.prefix.replace("::/48", ":200::")
            lab.exchange(lab.head, HOP.before.but(dst=dst) / inner.packet,
                         [(lab.tail, STATIC_HEADER / inner.packet.but(hlim=48))],
                         {sid: {"received": 1, "returned": 1,
                                "to_service_packets": 1, "to_service_bytes": size,
                                "from_service_packets": 1, "from_service_bytes": size}})

    check_both_families_cross()
    # The router first, or a probe of its own could teach the proxy again.
    for end in router, lab.proxy:
        for arm in arms:
            end.ip(f"neighbour flush dev arm{arm}")
    check_equal(lab.ip("neighbour show 10.1.1.2"), [], "the flushed neighbour")
    check_both_families_cross()

    # The service is replaced by one with another MAC.
    router.ip(f"link set arm1 address {BUMP}")
    lab.ip("neighbour flush dev arm1")
    check_both_families_cross()
    eventually(lambda: lab.ip("neighbour show 2001:db8:e1::2")[0].get("lladdr"), BUMP)


main(Lab)
