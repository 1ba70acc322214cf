# SPDX-License-Identifier: GPL-2.0
"""Damages packets, and mostly repairs what would stop them short of a SID."""

from .actions import INNER4, INNER6
from .flavors import FINAL
from .lab import CLIENT4, CLIENT6, CLIENT_MAC, DATA, FRAME, PAYLOAD4, PAYLOAD6
from .lab import SERVER4, SERVER6, SERVER_MAC
from .packet import ETHERNET, IPV4, IPV6, NOTHING, Packet, address, auth_header, checksum
from .packet import dest_opts, ether, fragment, hop_by_hop, icmp, icmpv6, ipv4, ipv6
from .packet import routing, tlv, vlan

ETH_HLEN = 14
# A packet socket leaves all of a longer frame in pages, but for its first header.
PAGE = 4096

# Lengths, next headers, flags and the first bytes of special addresses.
_TELLING = bytes([0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 8, 17, 41, 43, 44, 51, 58, 59, 60,
                  0x20, 0x30, 0x45, 0x4f, 0x7f, 0x80, 0x81, 143, 0xe0, 0xfe, 0xff])

_ETHER = ether(CLIENT_MAC, SERVER_MAC)
_PAYLOADS = {
    "ipv4": [PAYLOAD4, PAYLOAD4.but(options=b"\x01\x07\x07\x04" + bytes(4)),
             PAYLOAD4.but(frag=0x2000), PAYLOAD4.but(frag=100), PAYLOAD4.but(frag=0),
             ipv4(CLIENT4, SERVER4) / icmp(8) / b"echo"],
    "ipv6": [PAYLOAD6, PAYLOAD6.inserting(hop_by_hop() / dest_opts()),
             PAYLOAD6.inserting(fragment()), PAYLOAD6.inserting(fragment(800)),
             ipv6(CLIENT6, SERVER6, hlim=255) / icmpv6(128) / b"echo"],
    "ethernet": [FRAME, _ETHER / PAYLOAD6, _ETHER / vlan(7) / PAYLOAD4,
                 _ETHER / vlan(7, 0x88a8) / vlan(0) / PAYLOAD6, _ETHER / b"not IP"],
}
_OTHER_PAYLOADS = [INNER4.packet, INNER6.packet, FRAME, DATA, icmpv6(128) / b"echo",
                   fragment() / PAYLOAD4, auth_header() / PAYLOAD6]
_EXTENSIONS = [hop_by_hop(), dest_opts(), routing(0, 0), routing(3, 1),
               Packet(*dest_opts().headers * 7), Packet(*dest_opts().headers * 8),
               Packet(*dest_opts(bytes(2022)).headers * 2)]
_TLVS = [tlv(4, bytes(6)), bytes(5) + tlv(128, b"x"), tlv(5, bytes(38))]


def round_trip(rng, action):
    """A packet for the action's SID, and what its service might return."""
    flavor = action.flavor
    hop = rng.choice(list(flavor.hops.values()))
    before, after = hop.before, hop.after.but(dst=FINAL)
    if rng.random() < 0.2:
        before = rng.choice([*flavor.ends.values(), *flavor.bad.values()]).before
    if len(before.headers) > 1 and rng.random() < 0.2:
        before = before.but(tlvs=rng.choice(_TLVS), flags=rng.choice([0, 8]))
    if rng.random() < 0.2:
        before = before.but(tclass=rng.randrange(4))

    extensions = rng.choice(_EXTENSIONS) if rng.random() < 0.3 else NOTHING
    at = rng.choice([1, 2])
    inner = rng.choice(_PAYLOADS[action.inner.name])
    sent = before.inserting(extensions, at) / (
        rng.choice(_OTHER_PAYLOADS) if rng.random() < 0.25 else inner)
    if action.masquerades and rng.random() < 0.85:
        return sent, after.inserting(extensions, at) / inner
    return sent, inner


class Mutator:
    """Makes frames for a wire out of one packet, mostly still to prefix if given."""

    def __init__(self, rng, wire, packet, prefix=None):
        self.random = rng.random
        self.frame = wire.frame(packet)
        self.first = 0 if packet.headers[0].protocol == ETHERNET else ETH_HLEN
        self.starts = [self.first + offset for offset in packet.offsets()]
        self.ip_headers = [(at, header.protocol)
                           for at, header in zip(self.starts, packet.headers)
                           if header.protocol in (IPV4, IPV6)]
        network, _, length = (prefix or "::/0").partition("/")
        self.prefix = address(network)[:int(length) // 8]

    def mutant(self):
        # Random.choice() and its like cost more than the packet does in the kernel.
        random, starts, first = self.random, self.starts, self.first
        frame = bytearray(self.frame)
        size = len(frame)

        for _ in range(1 + int(random() ** 2 * 4)):
            if random() < 0.6:
                at = (starts[int(random() * len(starts))] + int(random() * 10)) % size
            else:
                at = first + int(random() * (size - first))
            how = random()
            if how < 0.45:
                frame[at] = _TELLING[int(random() * len(_TELLING))]
            elif how < 0.8:
                frame[at] ^= 1 << int(random() * 8)
            else:
                frame[at] = int(random() * 256)

        how = random()
        if how < 0.25:
            shortest = ETH_HLEN + (40 if self.prefix and how > 0.02 else 0)
            del frame[shortest + int(random() * (size - shortest)):]
        elif how < 0.3:
            frame += bytes(PAGE if how < 0.28 else 1400)

        for at, protocol in self.ip_headers:
            if random() < 0.9:
                _repair(frame, at, protocol)
        if len(frame) >= ETH_HLEN + 40:
            frame[ETH_HLEN + 24:ETH_HLEN + 24 + len(self.prefix)] = self.prefix
        return frame


def _repair(frame, at, protocol):
    """Puts an IP header's version, length and checksum right."""
    size = len(frame) - at
    if protocol == IPV6 and size >= 40:
        frame[at] = 0x60 | frame[at] & 0x0f
        frame[at + 4:at + 6] = (size - 40).to_bytes(2, "big")
    elif protocol == IPV4 and size >= 20:
        frame[at] = 0x40 | frame[at] & 0x0f
        frame[at + 2:at + 4] = size.to_bytes(2, "big")
        frame[at + 10:at + 12] = bytes(2)
        header = frame[at:at + 4 * (frame[at] & 0x0f)]
        frame[at + 10:at + 12] = checksum(header).to_bytes(2, "big")
