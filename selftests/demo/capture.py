# SPDX-License-Identifier: GPL-2.0
"""Captures an ICMP echo as it arrives on a device, with or without SRv6 around it."""

import socket
from dataclasses import dataclass
from ipaddress import ip_address

from node import DemoError, Node

ETH_P_ALL = 0x0003
ETH_P_IP = 0x0800
ETH_P_IPV6 = 0x86DD
IPV6_HEADER_SIZE = 40
ECHO_TYPES = (0, 8)


@dataclass(frozen=True)
class Packet:
    inner: str
    destination: str | None = None
    segments_left: int | None = None


def _parse_echo(ethertype: int, data: bytes) -> Packet | None:
    destination = segments_left = None
    if ethertype == ETH_P_IPV6:
        destination = str(ip_address(data[24:40]))
        next_header, data = data[6], data[IPV6_HEADER_SIZE:]
        if next_header == socket.IPPROTO_ROUTING:
            next_header, segments_left, data = data[0], data[3], data[8 + 8 * data[1]:]
        if next_header != socket.IPPROTO_IPIP:
            return None
    elif ethertype != ETH_P_IP:
        return None
    if data[9] != socket.IPPROTO_ICMP or data[4 * (data[0] & 0xF)] not in ECHO_TYPES:
        return None
    inner = f"{ip_address(data[12:16])} > {ip_address(data[16:20])}"
    return Packet(inner, destination, segments_left)


class Capture:
    def __init__(self, node: Node, device: str) -> None:
        self._place = f"{node.name} {device}"
        self._socket = node.open_socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        self._socket.bind((device, ETH_P_ALL))

    def close(self) -> None:
        self._socket.close()

    def first_echo(self) -> Packet:
        while True:
            try:
                data, (_, ethertype, direction, *_) = self._socket.recvfrom(2048)
            except TimeoutError:
                raise DemoError(f"no echo arrived at {self._place}") from None
            if direction != socket.PACKET_OUTGOING and (packet := _parse_echo(ethertype, data)):
                return packet
