#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""ECN across the decapsulating proxies, which are RFC 6040 tunnel ends."""

from lib.actions import INNER4, INNER6, INNER_ETHERNET, Inner
from lib.flavors import NEXT
from lib.ktap import case, cases, each, main
from lib.lab import CLIENT_MAC, PAYLOAD4, PAYLOAD6, SERVER_MAC, Lab
from lib.packet import ether, vlan
from lib.trips import MASQUERADING_TRIP, Trip

NOT_ECT, ECT1, ECT0, CE = range(4)
DROP = None
CODEPOINTS = {"Not-ECT": NOT_ECT, "ECT(0)": ECT0, "ECT(1)": ECT1, "CE": CE}
INNER_DSCP, OUTER_DSCP = 0x28, 0xb8

# Section 4.2: a row for each inner field, a column for each outer one.
DECAPSULATED = {
    NOT_ECT: {NOT_ECT: NOT_ECT, ECT0: NOT_ECT, ECT1: NOT_ECT, CE: DROP},
    ECT0: {NOT_ECT: ECT0, ECT0: ECT0, ECT1: ECT1, CE: CE},
    ECT1: {NOT_ECT: ECT1, ECT0: ECT1, ECT1: ECT1, CE: CE},
    CE: {NOT_ECT: CE, ECT0: CE, ECT1: CE, CE: CE},
}

BASES = ["End.AS", "End.AD"]
ETHER = ether(CLIENT_MAC, SERVER_MAC)
TAGGED6 = ETHER / vlan(7) / PAYLOAD6
INNERS = [INNER4, INNER6, INNER_ETHERNET,
          Inner("tagged ipv6 frame", INNER_ETHERNET.options, TAGGED6, TAGGED6)]


def marked(packet, ecn):
    return packet.but(tclass=INNER_DSCP | ecn)


@cases(BASES, INNERS)
def to_the_service(lab, base, inner):
    sid = Trip(base, inner).action.add(lab)
    served = []
    for inside, row in DECAPSULATED.items():
        for outside, result in row.items():
            lab.head.send(NEXT.usual.before.but(tclass=OUTER_DSCP | outside) /
                          marked(inner.packet, inside))
            if result is not DROP:
                served.append((lab.svc_out, marked(inner.packet, result)))
    lab.expect(served, {sid: {"received": 16, "drop_ecn": 1, "to_service_packets": 15,
                              "to_service_bytes": 15 * len(inner.packet)}})


@cases(BASES, INNERS)
def back_from_the_service(lab, base, inner):
    """Section 4.1 copies the field. The CE that End.AD saw must not be replayed."""
    trip = Trip(base, inner)
    sid = trip.action.add(lab)
    sid.serves(NEXT.usual.before.but(tclass=OUTER_DSCP | CE) / marked(inner.packet, ECT0),
               marked(inner.packet, CE))
    dscp = OUTER_DSCP if base == "End.AD" else INNER_DSCP
    for ecn in each(CODEPOINTS):
        sid.restores(marked(inner.packet, ecn),
                     trip.header.but(tclass=dscp | ecn) / marked(inner.returned, ecn))


@cases(BASES)
def a_frame_without_ip_has_no_field_to_mark(lab, base):
    trip, frame = Trip(base, INNER_ETHERNET), ETHER / bytes(range(0x45, 0x85))
    sid = trip.action.add(lab)
    sid.serves(NEXT.usual.before.but(tclass=CE) / frame, frame)
    sid.restores(frame, trip.header / frame)


@case
def masquerading_leaves_both_fields_alone(lab):
    trip = MASQUERADING_TRIP
    sid = trip.action.add(lab)
    for ecn in each(CODEPOINTS):
        sid.serves(marked(trip.arrives, ecn), marked(trip.at_service, ecn))
        sid.restores(marked(trip.at_service, ecn), marked(trip.leaves, ecn))


@cases(BASES)
def a_payload_that_passes_the_service_is_not_decapsulated(lab, base):
    hop = NEXT.usual
    Trip(base, INNER6).action.add(lab).passes(marked(hop.before, CE) / PAYLOAD4,
                                              marked(hop.after, CE) / PAYLOAD4)


main(Lab)
