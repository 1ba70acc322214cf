# SPDX-License-Identifier: GPL-2.0
"""Builds packets: ipv6(src, dst) / srh([last, first], 1) / udp() / b"data".

Lengths, next headers and checksums are worked out, unless they are given.
"""

import socket
import struct
from functools import cache
from itertools import accumulate

HOP_BY_HOP, ICMP, IPV4, TCP, UDP, IPV6, ROUTING = 0, 1, 4, 6, 17, 41, 43
FRAGMENT, AH, ICMPV6, NO_NEXT, DEST_OPTS, ETHERNET = 44, 51, 58, 59, 60, 143

ETH_P_IP, ETH_P_ARP, ETH_P_8021Q, ETH_P_IPV6 = 0x0800, 0x0806, 0x8100, 0x86dd
ETH_P_8021AD, ETH_P_EXPERIMENT = 0x88a8, 0x88b5

DONT_FRAGMENT, MORE_FRAGMENTS = 0x4000, 0x2000

# In an expected packet: any IPv4 id, and any flow label but 0.
ANY = object()
HASHED = object()


@cache
def address(text):
    family = socket.AF_INET6 if ":" in text else socket.AF_INET
    return socket.inet_pton(family, text)


@cache
def mac(text):
    return bytes.fromhex(text.replace(":", ""))


def checksum(data):
    total = int.from_bytes(data + bytes(len(data) % 2), "big")
    return -total % 0xffff if total else 0xffff


def flow_label(ipv6_header):
    return int.from_bytes(ipv6_header[:4], "big") & 0xfffff


def _given(value, otherwise):
    return otherwise if value is None else value


class Header:
    """The fields of one header, and the function that encodes them.

    encode(header, payload, following, ends) returns the header's own bytes.
    following is the next Header, and ends are the addresses that a transport
    checksum covers.
    """

    def __init__(self, encode, protocol=NO_NEXT, ethertype=ETH_P_EXPERIMENT,
                 **fields):
        self.encode, self.protocol, self.ethertype = encode, protocol, ethertype
        vars(self).update(fields)

    def but(self, **fields):
        return Header(**{**vars(self), **fields})


class Packet:
    """A stack of headers. It never changes: / and but() make new ones."""

    def __init__(self, *headers):
        self.headers = headers
        self._parts = None

    def __truediv__(self, payload):
        if isinstance(payload, bytes):
            payload = raw(payload)
        return Packet(*self.headers, *payload.headers)

    def __bytes__(self):
        return b"".join(self._encoded())

    def __len__(self):
        return sum(map(len, self._encoded()))

    def __getitem__(self, name):
        """A field of the outermost header that has it."""
        return getattr(self.headers[self._holder(name)], name)

    def but(self, **fields):
        """The packet with other values in the outermost such fields.

        As in a router, the transport checksum stays as it is.
        """
        headers = [header.but(encode=lambda *_, part=part: part)
                   if header.protocol in (UDP, TCP, ICMPV6) else header
                   for header, part in zip(self.headers, self._encoded())]
        for name, value in fields.items():
            at = self._holder(name)
            headers[at] = headers[at].but(**{name: value})
        return Packet(*headers)

    def inserting(self, extensions, at=1):
        """The packet with more headers after the first, and the same checksum."""
        headers = self.but().headers
        return Packet(*headers[:at], *extensions.headers, *headers[at:])

    def offsets(self):
        """Where each header starts."""
        return [0, *accumulate(map(len, self._encoded()[:-1]))]

    def cut(self, length):
        """The first bytes of the packet, with no length field put right."""
        first = self.headers[0]
        return raw(bytes(self)[:length], first.protocol, first.ethertype)

    def settled_by(self, actual):
        """The bytes, with ANY and HASHED taken from an actual packet."""
        headers, offset = [], 0
        for header, part in zip(self.headers, self._encoded()):
            if getattr(header, "flow", None) is HASHED:
                header = header.but(flow=flow_label(actual[offset:]) or HASHED)
            if getattr(header, "id", None) is ANY:
                header = header.but(
                    id=int.from_bytes(actual[offset + 4:offset + 6], "big"))
            headers.append(header)
            offset += len(part)
        return bytes(self if tuple(headers) == self.headers else Packet(*headers))

    def _holder(self, name):
        for at, header in enumerate(self.headers):
            if name in vars(header):
                return at
        raise KeyError(name)

    def _encoded(self):
        if self._parts is None:
            ends, all_ends = None, []
            for header in self.headers:
                if header.encode in (_ipv4, _ipv6):
                    ends = header.src, header.dst
                elif header.encode is _srh and header.segs and ends:
                    ends = ends[0], header.segs[0]
                all_ends.append(ends)

            parts, following = [], Header(None)
            for header, ends in zip(self.headers[::-1], all_ends[::-1]):
                payload = b"".join(parts)
                parts.insert(0, header.encode(header, payload, following, ends))
                following = header
            self._parts = parts
        return self._parts


NOTHING = Packet()


def raw(data, protocol=NO_NEXT, ethertype=ETH_P_EXPERIMENT):
    """Any bytes, which the header before announces as protocol or ethertype."""
    return Packet(Header(lambda *_: data, protocol, ethertype))


def _ether(h, _payload, following, _ends):
    return (mac(h.dmac) + mac(h.smac) +
            struct.pack("!H", _given(h.type, following.ethertype)))


def ether(smac, dmac, type=None):
    return Packet(Header(_ether, ETHERNET, smac=smac, dmac=dmac, type=type))


