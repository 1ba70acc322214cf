#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Whatever could get a return before the proxy: it is taken, or the service is not fed."""

import json

from lib import module, rtnl
from lib.actions import INNER_ETHERNET, PORTS, STATIC_LIST
from lib.flavors import NEXT
from lib.ktap import case, cases, check, check_equal, check_says, eventually, main
from lib.lab import CLIENT4, CLIENT_MAC, DATA, PAYLOAD4, SERVER4, Lab
from lib.packet import arp, ether, ipv4, udp
from lib.trips import ETHERNET_TRIPS, IP_TRIPS, IPV4_TRIPS, TRIPS, counted

STATIC, DYNAMIC = IPV4_TRIPS
OTHER_MAC = "02:00:00:00:77:01"
BLOCKED = {"iif_blocked": True}


def add(lab, trip, iif="svc-in"):
    return lab.sid(NEXT.prefix, trip.action.words().replace("iif svc-in", f"iif {iif}"))


def round_trip(lab, sid, trip):
    eventually(lambda: "iif_blocked" in sid.hazards(), False, "blocking")
    if trip.inner is INNER_ETHERNET:
        eventually(lambda: rtnl.promiscuity(lab.proxy, sid.iif.name) > 0, True, "promiscuous")
    sid.serves(trip.arrives, trip.at_service)
    sid.restores(trip.at_service, trip.leaves)


def shape(lab, link):
    """The usual ingress shaper."""
    lab.device("shaper", "type ifb")
    lab.proxy.run("tc -batch -", f"""qdisc add dev shaper root tbf rate 1gbit burst 64k limit 64k
        qdisc add dev {link} ingress
        filter add dev {link} parent ffff: matchall action mirred egress redirect dev shaper\n""")
    lab.defer(lab.proxy.run, f"tc qdisc del dev {link} ingress")


def shaped(lab):
    return lab.ip("link show shaper")[0]["stats64"]["tx"]["packets"]


def bridge(lab, port, mac):
    lab.device("svc-br", f"address {mac} type bridge mcast_snooping 0")
    lab.ip(f"link set {port.name} master svc-br")
    lab.proxy.wait_for_link("svc-br")


@cases(["before", "after"], TRIPS)
def a_return_is_shaped_and_restored_with_the_shaper_added(lab, when, trip):
    if when == "before":
        shape(lab, "svc-in")
    sid = add(lab, trip)
    check_equal(sid.warnings, [], "warnings")
    if when == "after":
        shape(lab, "svc-in")
    round_trip(lab, sid, trip)
    check(shaped(lab), "the return did not pass the shaper")


@cases({"shaped": "svc-in", "beside a shaper": "core-in", "with no shaper": None})
def a_broadcast_reaches_chain_and_stack_once(lab, link):
    if link:
        shape(lab, link)
    add(lab, STATIC)
    frames = lab.sid("fcbb:0:101::/48",
                     f"End.AS.NEXT-CSID inner ethernet broadcast {PORTS} {STATIC_LIST}")
    eventually(lambda: rtnl.promiscuity(lab.proxy, "svc-in"), 1, "promiscuity")
    eventually(frames.hazards, {}, "hazards")
    wire = lab.svc_in
    request = (ether(wire.mac, "ff:ff:ff:ff:ff:ff") /
               arp(1, wire.mac, "10.0.2.2", "00:00:00:00:00:00", "10.0.2.1"))
    lab.exchange(wire, request,
                 [(lab.tail, STATIC.header / request),
                  (wire, arp(2, wire.proxy_mac, "10.0.2.1", wire.mac, "10.0.2.2"))],
                 {frames: counted("from_service", request)})


@case
def a_shaped_iif_is_blocked_while_its_handler_is_another_s(lab):
    port = lab.link("port")
    sid = add(lab, DYNAMIC, "port")
    shape(lab, "port")
    round_trip(lab, sid, DYNAMIC)

    bridge(lab, port, port.proxy_mac)
    check_equal(sid.hazards(), {**BLOCKED, "better_iif": "svc-br"}, "hazards")
    sid.drops(DYNAMIC.arrives, "iif_blocked")
    lab.ip("link set port nomaster")
    round_trip(lab, sid, DYNAMIC)


