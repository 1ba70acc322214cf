# SPDX-License-Identifier: GPL-2.0
"""Each edit that a SID makes, for a transport header and data of the case's choice."""

from .actions import INNER4, INNER6, INNER_ETHERNET, INNERS, STATIC_HEADER, STATIC_LIST
from .flavors import FINAL, NEXT, REPLACE32
from .ktap import each
from .lab import CLIENT4, CLIENT6, CLIENT_MAC, DATA, SERVER4, SERVER6, SERVER_MAC
from .offload import GSO_TCPV4, GSO_TCPV6, finish_in_software, pattern, segment
from .packet import HASHED, NOTHING, ether, ipv4, ipv6

TO_SERVICE, FROM_SERVICE, PASSED = "to_service", "from_service", "passed"

_HOP = NEXT.usual


def _carrier(inner, hlim=50, **ipv4_fields):
    if inner is None:
        return NOTHING
    if inner is INNER6:
        return ipv6(CLIENT6, SERVER6, hlim=hlim)
    if inner is INNER4:
        return ipv4(CLIENT4, SERVER4, hlim=hlim, **ipv4_fields)
    return ether(CLIENT_MAC, SERVER_MAC) / ipv4(CLIENT4, SERVER4, **ipv4_fields)


class Leg:
    """One pass through a SID, which turns the headers before into those after.

    Between them and the body is a packet or frame of type inner, if any.
    """

    def __init__(self, name, action, way, before, after, inner=None, flavor=NEXT):
        self.name, self.action, self.way, self.flavor = name, action, way, flavor
        self.before, self.after, self.inner = before, after, inner
        self.decapsulates = after is NOTHING
        self.encapsulates = before is NOTHING
        self.is_frame = inner is INNER_ETHERNET
        self.oif = "svc-out" if way == TO_SERVICE else "core-out"
        self.gso_type = GSO_TCPV6 if inner in (None, INNER6) else GSO_TCPV4

    def __str__(self):
        return f"{self.name} {self.way}"

    def add(self, lab, iif="svc-in"):
        """Adds the SID, and for a return leg teaches it and has it take iif."""
        iif = iif if self.way == FROM_SERVICE else "svc-in"
        ports = "" if self.flavor is REPLACE32 else f"oif svc-out iif {iif}"
        sid = lab.sid(self.flavor.prefix, f"{self.action} {ports}")
        if self.way == FROM_SERVICE:
            lesson = _carrier(self.inner) / DATA
            masked = NOTHING if self.encapsulates else _MASKED
            sid.serves(_HOP.before / lesson, masked / lesson)
        return sid

    def entry(self, lab):
        return lab.svc_in if self.way == FROM_SERVICE else lab.head

    def arriving(self, body, **ipv4_fields):
        return self.before / _carrier(self.inner, **ipv4_fields) / body

    def leaving(self, body, **ipv4_fields):
        hlim = 49 if self.encapsulates else 50
        return self.after / _carrier(self.inner, hlim, **ipv4_fields) / body

    def segments(self, length, mss):
        """What leaves for the GSO packet arriving(segment(pattern(length)))."""
        data = pattern(length)
        return [self.leaving(segment(data[at:at + mss], at), id=0x1234 + at // mss)
                for at in range(0, length, mss)]

    def counts(self, body, times=1, **ipv4_fields):
        """The counters that move when a body passes."""
        seen = self.arriving if self.way == FROM_SERVICE else self.leaving
        return {self._arrivals(): times, f"{self.way}_packets": times,
                f"{self.way}_bytes": times * len(seen(body, **ipv4_fields))}

    def counts_in_segments(self, length, mss):
        """The same, for a GSO packet that the SID has to segment."""
        counts = self.counts(segment(b""), times=-(-length // mss))
        counts[f"{self.way}_bytes"] += length
        return counts

    def expect(self, lab, sid, packets, counts):
        lab.expect([(lab.wires[self.oif], packet) for packet in packets], {sid: counts})

    def expect_body(self, lab, sid, body, **ipv4_fields):
        self.expect(lab, sid, [self.leaving(body, **ipv4_fields)],
                    self.counts(body, **ipv4_fields))

    def expect_gso(self, lab, sid, length, mss, whole=True):
        # Nothing could segment a frame once it is inside IPv6.
        whole = whole and not (self.is_frame and self.encapsulates)
        self.expect(lab, sid, self.segments(length, mss),
                    self.counts(segment(pattern(length))) if whole
                    else self.counts_in_segments(length, mss))

    def expect_drop(self, lab, sid, reason, error=None, times=1):
        lab.expect([] if error is None else [(lab.head, error)],
                   {sid: {self._arrivals(): times, f"drop_{reason}": times,
                          "icmp_errors": int(error is not None)}})

    def _arrivals(self):
        return "returned" if self.way == FROM_SERVICE else "received"


def each_leg(lab, legs, iif="svc-in"):
    """Yields each leg with its SID; a failure names the leg."""
    finish_in_software(lab)
    for leg in each({str(leg): leg for leg in legs}):
        sid = leg.add(lab, iif)
        yield leg, sid
        lab.remove(sid)


def _decapsulating(base, inner):
    name, action = f"{base} {inner}", f"{base}.NEXT-CSID {inner.options}"
    restored = _HOP.after.but(flow=HASHED)
    if base == "End.AS":
        action, restored = f"{action} {STATIC_LIST}", STATIC_HEADER
    return [Leg(name, action, TO_SERVICE, _HOP.before, NOTHING, inner),
            Leg(name, action, FROM_SERVICE, NOTHING, restored, inner)]


def _masquerading(name, base, inner=None):
    action = f"{base}.NEXT-CSID {INNER6.options}"
    return [Leg(name, action, TO_SERVICE, _HOP.before, _MASKED, inner),
            Leg(name, action, FROM_SERVICE, _MASKED, _HOP.after.but(hlim=62), inner)]


def _transit(name, action):
    hop = REPLACE32.usual
    return Leg(name, action, PASSED, hop.before, hop.after, flavor=REPLACE32)


_MASKED = _HOP.after.but(dst=FINAL)

DECAPSULATING = [leg for base in ("End.AS", "End.AD") for inner in INNERS
                 for leg in _decapsulating(base, inner)]
MASQUERADING = _masquerading("End.AM inline", "End.AM")
CACHING = Leg("End.AM caching", f"End.AM.NEXT-CSID caching {INNER6.options}", FROM_SERVICE,
              ipv6(CLIENT6, FINAL), ipv6(CLIENT6, _HOP.to, hlim=63) / _HOP.srh)
END = _transit("End", "End.REPLACE-CSID")
END_X = _transit("End.X", "End.X.REPLACE-CSID nh6 2001:db8:2::2 oif core-out")

# A tap cannot describe a GSO packet that is to be segmented inside its tunnel.
GSO_LEGS = [*DECAPSULATING, *MASQUERADING, *_masquerading("End.AMN inline", "End.AMN"),
            CACHING, END, END_X]
LEGS = [*GSO_LEGS, *_masquerading("End.AM encapsulated", "End.AM", INNER4),
        Leg("End.AD other payload", f"End.AD.NEXT-CSID {INNER6.options}", PASSED,
            _HOP.before, _HOP.after, INNER4)]