def _vlan(h, _payload, following, _ends):
    return struct.pack("!HH", h.tci, following.ethertype)


def vlan(tci, tpid=ETH_P_8021Q):
    return Packet(Header(_vlan, ethertype=tpid, tci=tci))


def arp(operation, smac, src, dmac, dst):
    return raw(struct.pack("!HHBBH", 1, ETH_P_IP, 6, 4, operation) + mac(smac) +
               address(src) + mac(dmac) + address(dst), ethertype=ETH_P_ARP)


def _ipv4(h, payload, following, _ends):
    size = 20 + len(h.options)
    front = struct.pack("!BBHHHBB", h.version << 4 | _given(h.ihl, size // 4),
                        h.tclass, _given(h.length, size + len(payload)),
                        0 if h.id is ANY else h.id, h.frag, h.hlim,
                        _given(h.next, following.protocol))
    back = address(h.src) + address(h.dst) + h.options
    return front + struct.pack("!H", _given(h.sum, checksum(front + back))) + back


def ipv4(src, dst, hlim=64, tclass=0, id=0x1234, frag=DONT_FRAGMENT, options=b"",
         version=4, ihl=None, length=None, next=None, sum=None):
    """TTL and TOS go by their IPv6 names, so that one case serves both."""
    return Packet(Header(_ipv4, IPV4, ETH_P_IP, src=src, dst=dst, hlim=hlim,
                         tclass=tclass, id=id, frag=frag, options=options,
                         version=version, ihl=ihl, length=length, next=next,
                         sum=sum))


def _ipv6(h, payload, following, _ends):
    flow = 0xfffff if h.flow is HASHED else h.flow
    return struct.pack("!IHBB", h.version << 28 | h.tclass << 20 | flow,
                       _given(h.length, len(payload)),
                       _given(h.next, following.protocol),
                       h.hlim) + address(h.src) + address(h.dst)


def ipv6(src, dst, hlim=64, tclass=0, flow=0, version=6, length=None, next=None):
    return Packet(Header(_ipv6, IPV6, ETH_P_IPV6, src=src, dst=dst, hlim=hlim,
                         tclass=tclass, flow=flow, version=version,
                         length=length, next=next))


def _srh(h, _payload, following, _ends):
    body = b"".join(map(address, h.segs)) + h.tlvs
    return struct.pack("!BBBBBBH", following.protocol,
                       _given(h.extlen, len(body) // 8), h.routing_type, h.left,
                       _given(h.last, len(h.segs) - 1), h.flags, h.tag) + body


def srh(segs, left, last=None, flags=0, tag=0, tlvs=b"", extlen=None,
        routing_type=4):
    """segs are as on the wire: Segment List[0], the last to visit, is first."""
    return Packet(Header(_srh, ROUTING, segs=segs, left=left, last=last,
                         flags=flags, tag=tag, tlvs=tlvs, extlen=extlen,
                         routing_type=routing_type))


def tlv(type, value):
    return bytes([type, len(value)]) + value


def _extension(h, _payload, following, _ends):
    return bytes([following.protocol, h.units]) + h.body


def extension(protocol, body, units=None):
    """An extension header; body is all that follows its length field."""
    return Packet(Header(_extension, protocol, body=body,
                         units=_given(units, (len(body) - 6) // 8)))


# An experimental option (RFC 4727) that a node skips if it does not know it.
_SKIPPED_OPTION = tlv(0x1e, b"opts")


def hop_by_hop(options=_SKIPPED_OPTION, units=None):
    return extension(HOP_BY_HOP, options, units)


def dest_opts(options=_SKIPPED_OPTION, units=None):
    return extension(DEST_OPTS, options, units)


def routing(type, left, via="2001:db8:f::99"):
    """A routing header that holds one address, in the layout of types 0 to 3."""
    return extension(ROUTING, bytes([type, left, 0, 0, 0, 0]) + address(via))


def fragment(offset=0, more=True, id=0x5678):
    return extension(FRAGMENT, struct.pack("!HI", offset | more, id))


def auth_header():
    return extension(AH, struct.pack("!HII", 0, 0x100, 1) + bytes(12), units=4)


def _transport_sum(protocol, ends, data):
    pseudo = b"".join(map(address, ends)) + struct.pack("!HH", protocol, len(data))
    return checksum(pseudo + data)


def _udp(h, payload, _following, ends):
    front = struct.pack("!HHH", h.sport, h.dport, 8 + len(payload))
    if ends is None:
        return front + bytes(2)
    total = _transport_sum(UDP, ends, front + bytes(2) + payload)
    return front + struct.pack("!H", total or 0xffff)


def udp(sport=4000, dport=5000):
    return Packet(Header(_udp, UDP, sport=sport, dport=dport))


def _icmp(h, payload, _following, ends):
    front, back = bytes([h.icmp_type, h.code]), struct.pack("!I", h.word)
    data = front + bytes(2) + back + payload
    total = (checksum(data) if h.protocol == ICMP
             else _transport_sum(ICMPV6, ends, data))
    return front + struct.pack("!H", _given(h.icmp_sum, total)) + back


def icmp(type, code=0, word=0, sum=None):
    """word is the second 32 bits: a pointer, an MTU, or an id and a sequence."""
    return Packet(Header(_icmp, ICMP, icmp_type=type, code=code, word=word,
                         icmp_sum=sum))


def icmpv6(type, code=0, word=0, sum=None):
    return Packet(Header(_icmp, ICMPV6, icmp_type=type, code=code, word=word,
                         icmp_sum=sum))
