# SPDX-License-Identifier: GPL-2.0
"""Device features, and ways to give the proxy an skb of a chosen shape."""

import ctypes
import fcntl
import os
import socket
import struct
from functools import cache

from .ktap import check
from .module import modprobe
from .packet import ETHERNET, TCP, Header, Packet, address, checksum, ether, ipv4, udp

# Each is the start of the names of some features, as ethtool -k lists them.
CHECKSUM = ("tx-checksum-",)
TSO = ("tx-tcp", "tx-udp-segmentation", "tx-udp_tnl", "tx-ipxip", "tx-gso-list")
RX_CHECKSUM = ("rx-checksum",)
GRO = ("rx-gro\0", "rx-udp-gro-forwarding")
FRAGLIST = ("rx-gro-list",)

SIOCETHTOOL, ETH_SS_FEATURES, ETH_GSTRING_LEN = 0x8946, 4, 32
ETHTOOL_GSTRINGS, ETHTOOL_GSSET_INFO, ETHTOOL_SFEATURES, ETHTOOL_GFEATURES = 0x1b, 0x37, 0x3b, 0x3a
TUNSETIFF = 0x400454ca
IFF_TAP, IFF_NAPI, IFF_NAPI_FRAGS, IFF_NO_PI, IFF_VNET_HDR = 2, 0x10, 0x20, 0x1000, 0x4000
NEEDS_CSUM, GSO_TCPV4, GSO_TCPV6 = 1, 1, 4

TAP_MAC, FAR_MAC = "02:00:00:00:77:01", "02:00:00:00:77:02"


def _ethtool(sock, device, request, room=0):
    buffer = ctypes.create_string_buffer(request, len(request) + room)
    fcntl.ioctl(sock, SIOCETHTOOL,
                struct.pack("16sP16x", device.encode(), ctypes.addressof(buffer)))
    return buffer.raw[len(request):]


@cache
def _feature_bits(prefixes):
    with socket.socket() as sock:
        count, = struct.unpack("I", _ethtool(
            sock, "lo", struct.pack("IIQ", ETHTOOL_GSSET_INFO, 0, 1 << ETH_SS_FEATURES), 4))
        names = _ethtool(sock, "lo", struct.pack("III", ETHTOOL_GSTRINGS, ETH_SS_FEATURES, count),
                         count * ETH_GSTRING_LEN).decode()
    return sum(1 << bit for bit in range(count)
               if names.startswith(prefixes, bit * ETH_GSTRING_LEN))


def set_features(namespace, device, on=(), off=()):
    """What ethtool -K does, without the time that it takes to start."""
    wanted, valid = _feature_bits(on), _feature_bits(on + off)
    words = [bits >> shift & 0xffffffff for shift in (0, 32) for bits in (valid, wanted)]
    with namespace.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        _ethtool(sock, device, struct.pack("6I", ETHTOOL_SFEATURES, 2, *words))
        state = struct.unpack("8I", _ethtool(sock, device,
                                             struct.pack("II", ETHTOOL_GFEATURES, 2), 32))
    active = state[2] | state[6] << 32
    check(not active & _feature_bits(off) and all(active & _feature_bits((p,)) for p in on),
          f"{device} did not turn {on} on and {off} off")


def finish_in_software(lab):
    """The proxy's links then show segments and checksums as a real wire would."""
    for device in "svc-out", "core-out":
        set_features(lab.proxy, device, off=CHECKSUM + TSO)
        lab.defer(set_features, lab.proxy, device, CHECKSUM + TSO)


def _segment(h, payload, _following, ends):
    front = struct.pack("!HHIIBBH", 4000, 5000, h.seq, 1, 5 << 4, 0x10, 512)
    pseudo = b"".join(map(address, ends)) + struct.pack("!II", TCP, 20 + len(payload))
    return front + struct.pack("!H2x", checksum(pseudo + front + payload))


def segment(data, seq=0):
    """A TCP header with only ACK set, which segmentation repeats, and data."""
    return Packet(Header(_segment, TCP, seq=seq)) / data


def pattern(length):
    """Bytes in which no shift by a header's or a segment's length goes unseen."""
    return (bytes(range(251)) * (length // 251 + 1))[:length]


def _transport(packet):
    """Of a packet that ends in a transport header and data: both, and the checksum's place."""
    header, data = packet.headers[-2:]
    size, place = (20, 16) if header.protocol == TCP else (8, 6)
    return bytes(packet)[-size - len(Packet(data)):], size, place


def unfinished(packet):
    """The packet as CHECKSUM_PARTIAL has it, with just the pseudo-header's sum."""
    body, size, place = _transport(packet)
    part = body[:place] + struct.pack("!H", checksum(body)) + body[place + 2:size]
    *front, header, data = packet.headers
    return Packet(*front, header.but(encode=lambda *_: part), data)


def framed(packet):
    is_frame = packet.headers[0].protocol == ETHERNET
    return bytes(packet if is_frame else ether(FAR_MAC, TAP_MAC) / packet)


class Tap:
    """A device of the proxy that receives just the skb that the test describes."""

    name = "tap"

    def __init__(self, lab, flags=0):
        if not os.path.exists("/dev/net/tun"):
            modprobe("tun")
        with lab.proxy:
            self._fd = os.open("/dev/net/tun", os.O_RDWR)
            fcntl.ioctl(self._fd, TUNSETIFF, struct.pack(
                "16sH22x", self.name.encode(), IFF_TAP | IFF_NO_PI | IFF_VNET_HDR | flags))
        lab.defer(lab.proxy.restart_ip)
        lab.defer(os.close, self._fd)
        set_features(lab.proxy, self.name, off=GRO)
        lab.ip(f"link set {self.name} address {TAP_MAC} up")

    def send(self, packet, cuts=()):
        """With IFF_NAPI_FRAGS, a new page fragment starts at each cut of the frame."""
        frame = framed(packet)
        edges = [0, *cuts, len(frame)]
        pieces = [frame[start:end] for start, end in zip(edges, edges[1:])]
        os.writev(self._fd, [bytes(10) + pieces[0], *pieces[1:]])

    def send_partial(self, packet, gso_type=0, mss=0, start=None):
        """Leaves the checksum, and with gso_type the segmentation, to be done."""
        frame = framed(unfinished(packet))
        body, _, place = _transport(packet)
        start = start or len(frame) - len(body)
        os.write(self._fd,
                 struct.pack("BBHHHH", NEEDS_CSUM, gso_type, 0, mss, start, place) + frame)


class Vxlan:
    """A device of the proxy whose packets are CHECKSUM_COMPLETE.

    That is the state in which the check of the outer UDP checksum leaves them.
    """

    name = "vxlan"

    def __init__(self, lab):
        self._wire = lab.head
        lab.defer(lab.proxy.restart_ip)
        lab.ip(f"link add {self.name} address {TAP_MAC} type vxlan id 1 dstport 4789 nolearning",
               undo=f"link del {self.name}")
        set_features(lab.proxy, self.name, off=GRO)
        lab.ip(f"link set {self.name} up")

    def send(self, packet):
        self._wire.send(ipv4("10.0.8.2", "10.0.8.1") / udp(dport=4789) /
                        (struct.pack("!II", 1 << 27, 1 << 8) + framed(packet)))
