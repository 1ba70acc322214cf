# SPDX-License-Identifier: GPL-2.0
"""Captures frames, and writes capture files.

In a file, a frame is bytes, or (the bytes captured, its whole length).
"""

import mmap
import socket
import struct

from .wire import ETH_P_ALL, PACKET_IGNORE_OUTGOING, SOL_PACKET

NULL, ETHERNET, RAW, LINUX_SLL, IPV6, LINUX_SLL2 = 0, 1, 101, 113, 229, 276

_SNAP_LENGTH = 0xffff
_PACKET_RX_RING = 5
_SLOT_SIZE, _SLOTS = 512, 128
_SLOT_HEADER = struct.Struct("LIIH")


class Tap:
    """Copies frames into a ring as they arrive, as tcpdump does.

    A plain packet socket shares their bytes with the stack, and mainline's End edits those.
    """

    def __init__(self, namespace, device):
        size = _SLOT_SIZE * _SLOTS
        self._socket = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self._socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self._socket.setsockopt(SOL_PACKET, _PACKET_RX_RING,
                                struct.pack("IIII", size, 1, _SLOT_SIZE, _SLOTS))
        self._ring = mmap.mmap(self._socket.fileno(), size)
        self._at = 0
        self._socket.bind((device, ETH_P_ALL))

    def drain(self):
        """The frames that have come already."""
        frames = []
        while True:
            filled, _, length, offset = _SLOT_HEADER.unpack_from(self._ring, self._at)
            if not filled:
                return frames
            frames.append(self._ring[self._at + offset:self._at + offset + length])
            struct.pack_into("L", self._ring, self._at, 0)
            self._at = (self._at + _SLOT_SIZE) % len(self._ring)

    def close(self):
        self._ring.close()
        self._socket.close()


def _with_lengths(frames):
    return [frame if isinstance(frame, tuple) else (frame, len(frame)) for frame in frames]


def pcap(link_type, frames, order="<", magic=0xa1b2c3d4):
    header = struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, _SNAP_LENGTH, link_type)
    return header + b"".join(struct.pack(order + "IIII", 0, 0, len(data), length) + data
                             for data, length in _with_lengths(frames))


def big_endian_nanosecond_pcap(link_type, frames):
    return pcap(link_type, frames, ">", 0xa1b23c4d)


def _block(kind, body):
    body += bytes(-len(body) % 4)
    size = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + size + body + size


def pcapng(link_type, frames):
    section = _block(0x0a0d0d0a, struct.pack("<IHHq", 0x1a2b3c4d, 1, 0, -1))
    interface = _block(1, struct.pack("<HHI", link_type, 0, _SNAP_LENGTH))
    return section + interface + b"".join(
        _block(6, struct.pack("<IIIII", 0, 0, 0, len(data), length) + data)
        for data, length in _with_lengths(frames))
