#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""tcpdump and tshark find no fault in our packets that they do not find in mainline's.

The other tests hold our packets against our own reading of the RFCs. This one asks others.
"""

from collections import namedtuple
from functools import cache

from lib.actions import ACTIONS, INNER4, INNER6, INNER_ETHERNET, INNERS, IP_INNERS, Action
from lib.dissect import tcpdump, tshark
from lib.flavors import FINAL, NEXT, PLAIN, REPLACE32
from lib.ktap import cases, check, check_equal, each, main
from lib.lab import CLIENT4, CLIENT6, DATA, PAYLOAD4, PAYLOAD6, SERVER4, Lab, outer
from lib.legs import GSO_LEGS, each_leg
from lib.offload import Tap, pattern, segment
from lib.packet import Packet, icmpv6, ipv4, ipv6, srh, udp

OURS, MAINLINE, BROKEN = "ours", "mainline", "broken"
DISSECTORS = {"tcpdump": tcpdump, "tshark": tshark}
# Like is held against like: an error that quotes a bad SRH must not excuse a forwarded packet.
KINDS = ["forwarded", "fragments", "echo reply", "time exceeded", "too big", "no route",
         "bad SRH", "bad upper layer"]
MTU = 1400
LARGE = udp() / pattern(1380)

Sample = namedtuple("Sample", "maker kind name frame")


class Recorder:
    def __init__(self, lab, maker):
        self.lab, self.maker, self.samples = lab, maker, []

    def send(self, kind, name, packet, source, destination):
        source.send(packet)
        return self.collect(kind, name, destination)

    def collect(self, kind, name, wire):
        """Keeps what has come out of a wire, and returns the first."""
        self.lab.settle()
        frames = [wire.receive(), *wire.drain()]
        check(frames[0], f"{name}: no {kind} came from {wire.name}")
        self.samples += [Sample(self.maker, kind, name, frame) for frame in frames]
        return frames[0]

    def round_trip(self, name, packet, whole_frame=False):
        """The service returns just what it was sent."""
        lab = self.lab
        served = self.send("forwarded", f"{name}, to the service", packet, lab.head, lab.svc_out)
        if not whole_frame:
            served = lab.svc_in.frame(PAYLOAD4)[:12] + served[12:]
        lab.svc_in.socket.send(served)
        self.collect("forwarded", f"{name}, from the service", lab.tail)


def hops_for(action):
    """The usual hop. With IPv6 inside, also one for each shape: reduced, no SRH, none left."""
    shapes = {}
    for name, hop in action.flavor.hops.items():
        if not (action.masquerades and hop.unmaskable):
            shapes.setdefault(("reduced" in name, hop.left is None, hop.left == 0), (name, hop))
    return list(shapes.values())[:None if action.inner is INNER6 else 1]


def record_every_action(record, lab):
    for action in ACTIONS:
        for name, hop in hops_for(action):
            name, sid = f"{action} {name}", action.add(lab)
            packet = hop.before / action.inner.packet
            if action.decapsulates or action.masquerades:
                record.round_trip(name, packet, whole_frame=action.inner is INNER_ETHERNET)
            else:
                record.send("forwarded", name, packet, lab.head, lab.tail)
            lab.remove(sid)

    for name, options in {"SRH": "", "reduced SRH": "reduced"}.items():
        sid = Action("End.AS", NEXT).add(lab, f"{options} srh segs fcbb:0:200:300::,{FINAL}")
        record.round_trip(f"End.AS with {name}", NEXT.usual.before / PAYLOAD6)
        lab.remove(sid)


def record_segments(record, lab):
    """Here the node computes the TCP checksums, some of them behind an inline SRH."""
    tap = Tap(lab)
    for leg, _ in each_leg(lab, GSO_LEGS, tap.name):
        tap.send_partial(leg.arriving(segment(pattern(200))), leg.gso_type, 100)
        record.collect("forwarded", f"segments of {leg}", lab.wires[leg.oif])


def record_errors_of_an_endpoint(record, lab, name, flavor):
    hop, last = flavor.usual, next(iter(flavor.ends.values()))
    for kind, packet in {"time exceeded": hop.before.but(hlim=1) / PAYLOAD6,
                         "bad SRH": hop.before.but(left=9) / PAYLOAD6,
                         "echo reply": outer(last.dst) / icmpv6(128) / b"echo"}.items():
        record.send(kind, name, packet, lab.head, lab.head)


def record_errors_of_a_router(record, lab, name, headers, wire):
    for kind, packet in {"too big": headers / LARGE,
                         "time exceeded": headers.but(hlim=1) / DATA}.items():
        record.send(kind, name, packet, wire, lab.head)


def record_our_errors(record, lab):
    for flavor in PLAIN, NEXT, REPLACE32:
        action = Action("End.AM", flavor)
        sid, hop = action.add(lab), flavor.usual
        record_errors_of_an_endpoint(record, lab, str(action), flavor)
        record_errors_of_a_router(record, lab, str(action), hop.before, lab.head)
        for name, end in flavor.ends.items():
            record.send("bad upper layer", f"{action} {name}", end.before / PAYLOAD6,
                        lab.head, lab.head)
        lab.remove(sid)

    for inner in IP_INNERS:
        action = Action("End.AD", NEXT, inner)
        sid = action.add(lab)
        record.round_trip(str(action), NEXT.usual.before / inner.packet)
        header = Packet(inner.packet.headers[0])
        record_errors_of_a_router(record, lab, f"{action}, from the service", header, lab.svc_in)
        record.send("too big", f"{action}, to the service", NEXT.usual.before / header / LARGE,
                    lab.head, lab.head)
        if inner is INNER4:
            record.send("fragments", f"{action}, to the service",
                        NEXT.usual.before / header.but(frag=0) / LARGE, lab.head, lab.svc_out)
            record.send("fragments", f"{action}, from the service",
                        header.but(frag=0, id=1) / LARGE, lab.svc_in, lab.tail)
        lab.remove(sid)

    Action("End", REPLACE32).add(lab)
    record.send("no route", "End", outer("fcbb:0:1:a:1::2") /
                srh(["fd99::1", "::a:1:9:1"], 1) / PAYLOAD6, lab.head, lab.head)


def record_mainline(record, lab):
    lab.route(f"{NEXT.prefix} encap seg6local action End flavors next-csid dev core-in")
    for name, hop in NEXT.hops.items():
        for inner in INNERS:
            record.send("forwarded", f"End {name} {inner}", hop.before / inner.packet,
                        lab.head, lab.tail)
    record.send("forwarded", "End inline", NEXT.usual.before / DATA, lab.head, lab.tail)

    # seg6local sends no errors, but an address of the node does.
    lab.ip(f"address add {PLAIN.prefix} dev lo", undo=f"address del {PLAIN.prefix} dev lo")
    record_errors_of_an_endpoint(record, lab, "an address", PLAIN)
    for name, headers in {"IPv4": ipv4(CLIENT4, SERVER4), "SRv6": NEXT.usual.after}.items():
        record_errors_of_a_router(record, lab, name, headers, lab.head)
    record.send("fragments", "IPv4", ipv4(CLIENT4, SERVER4, frag=0, id=2) / LARGE,
                lab.head, lab.tail)
    record.send("no route", "IPv6", ipv6(CLIENT6, "fd99::1") / DATA, lab.head, lab.head)


def broken(lab):
    """Faults that a proxy could make."""
    good = NEXT.usual.after
    packets = {"IPv4 checksum": good / PAYLOAD4.but(sum=1),
               "UDP checksum in a tunnel": good / PAYLOAD6.but(src="fd99::1"),
               "last segment under a checksum": (good / DATA).but(segs=["fd99::1", "fd99::2"]),
               "payload length": good.but(length=500) / PAYLOAD6,
               "SRH length": good.but(extlen=40) / PAYLOAD6,
               "ICMPv6 checksum": outer(CLIENT6) / icmpv6(3, sum=1) / bytes(PAYLOAD6)}
    return [Sample(BROKEN, "time exceeded" if "ICMP" in name else "forwarded", name,
                   lab.tail.frame(packet)) for name, packet in packets.items()]


@cache
def samples(lab):
    ours, mainline = Recorder(lab, OURS), Recorder(lab, MAINLINE)
    for recording, recorder in ((record_every_action, ours), (record_segments, ours),
                                (record_our_errors, ours), (record_mainline, mainline)):
        lab.set_mtu("core-in", 2000)
        for device in "svc-out", "core-out":
            lab.set_mtu(device, MTU)
        recording(recorder, lab)
        lab.reset()
    return [*ours.samples, *mainline.samples, *broken(lab)]


@cache
def readings(lab, dissector):
    return list(zip(samples(lab), dissector([sample.frame for sample in samples(lab)])))


def new_complaints(lab, dissector, sample, reading):
    return reading.complaints.difference(*(
        theirs.complaints for other, theirs in readings(lab, dissector)
        if (other.maker, other.kind) == (MAINLINE, sample.kind)))


def each_reading(lab, dissector, maker, kinds=KINDS):
    return each({f"{sample.name} (frame {number})": (sample, reading)
                 for number, (sample, reading) in enumerate(readings(lab, dissector), 1)
                 if sample.maker == maker and sample.kind in kinds})


@cases(DISSECTORS, KINDS)
def no_complaint_that_mainline_does_not_draw(lab, dissector, kind):
    for sample, reading in each_reading(lab, dissector, OURS, [kind]):
        check_equal(new_complaints(lab, dissector, sample, reading), set(), reading.text)
        # A fragment holds only a part of what its checksum covers.
        check(reading.verified or kind == "fragments", f"not read to its end: {reading.text}")


@cases(DISSECTORS)
def a_broken_packet_draws_a_complaint(lab, dissector):
    for sample, reading in each_reading(lab, dissector, BROKEN):
        check(new_complaints(lab, dissector, sample, reading), f"accepted: {reading.text}")


main(Lab)
