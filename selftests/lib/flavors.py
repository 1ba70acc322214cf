# SPDX-License-Identifier: GPL-2.0
"""Every way through each flavor's pseudocode, as literal addresses.

Nothing here is computed. Names begin with the line of the listing in appendix A
of draft-lh-spring-srv6-sfc-csid-04 that decides the result.
"""

from .lab import outer
from .packet import NOTHING, srh

# An uncompressed last segment, as a masquerading proxy needs it.
FINAL = "2001:db8:f::6"


class Arrival:
    """The outer headers of a packet for the SID. No segs, no SRH."""

    def __init__(self, dst, segs=None, left=None, **srh_fields):
        self.dst = dst
        self.srh = NOTHING if segs is None else srh(segs, left, **srh_fields)
        self.before = outer(dst) / self.srh


class Hop(Arrival):
    """An arrival, and the destination and Segments Left that it leaves with.

    unmaskable is the reason for which a masquerading proxy drops it.
    """

    def __init__(self, dst, segs, left, to, new_left, unmaskable=None):
        super().__init__(dst, segs, left)
        self.to, self.left, self.unmaskable = to, new_left, unmaskable
        self.after = self.before.but(dst=to, hlim=63)
        if segs is not None:
            self.after = self.after.but(left=new_left)


class Flavor:
    """hops advance, ends reach the upper layer, and bad have an invalid SRH.

    The first hop is the usual one: any action can take it, and it leaves
    Segments Left above 0.
    """

    def __init__(self, name, suffix, prefix, hops, ends, bad):
        self.name, self.suffix, self.prefix = name, suffix, prefix
        self.hops, self.ends, self.bad = hops, ends, bad
        self.usual = next(iter(hops.values()))

    def __str__(self):
        return self.name


_SID = "fcbb:0:100::1"
PLAIN = Flavor("uncompressed", "", f"{_SID}/128", hops={
    "S14 full SRH of 3": Hop(
        _SID, [FINAL, "fcbb:0:200::1", _SID], 2, "fcbb:0:200::1", 1),
    "S14 full SRH of 2": Hop(
        _SID, [FINAL, _SID], 1, FINAL, 0),
    "S14 in mid list": Hop(
        _SID, [FINAL, "fcbb:0:200::1", _SID, "fcbb:0:50::1"], 2, "fcbb:0:200::1", 1),
    "S14 reduced SRH of 1": Hop(
        _SID, [FINAL], 1, FINAL, 0),
    "S14 reduced SRH of 2": Hop(
        _SID, [FINAL, "fcbb:0:200::1"], 2, "fcbb:0:200::1", 1),
    "S14 reduced SRH of 3": Hop(
        _SID, [FINAL, "fcbb:0:300::1", "fcbb:0:200::1"], 3, "fcbb:0:200::1", 2),
}, ends={
    "no SRH": Arrival(_SID),
    "S02 SRH of 1": Arrival(_SID, [_SID], 0),
    "S02 SRH of 2": Arrival(_SID, [_SID, "fcbb:0:50::1"], 0),
}, bad={
    "S09 Last Entry": Arrival(_SID, [FINAL, _SID], 1, last=2),
    "S09 Segments Left": Arrival(_SID, [FINAL, _SID], 3),
    "S09 no entries": Arrival(_SID, [], 1, last=0),
})

NEXT = Flavor("next16", ".NEXT-CSID", "fcbb:0:100::/48", hops={
    "N05 first in its container": Hop(
        "fcbb:0:100:200:300::", [FINAL, "fcbb:0:100:200:300::"], 1,
        "fcbb:0:200:300::", 1),
    "N05 in mid container": Hop(
        "fcbb:0:100:200::", [FINAL, "fcbb:0:50:100:200::"], 1,
        "fcbb:0:200::", 1),
    "N06 full container": Hop(
        "fcbb:0:100:200:300:400:500:6ff",
        [FINAL, "fcbb:0:700::", "fcbb:0:100:200:300:400:500:6ff"], 2,
        "fcbb:0:200:300:400:500:6ff:0", 2),
    "N01 only the last bit set": Hop(
        "fcbb:0:100::1", [FINAL, "fcbb:0:100::1"], 1,
        "fcbb::1:0", 1),
    "N05 reduced SRH of 1": Hop(
        "fcbb:0:100:200::", [FINAL], 1,
        "fcbb:0:200::", 1),
    "N05 reduced SRH of 2": Hop(
        "fcbb:0:100:200::", [FINAL, "fcbb:0:700::"], 2,
        "fcbb:0:200::", 2),
    "N05 no SRH": Hop(
        "fcbb:0:100:200:300::", None, None,
        "fcbb:0:200:300::", None, "no_final_address"),
    "N05 in the last container": Hop(
        "fcbb:0:100:200::", ["fcbb:0:100:200::"], 0,
        "fcbb:0:200::", 0, "no_final_address"),
    "S14 last in its container": Hop(
        "fcbb:0:100::", [FINAL, "fcbb:0:200:300::", "fcbb:0:40:50:100::"], 2,
        "fcbb:0:200:300::", 1),
    "S14 to the final address": Hop(
        "fcbb:0:100::", [FINAL, "fcbb:0:50:100::"], 1,
        FINAL, 0),
    "S14 reduced SRH of 3": Hop(
        "fcbb:0:100::", [FINAL, "fcbb:0:700::", "fcbb:0:200:300::"], 3,
        "fcbb:0:200:300::", 2),
}, ends={
    "no SRH": Arrival("fcbb:0:100::"),
    "S02": Arrival("fcbb:0:100::", ["fcbb:0:50:100::"], 0),
}, bad={
    "S09 Last Entry": Arrival("fcbb:0:100::", [FINAL, "fcbb:0:100::"], 1, last=2),
    "S09 Segments Left": Arrival("fcbb:0:100::", [FINAL, "fcbb:0:100::"], 3),
    "Last Entry at a shift": Arrival("fcbb:0:100:200::", [FINAL], 1, last=1),
    "Segments Left at a shift": Arrival("fcbb:0:100:200::", [FINAL], 2),
})

