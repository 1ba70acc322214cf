# SPDX-License-Identifier: GPL-2.0
"""The node under test. Frames come in through veths and leave by dummy devices."""
# mypy: disable-error-code=import

import ctypes
import os
import socket
import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from lib.ktap import check_equal
from lib.netns import Namespace, Router

NODE_MAC, FAR_MAC = "02:00:00:00:00:01", "02:00:00:00:00:02"
NEXT_HOP, SERVICE4, SERVICE6 = "2001:db8:2::2", "10.0.1.2", "2001:db8:a::2"
# End.DX4 looks for the neighbour of this address, whatever its nh4.
SERVER4 = "198.51.100.1"
# Sends to svc-in, like the device of that name, but never learns what headroom it wants.
TIGHT = "tight"

SENDMMSG_MAX = 1024
MMSGHDR = struct.Struct("PIPNPNi0PI0P")
SOCKADDR_LL = struct.Struct("H2si12x")
IOVEC = struct.Struct("PN")
libc = ctypes.CDLL(None, use_errno=True)

# The name of the far end of a veth, and what it sends.
Frame = tuple[str, bytes]


@dataclass(frozen=True)
class Leg:
    """Frames that must each leave by one device, at one length."""

    frames: Sequence[Frame]
    out: str
    out_length: int


@dataclass(frozen=True)
class Case:
    """Routes, and the legs of a packet's way through them, in order."""

    name: str
    routes: Sequence[str]
    legs: Sequence[Leg]


class Burst:
    """So many frames, taken in turn, that the kernel sends without returning to Python."""

    def __init__(self, rig: "Rig", frames: Sequence[Frame], count: int) -> None:
        self.count = count
        self._socket = rig.outside.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        stride = IOVEC.size + SOCKADDR_LL.size + 4 + (len(frames[0][1]) + 7) // 8 * 8
        self._data = ctypes.create_string_buffer(stride * len(frames))
        record = struct.Struct(f"{IOVEC.format}{SOCKADDR_LL.format}{len(frames[0][1])}s")
        headers = []
        for number, (device, frame) in enumerate(frames):
            vector = ctypes.addressof(self._data) + number * stride
            name = vector + IOVEC.size
            record.pack_into(self._data, number * stride, name + SOCKADDR_LL.size, len(frame),
                             socket.AF_PACKET, frame[12:14], rig.ifindex[device], frame)
            headers.append(MMSGHDR.pack(name, SOCKADDR_LL.size, vector, 1, 0, 0, 0, 0))
        self._headers = ctypes.create_string_buffer(b"".join(headers) * -(-count // len(frames)))

    def send(self) -> float:
        """Returns the nanoseconds that a frame took."""
        sent, start = 0, time.perf_counter_ns()
        while sent < self.count:
            result = libc.sendmmsg(self._socket.fileno(),
                                   ctypes.byref(self._headers, sent * MMSGHDR.size),
                                   min(self.count - sent, SENDMMSG_MAX), 0)
            if result < 0:
                raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
            sent += result
        return (time.perf_counter_ns() - start) / self.count


class Rig:
    def __init__(self, cases: Sequence[Case]) -> None:
        self.node, self.outside = Router(), Namespace()
        self.outside.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        self._add_veths(["core-in", "svc-in"])
        # NOARP would leave out the neighbour lookup that a real link needs.
        self.node.ip("\n".join(f"link add {name} arp on mtu 2000 up type dummy"
                               for name in ("core-out", "svc-out")))
        self.node.ip(f"""address add 2001:db8:1::1/64 dev core-in nodad
                         route add 2001:db8:2::/64 dev core-out
                         route add 2001:db8:a::/64 dev svc-out
                         address add 2001:db8:b::1/64 dev svc-in nodad
                         address add 10.0.1.1/24 dev svc-out
                         address add 10.0.2.1/24 dev svc-in
                         neighbour add {NEXT_HOP} lladdr {FAR_MAC} dev core-out
                         neighbour add {SERVICE4} lladdr {FAR_MAC} dev svc-out
                         neighbour add {SERVER4} lladdr {FAR_MAC} dev svc-out
                         neighbour add {SERVICE6} lladdr {FAR_MAC} dev svc-out
                         route add fcbb::/16 via {NEXT_HOP}
                         route add 2001:db8:f::/64 via {NEXT_HOP}
                         sr tunsrc set 2001:db8:1::1""")
        self.outside.ip(f"link add {TIGHT} link svc-in up type macvlan")

        self.node.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        senders = {name for case in cases for leg in case.legs for name, _ in leg.frames}
        self._add_veths(sorted(senders - {"core-in", "svc-in", TIGHT}))
        self.ifindex = {link["ifname"]: link["ifindex"] for link in self.outside.ip("link show")}

    @contextmanager
    def routing(self, case: Case) -> Iterator[None]:
        """Adds the routes, and sends each frame once, so that all is learned."""
        for route in case.routes:
            self.node.ip(f"route add {route}")
        for leg in case.legs:
            with self.delivering(leg, len(leg.frames)):
                Burst(self, leg.frames, len(leg.frames)).send()
        yield
        for route in case.routes:
            self.node.ip(f"route del {route.split()[0]}")

    @contextmanager
    def delivering(self, leg: Leg, count: int) -> Iterator[None]:
        """Dropping is cheap, so a figure is worth nothing without this check."""
        packets, size = self._sent_by(leg.out)
        yield
        check_equal(self._sent_by(leg.out), (packets + count, size + count * leg.out_length),
                    f"packets and bytes that left by {leg.out}")

    def _sent_by(self, device: str) -> tuple[int, int]:
        sent = self.node.ip(f"link show {device}")[0]["stats64"]["tx"]
        return sent["packets"], sent["bytes"]

    def _add_veths(self, names: Sequence[str]) -> None:
        for name in names:
            self.node.link_to(self.outside, name, f"address {NODE_MAC} mtu 2000 up", "mtu 2000")
            self.outside.ip(f"link set {name} up")
        for name in names[-1:]:
            self.outside.wait_for_link(name)
