# SPDX-License-Identifier: GPL-2.0
"""ICMP errors. Each function takes the offending packet and gives the error."""

from .packet import ANY, IPV4, icmp, icmpv6, ipv4, ipv6

# The proxy's addresses on the link that leads back to every sender.
REPORTER4 = "10.0.8.1"
REPORTER6 = "2001:db8:1::1"

# Offsets in an SRH that comes straight after the IPv6 header.
ROUTING_TYPE = 42
SEGMENTS_LEFT = 43

INTERNETWORK_CONTROL = 0xc0


def error4(packet, type, code=0, word=0):
    header = ipv4(REPORTER4, packet["src"], id=ANY, frag=0,
                  tclass=INTERNETWORK_CONTROL | packet["tclass"] & 0x1e)
    return header / icmp(type, code, word) / bytes(packet)[:576 - 28]


def error6(packet, type, code=0, word=0):
    return (ipv6(REPORTER6, packet["src"]) / icmpv6(type, code, word) /
            bytes(packet)[:1280 - 48])


def _is_ipv4(packet):
    return packet.headers[0].protocol == IPV4


def time_exceeded(packet):
    return error4(packet, 11) if _is_ipv4(packet) else error6(packet, 3)


def too_big(packet, mtu):
    if _is_ipv4(packet):
        return error4(packet, 3, 4, mtu)
    return error6(packet, 2, 0, mtu)


def no_route(packet):
    return error6(packet, 1)


def bad_field(packet, pointer=SEGMENTS_LEFT):
    return error6(packet, 4, 0, pointer)


def bad_upper_layer(packet, pointer):
    """RFC 8986 section 4.1.1; pointer is the offset of that header."""
    return error6(packet, 4, 4, pointer)