def forward_to_ifb(lab, namespace, hook, link):
    namespace.ip("link add shaper up type ifb")
    lab.defer(namespace.restart_ip)
    lab.defer(namespace.ip, "link del shaper")
    lab.load_rules(namespace, f"""table netdev test {{ chain shape {{
        type filter hook {hook} device "{link}" priority 0; fwd to "shaper"; }}; }}""")


@cases(["before", "after"])
def a_return_is_restored_with_a_shaper_in_the_service_added(lab, when):
    if when == "before":
        forward_to_ifb(lab, lab.outside, "egress", "svc-in")
    sid = add(lab, DYNAMIC)
    if when == "after":
        forward_to_ifb(lab, lab.outside, "egress", "svc-in")
    round_trip(lab, sid, DYNAMIC)


@cases({"here": ("proxy", "ingress"), "in the service": ("outside", "egress")})
def a_chain_that_forwards_to_an_ifb_blocks_an_iif_with_a_macvlan(lab, where):
    lab.device("vrrp", f"link svc-in address {OTHER_MAC} type macvlan")
    sid = add(lab, DYNAMIC)
    round_trip(lab, sid, DYNAMIC)
    forward_to_ifb(lab, getattr(lab, where[0]), where[1], "svc-in")
    sid.drops(DYNAMIC.arrives, "iif_blocked")


@case
def the_handler_is_free_again_once_no_ifb_is_up(lab):
    add(lab, STATIC)
    lab.device("shaper", "type ifb")
    check_says(lab.proxy.refusal("link add vrrp link svc-in type macvlan"), "busy")
    lab.ip("link set shaper down")
    lab.device("vrrp", "link svc-in type macvlan")


@cases(["before", "after"], IP_TRIPS)
def a_port_is_blocked_by_a_bridge_with_another_mac_added(lab, when, trip):
    port = lab.link("port")
    if when == "before":
        bridge(lab, port, OTHER_MAC)
    sid = add(lab, trip, "port")
    if when == "before":
        check_says(*sid.warnings, "bridge port", "iif is svc-br")
    else:
        bridge(lab, port, OTHER_MAC)
    check_equal(sid.hazards(), {**BLOCKED, "better_iif": "svc-br"}, "hazards")
    sid.drops(trip.arrives, "iif_blocked")

    lab.ip(f"link set svc-br address {port.proxy_mac}")
    check_equal(sid.hazards(), {"better_iif": "svc-br"}, "hazards")
    round_trip(lab, sid, trip)
    lab.ip("link set port nomaster")
    check_equal(sid.hazards(), {}, "hazards")


@cases(ETHERNET_TRIPS)
def frames_are_taken_from_any_bridge_port(lab, trip):
    bridge(lab, lab.link("port"), OTHER_MAC)
    sid = add(lab, trip, "port")
    check_equal((sid.warnings, sid.hazards()), ([], {}), "warnings and hazards")
    round_trip(lab, sid, trip)


@case
def a_macvlan_is_named_and_can_be_the_iif(lab):
    sid = add(lab, DYNAMIC)
    lab.device("vrrp", f"link svc-in address {OTHER_MAC} type macvlan")
    check_equal(sid.hazards(), {"better_iif": "vrrp"}, "hazards")
    round_trip(lab, sid, DYNAMIC)
    lab.remove(sid)
    sid = add(lab, DYNAMIC)
    check_says(*sid.warnings, "vrrp")
    lab.remove(sid)

    sid = add(lab, DYNAMIC, "vrrp")
    check_equal((sid.warnings, sid.hazards()), ([], {}), "warnings and hazards")
    sid.serves(DYNAMIC.arrives, PAYLOAD4)
    lab.exchange(lab.svc_in, ether(CLIENT_MAC, OTHER_MAC) / PAYLOAD4,
                 [(lab.tail, DYNAMIC.leaves)], {sid: counted("from_service", PAYLOAD4)})


@cases(["type vlan id 7", "type ipvlan"])
def no_hazard_comes_of_an_upper_device_of(lab, kind):
    lab.device("upper", f"link svc-in {kind}")
    sid = add(lab, DYNAMIC)
    check_equal((sid.warnings, sid.hazards()), ([], {}), "warnings and hazards")
    round_trip(lab, sid, DYNAMIC)