NEXT32 = Flavor("next32", ".NEXT-CSID", "fcbb:0:a:1::/64", hops={
    "N05 first in its container": Hop(
        "fcbb:0:a:1:b:2:c:3", [FINAL, "fcbb:0:a:1:b:2:c:3"], 1,
        "fcbb:0:b:2:c:3::", 1),
    "N05 in mid container": Hop(
        "fcbb:0:a:1:b:2::", [FINAL, "fcbb:0:9:1:a:1:b:2"], 1,
        "fcbb:0:b:2::", 1),
    "S14 last in its container": Hop(
        "fcbb:0:a:1::", [FINAL, "fcbb:0:b:2::", "fcbb:0:8:1:9:1:a:1"], 2,
        "fcbb:0:b:2::", 1),
}, ends={
    "S02": Arrival("fcbb:0:a:1::", ["fcbb:0:9:1:a:1::"], 0),
}, bad={
    "S09 Segments Left": Arrival("fcbb:0:a:1::", [FINAL], 2),
})

REPLACE32 = Flavor("replace32", ".REPLACE-CSID", "fcbb:0:1:a:1::/80", hops={
    "R16 from a whole SID": Hop(
        "fcbb:0:1:a:1::", [FINAL, "0:0:d:1:c:1:b:1", "fcbb:0:1:a:1::"], 2,
        "fcbb:0:1:b:1::3", 1),
    "R16 reduced SRH of 2": Hop(
        "fcbb:0:1:a:1::", [FINAL, "0:0:d:1:c:1:b:1"], 2,
        "fcbb:0:1:b:1::3", 1),
    "R16 last in its container": Hop(
        "fcbb:0:1:a:1::", [FINAL, "::c:1:b:2", "a:1:9:1:8:1:7:1"], 2,
        "fcbb:0:1:b:2::3", 1),
    "R05 first in its container": Hop(
        "fcbb:0:1:a:1::3", [FINAL, "d:4:c:3:b:2:a:1", "fcbb:0:1:9:1::"], 1,
        "fcbb:0:1:b:2::2", 1),
    "R05 in mid container": Hop(
        "fcbb:0:1:a:1::2", [FINAL, "c:3:b:2:a:1:9:1"], 1,
        "fcbb:0:1:b:2::1", 1),
    "R05 to index 0": Hop(
        "fcbb:0:1:a:1::1", [FINAL, "b:2:a:1:9:1:8:1"], 1,
        "fcbb:0:1:b:2::", 1),
    "R20 keeps the other argument bits": Hop(
        "fcbb:0:1:a:1:8000:77:f6", [FINAL, "c:3:b:2:a:1:9:1"], 1,
        "fcbb:0:1:b:2:8000:77:f5", 1),
    "R06 a CSID with a zero upper half": Hop(
        "fcbb:0:1:a:1::3", [FINAL, "::2:a:1"], 1,
        "fcbb:0:1:0:2::2", 1),
    "R09 to a whole SID": Hop(
        "fcbb:0:1:a:1::2", [FINAL, "fcbb:0:2:b:1::", "::a:1:9:1"], 2,
        "fcbb:0:2:b:1::", 1),
    "R09 to the final address": Hop(
        "fcbb:0:1:a:1::3", [FINAL, "::a:1", "fcbb:0:1:9:1::"], 1,
        FINAL, 0),
    "R16 into the last container": Hop(
        "fcbb:0:1:a:1::", ["0:0:d:1:c:1:b:1", "fcbb:0:1:a:1::"], 1,
        "fcbb:0:1:b:1::3", 0, "packed_final"),
    "R16 reduced SRH of 1": Hop(
        "fcbb:0:1:a:1::", ["::b:1"], 1,
        "fcbb:0:1:b:1::3", 0, "packed_final"),
    "R05 in the last container": Hop(
        "fcbb:0:1:a:1::3", ["::b:2:a:1"], 0,
        "fcbb:0:1:b:2::2", 0, "no_final_address"),
}, ends={
    "no SRH": Arrival("fcbb:0:1:a:1::"),
    "no SRH, whatever the index": Arrival("fcbb:0:1:a:1::3"),
    "S02 index 0": Arrival("fcbb:0:1:a:1::", ["a:1:9:1:8:1:7:1"], 0),
    "S02 next CSID 0": Arrival("fcbb:0:1:a:1::2", ["f:f:0:0:a:1:9:1"], 0),
}, bad={
    "R02 Last Entry": Arrival("fcbb:0:1:a:1::3", [FINAL, "::b:1:a:1"], 1, last=2),
    "R02 Segments Left": Arrival("fcbb:0:1:a:1::3", [FINAL, "::b:1:a:1"], 2),
    "R13 Last Entry": Arrival("fcbb:0:1:a:1::", [FINAL, "::b:1"], 2, last=2),
    "R13 Segments Left": Arrival("fcbb:0:1:a:1::", [FINAL, "::b:1"], 3),
    "S02 has no entry to read": Arrival("fcbb:0:1:a:1::3", [], 0, last=0),
})

