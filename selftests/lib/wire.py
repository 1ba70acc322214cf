# SPDX-License-Identifier: GPL-2.0
"""Injects and captures frames with a packet socket."""

import select
import socket
import struct

from .ktap import PATIENCE, Failure
from .packet import ETHERNET, ether, mac

ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_AUXDATA = 8
PACKET_IGNORE_OUTGOING = 23
TP_STATUS_VLAN_VALID = 1 << 4
SO_RCVBUFFORCE = 33

_AUXDATA = struct.Struct("IIIHHHH")


def hexdump(data):
    return "\n".join(f"  {at:04x}  {data[at:at + 16].hex(' ', -2)}"
                     for at in range(0, len(data), 16))


def check_bytes(actual, expected, what):
    if actual != expected:
        offset = next((at for at, (a, e) in enumerate(zip(actual, expected))
                       if a != e), min(len(actual), len(expected)))
        raise Failure(f"{what} differs at offset {offset:#06x}\n"
                      f"expected {len(expected)} bytes\n{hexdump(expected)}\n"
                      f"actual {len(actual)} bytes\n{hexdump(actual)}")


class Wire:
    """The test's end of a link, whose other end is a device of the proxy.

    A packet that has no Ethernet header goes between the MACs of the two ends.
    """

    def __init__(self, namespace, name, own_mac, proxy_mac):
        self.name, self.mac, self.proxy_mac = name, own_mac, proxy_mac
        self.socket = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self.capture(True)
        self.socket.bind((name, ETH_P_ALL))

    def close(self):
        self.socket.close()

    def fileno(self):
        return self.socket.fileno()

    def frame(self, packet):
        """The bytes that send() puts on the wire."""
        return bytes(self._framed(packet, self.mac, self.proxy_mac))

    def send(self, packet):
        self.socket.send(self.frame(packet))

    def receive(self, patience=PATIENCE):
        """The next frame, or None if none comes in time."""
        while select.select([self], [], [], patience)[0]:
            frame, control, _, _ = self.socket.recvmsg(1 << 16, 64)
            status, *_, tci, tpid = _AUXDATA.unpack(control[0][2])
            if status & TP_STATUS_VLAN_VALID:
                frame = frame[:12] + struct.pack("!HH", tpid, tci) + frame[12:]
            if not self._is_own_mld_report(frame):
                return frame
        return None

    def drain(self):
        """The frames that have come already."""
        return list(iter(lambda: self.receive(0), None))

    def expect(self, packet):
        """Checks the next frame; returns it, without Ethernet if packet is."""
        expected = self._framed(packet, self.proxy_mac, self.mac)
        frame = self.receive()
        if frame is None:
            raise Failure(f"nothing came from {self.name}\n"
                          f"expected\n{hexdump(bytes(expected))}")
        check_bytes(frame, expected.settled_by(frame), f"frame from {self.name}")
        return frame if expected is packet else frame[14:]

    def expect_among_others(self, packet):
        """Checks that one of the frames that have come so far is packet."""
        expected = self._framed(packet, self.proxy_mac, self.mac)
        frames = self.drain()
        if not any(frame == expected.settled_by(frame) for frame in frames):
            raise Failure(f"not among the frames from {self.name}\n" +
                          "\nactual\n".join(map(hexdump, [bytes(expected), *frames])))

    def capture(self, on):
        """While off, all but the first few frames are lost."""
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 22 if on else 0)

    def expect_nothing(self):
        """Checks that nothing has come so far: see Lab.settle()."""
        if frames := self.drain():
            raise Failure(f"{len(frames)} unexpected from {self.name}, first\n"
                          f"{hexdump(frames[0])}")

    @staticmethod
    def _framed(packet, smac, dmac):
        if packet.headers[0].protocol == ETHERNET:
            return packet
        return ether(smac, dmac) / packet

    def _is_own_mld_report(self, frame):
        """The proxy's stack sends these on timers, after a link comes up."""
        return frame.startswith(mac("33:33:00:00:00:16") + mac(self.proxy_mac))