@cases(TRIPS)
def an_ipvlan_is_blocked(lab, trip):
    lab.device("by-address", "link svc-in type ipvlan")
    sid = add(lab, trip, "by-address")
    check_says(*sid.warnings, "ipvlan", "iif is svc-in")
    check_equal(sid.hazards(), {**BLOCKED, "better_iif": "svc-in"}, "hazards")
    sid.drops(trip.arrives, "iif_blocked")


def load_flowtable(lab, devices, priority=0, chains=""):
    lab.load_rules(lab.proxy, f"""{chains}
        table inet test {{
            flowtable fast {{ hook ingress priority {priority}; devices = {{ {devices} }}; }}
            chain forward {{
                type filter hook forward priority 0
                ip protocol udp counter flow add @fast
            }}
        }}\n""")


def forwarded(lab):
    """How many packets of the flow the flowtable has left to the stack."""
    items = json.loads(lab.proxy.run("nft -j list chain inet test forward"))["nftables"]
    return items[-1]["rule"]["expr"][1]["counter"]["packets"]


def offload_the_flow(lab):
    """Its replies are routed plainly through the service, which it first passed too."""
    reply = ipv4(SERVER4, CLIENT4) / udp(DATA["dport"], DATA["sport"]) / b"reply"
    lab.route(f"{CLIENT4}/32 via 10.0.2.2")

    def skips_the_stack():
        before = forwarded(lab)
        lab.tail.send(reply)
        lab.svc_in.expect(reply.but(hlim=63))
        return forwarded(lab) == before

    lab.exchange(lab.svc_in, PAYLOAD4, [(lab.tail, PAYLOAD4.but(hlim=49))], {})
    eventually(skips_the_stack, True, "offload of the flow")
    return reply


@cases([-100, 100], IPV4_TRIPS)
def a_return_is_taken_before_a_flowtable_of_priority(lab, priority, trip):
    load_flowtable(lab, '"svc-in", "core-out"', priority, """table netdev test {
        chain watch {
            type filter hook ingress device svc-in priority 0
            ip ttl 9 drop
            ip dscp cs1 ip dscp set cs0
        }
    }""")
    reply = offload_the_flow(lab)
    sid = add(lab, trip)
    round_trip(lab, sid, trip)

    # The operator's chain still comes first, and the flowtable keeps the rest.
    sid.ignores(PAYLOAD4.but(hlim=9))
    sid.restores(PAYLOAD4.but(tclass=0x20), trip.leaves)
    before = forwarded(lab)
    lab.exchange(lab.tail, reply, [(lab.svc_in, reply.but(hlim=63))], {})
    check_equal(forwarded(lab), before, "packets that the stack has forwarded")


@case
def a_flowtable_below_iif_blocks_it(lab):
    lab.device("tagged", "link svc-in type vlan id 7")
    sid = add(lab, DYNAMIC, "tagged")
    load_flowtable(lab, '"svc-in"')
    check_equal(sid.hazards(), BLOCKED, "hazards")
    sid.drops(DYNAMIC.arrives, "iif_blocked")

    lab.proxy.run("nft flush ruleset")
    load_flowtable(lab, '"tagged"')
    eventually(sid.hazards, {}, "hazards")
    sid.serves(DYNAMIC.arrives, PAYLOAD4)


@case
def any_flowtable_blocks_a_tunnel_that_it_can_see_into(lab):
    module.leave_unloaded(lab, "ipip")
    lab.device("tunnel", "type ipip local 10.0.2.1 remote 10.0.2.2")
    sid = add(lab, DYNAMIC, "tunnel")
    check_equal(sid.hazards(), {}, "hazards")
    load_flowtable(lab, '"svc-in"')
    with open("/proc/kallsyms", "rb") as symbols:
        is_transparent = b" ipip_fill_forward_path" in symbols.read()
    if is_transparent:
        sid.drops(DYNAMIC.arrives, "iif_blocked")
    else:
        sid.serves(DYNAMIC.arrives, PAYLOAD4)


main(Lab)