REPLACE16 = Flavor("replace16", ".REPLACE-CSID", "fcbb:0:1:a::/64", hops={
    "R16 from a whole SID": Hop(
        "fcbb:0:1:a::", [FINAL, "::d:c:b", "fcbb:0:1:a::"], 2,
        "fcbb:0:1:b::7", 1),
    "R16 last in its container": Hop(
        "fcbb:0:1:a::", [FINAL, "::c:b", "a:9:8:7:6:5:4:3"], 2,
        "fcbb:0:1:b::7", 1),
    "R05 first in its container": Hop(
        "fcbb:0:1:a::7", [FINAL, "11:10:f:e:d:c:b:a", "fcbb:0:1:9::"], 1,
        "fcbb:0:1:b::6", 1),
    "R05 in mid container": Hop(
        "fcbb:0:1:a::4", [FINAL, "e:d:c:b:a:9:8:7"], 1,
        "fcbb:0:1:b::3", 1),
    "R05 to index 0": Hop(
        "fcbb:0:1:a::1", [FINAL, "b:a:9:8:7:6:5:4"], 1,
        "fcbb:0:1:b::", 1),
    "R20 keeps the other argument bits": Hop(
        "fcbb:0:1:a:8000::f8", [FINAL, "::b00"], 2,
        "fcbb:0:1:b00:8000::ff", 1),
    "R09 to a whole SID": Hop(
        "fcbb:0:1:a::5", [FINAL, "fcbb:0:2:b::", "::a:9:8"], 2,
        "fcbb:0:2:b::", 1),
    "R09 to the final address": Hop(
        "fcbb:0:1:a::7", [FINAL, "::a"], 1,
        FINAL, 0),
    "R16 into the last container": Hop(
        "fcbb:0:1:a::", ["::c:b", "fcbb:0:1:a::"], 1,
        "fcbb:0:1:b::7", 0, "packed_final"),
    "R05 in the last container": Hop(
        "fcbb:0:1:a::7", ["::b:a"], 0,
        "fcbb:0:1:b::6", 0, "no_final_address"),
}, ends={
    "no SRH, whatever the index": Arrival("fcbb:0:1:a::4"),
    "S02 index 0": Arrival("fcbb:0:1:a::", ["a:9:8:7:6:5:4:3"], 0),
    "S02 next CSID 0": Arrival("fcbb:0:1:a::4", ["f:f:f:0:a:9:8:7"], 0),
}, bad={
    "R02 Last Entry": Arrival("fcbb:0:1:a::4", [FINAL, "::b:a:9:8:7"], 1, last=2),
    "R02 Segments Left": Arrival("fcbb:0:1:a::4", [FINAL, "::b:a:9:8:7"], 2),
    "R13 Last Entry": Arrival("fcbb:0:1:a::", [FINAL, "::b"], 2, last=2),
    "R13 Segments Left": Arrival("fcbb:0:1:a::", [FINAL, "::b"], 3),
})

REPLACE_FLAVORS = [REPLACE32, REPLACE16]
CSID_FLAVORS = [NEXT, NEXT32, *REPLACE_FLAVORS]
FLAVORS = [PLAIN, *CSID_FLAVORS]
