# SPDX-License-Identifier: GPL-2.0
"""Writes capture files. A frame is bytes, or (the bytes captured, its whole length)."""

import struct

NULL, ETHERNET, RAW, LINUX_SLL, IPV6, LINUX_SLL2 = 0, 1, 101, 113, 229, 276

_SNAP_LENGTH = 0xffff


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
