# SPDX-License-Identifier: GPL-2.0
"""Numbered chains and flows for the cache tests, singly and in bulk."""

import socket
import struct

from .flavors import FINAL, Hop
from .ktap import check, check_equal
from .lab import CLIENT4, CLIENT6, DATA, PAYLOAD6, SERVER4, SERVER6
from .packet import ETHERNET, HASHED, UDP, flow_label, ipv4, ipv6, raw, srh
from .wire import check_bytes

AD = "End.AD.NEXT-CSID nh4 10.0.1.2"
AD6 = "End.AD.NEXT-CSID nh6 2001:db8:a::2"
AM = "End.AM.NEXT-CSID nh6 2001:db8:a::2"
AM_PLAIN = "End.AM nh6 2001:db8:a::2"

# Bulk puts other numbers where a packet has these.
ANY_CHAIN, ANY_FLOW = 0xc4a1c4a1, 0xf10ef10e

# With all that it causes, this fits a CPU's backlog queue.
BATCH = 200

_MLD_ROUTERS = bytes.fromhex("333300000016")


def _groups(number):
    return f"{number >> 16:x}:{number & 0xffff:x}"


def chain(number, csid="100", more=()):
    """Through fcbb:0:CSID::/48, with an SRH of two entries and any more."""
    container = f"fcbb:0:{csid}:200:{_groups(number)}::"
    left = 1 + len(more)
    return Hop(container, [FINAL, *more, container], left,
               f"fcbb:0:200:{_groups(number)}::", left)


def replace_chain(number):
    """Through the SID of flavors.REPLACE32. The number is the next CSID."""
    return Hop("fcbb:0:1:a:1::3", [FINAL, f"d:4:c:3:{_groups(number)}:a:1"], 1,
               f"fcbb:0:1:{_groups(number)}::2", 1)


def plain_chain(number, csid="100"):
    here, following = f"fcbb:0:{csid}::", f"fcbb:0:200:{_groups(number)}::"
    return Hop(here, [FINAL, following, here], 2, following, 1)


def _datagram(number):
    """The number is both ports. No checksum depends on it."""
    return raw(struct.pack("!IHH", number, 12, 0) + b"data", UDP)


def flow4(number):
    return ipv4(CLIENT4, SERVER4) / _datagram(number)


def flow6(number):
    return ipv6(CLIENT6, SERVER6) / _datagram(number)


class Trip:
    """One packet as it arrives, is served, returns and is restored."""

    def __init__(self, arriving, served, returned, restored):
        self.arriving, self.served = arriving, served
        self.returned, self.restored = returned, restored

    def enters(self, sid, **more):
        sid.serves(self.arriving, self.served, **more)

    def leaves(self, sid, **more):
        sid.restores(self.returned, self.restored, **more)

    def is_unknown(self, sid, **more):
        sid.drops_return(self.returned, "no_cache", **more)

    def entering(self, times=1):
        """The counters that move."""
        return {"received": times, "to_service_packets": times,
                "to_service_bytes": times * len(self.served)}

    def leaving(self, times=1, lost=0):
        return {"returned": times + lost, "from_service_packets": times,
                "from_service_bytes": times * len(self.returned), "drop_no_cache": lost}


def dynamic(hop, payload):
    is_frame = payload.headers[0].protocol == ETHERNET
    forwarded = payload if is_frame else payload.but(hlim=payload["hlim"] - 1)
    return Trip(hop.before / payload, payload, payload,
                hop.after.but(flow=HASHED) / forwarded)


def masqueraded(hop, payload=PAYLOAD6, **outer):
    before, after = hop.before.but(**outer), hop.after.but(**outer)
    masked = after.but(dst=FINAL) / payload
    return Trip(before / payload, masked, masked, after.but(hlim=62) / payload)


def originated(hop):
    """For "caching": what returns is a packet of the service's own, with no SRH."""
    taught, made = masqueraded(hop), ipv6(CLIENT6, SERVER6) / DATA
    header = srh([SERVER6, *hop.srh["segs"][1:]], hop.left)
    return Trip(taught.arriving, taught.served, made,
                made.inserting(header).but(dst=hop.to, hlim=63))


def frame_from(wire, packet):
    """The bytes of a packet that the proxy sends on a wire, but for a hashed label."""
    frame = wire.frame(packet)
    if packet.headers[0].protocol == ETHERNET:
        return frame
    return frame[6:12] + frame[:6] + frame[12:]


def blank_label(frame):
    """Gives a frame the label that HASHED is encoded as, if it has any."""
    check(flow_label(frame[14:18]), "the flow label is 0")
    return b"%b%c\xff\xff%b" % (frame[:15], frame[15] | 0x0f, frame[18:])


def collect(wire):
    """Wire.drain() for untagged frames, at a fraction of its cost."""
    frames, receive = [], wire.socket.recv
    try:
        while True:
            frames.append(receive(2048, socket.MSG_DONTWAIT))
    except BlockingIOError:
        return [frame for frame in frames if not frame.startswith(_MLD_ROUTERS)]


class Bulk:
    """Sends many copies of a trip, and checks every byte that comes out.

    Copy N has N for ANY_FLOW, and for ANY_CHAIN one of so many chains in turn.
    Counters are left to the caller.
    """

    def __init__(self, sid, trip, chains=1 << 31):
        self._sid, self._lab, self._chains = sid, sid.lab, chains
        self._hashed = trip.restored["flow"] is HASHED
        self._arriving = sid.lab.head.frame(trip.arriving)
        self._served = frame_from(sid.oif, trip.served)
        self._returned = sid.iif.frame(trip.returned)
        self._restored = frame_from(sid.lab.tail, trip.restored)

    def enter(self, numbers):
        for batch in self._batches(numbers):
            self._send(self._lab.head, self._arriving, batch)
            self._check(collect(self._sid.oif), self._served, batch)

    def leave(self, numbers):
        for batch in self._batches(numbers):
            self._check(self._return(batch), self._restored, batch)

    def survivors(self, numbers):
        """Returns each copy; those that are not dropped must be right."""
        found = []
        for batch in self._batches(numbers):
            expected = dict(zip(self._copies(self._restored, batch), batch))
            for frame in self._return(batch):
                check(frame in expected, f"wrong or repeated: {frame.hex()}")
                found.append(expected.pop(frame))
        return found

    @staticmethod
    def _batches(numbers):
        return (numbers[at:at + BATCH] for at in range(0, len(numbers), BATCH))

    def _copies(self, frame, numbers):
        pack, chains = struct.Struct("!I").pack, self._chains
        any_chain, any_flow = pack(ANY_CHAIN), pack(ANY_FLOW)
        return [frame.replace(any_chain, pack(1 + number % chains))
                .replace(any_flow, pack(number)) for number in numbers]

    def _send(self, wire, frame, numbers):
        for copy in self._copies(frame, numbers):
            wire.socket.send(copy)
        self._lab.settle()

    def _return(self, numbers):
        self._send(self._sid.iif, self._returned, numbers)
        frames = collect(self._lab.tail)
        return list(map(blank_label, frames)) if self._hashed else frames

    def _check(self, frames, template, numbers):
        expected = self._copies(template, numbers)
        if frames != expected:
            check_equal(len(frames), len(numbers), f"number of frames for {numbers}")
            for frame, copy, number in zip(frames, expected, numbers):
                check_bytes(frame, copy, f"copy {number}")
