# SPDX-License-Identifier: GPL-2.0
"""Damages the messages that add SIDs."""

import struct

from . import rtnl
from .packet import address, mac
from .rtnl import attr

# Marks the routes made here, so that a dump can leave out all others.
PROTOCOL = 222

_RTM_PROTOCOL, _RTM_TYPE = 21, 23
_RTA_GATEWAY, _RTA_PRIORITY, _RTA_TABLE = 5, 6, 15
_NLA_F_NESTED = 0x8000

_NUMBERS = [0, 1, 2, 3, 4, 5, 8, 16, 32, 41, 48, 64, 120, 128, 143, 255, 256, 101, 105,
            *range(162, 166), *range(180, 188), 604800, 604801, 1 << 20, (1 << 20) + 1,
            1 << 31, (1 << 32) - 1]
_SEGMENT = address("fcbb:0:200::")
_NH4, _NH6 = address("10.0.9.2"), address("2001:db8:2::2")
_MAC = mac("02:00:00:00:02:02")
# An option that is not here takes a number.
_VALUES = {
    rtnl.NH4: [_NH4, bytes(4), address("224.0.0.1")],
    rtnl.NH6: [_NH6, bytes(16), address("fe80::2"), address("ff02::1")],
    rtnl.LLADDR: [_MAC, bytes(6), b"\xff" * 6],
    rtnl.SEGS: [_SEGMENT * count for count in (0, 1, 2, 127, 128)] + [bytes(16)],
    rtnl.TUNSRC: [address("fd00::1"), address("::1")],
    rtnl.STATE: [0, 1, 2, 3, 257],
    **dict.fromkeys([rtnl.REDUCED, rtnl.CACHING, rtnl.CACHE_FLOW, rtnl.BROADCAST,
                     rtnl.STRICT, rtnl.COUNTERS | _NLA_F_NESTED, rtnl.STANDBY], [b""]),
}
_KINDS = sorted({*range(rtnl.ACTION, rtnl.STATE + 1), *_VALUES})


def _good_routes(oif):
    """A prefix length and options for every action."""
    routes = [(80, {rtnl.ACTION: 101}), (64, {rtnl.ACTION: 105, rtnl.NH6: _NH6})]
    services = [{rtnl.NH4: _NH4}, {rtnl.LLADDR: _MAC, rtnl.INNER: 41}, {rtnl.INNER: 143}]
    for static, dynamic, masquerade, nat, length in (
            (162, 163, 164, 165, 128), (180, 182, 184, 186, 80), (181, 183, 185, 187, 48)):
        proxies = [{rtnl.ACTION: action, rtnl.NH6: _NH6} for action in (masquerade, nat)]
        for service in services:
            proxies += [{rtnl.ACTION: static, rtnl.SEGS: _SEGMENT * 2, **service},
                        {rtnl.ACTION: dynamic, **service}]
        routes += [(length, {**proxy, rtnl.OIF: oif}) for proxy in proxies]
    return routes


class Mutator:
    def __init__(self, rng, ifindex):
        self.rng, self.ifindex = rng, ifindex
        self.encap_type = rtnl.encap_type()
        self.routes = _good_routes(ifindex)

    def mutant(self):
        """An RTM_NEWROUTE, and the contents of its RTA_ENCAP."""
        rng = self.rng
        length, options = rng.choice(self.routes)
        attributes = [attr(kind, value) for kind, value in options.items()]
        for _ in range(rng.choice([1, 1, 2, 3])):
            self._mutate(attributes)
        encap = b"".join(attributes)
        if rng.random() < 0.05:
            encap = encap[:rng.randint(0, len(encap))]
        if rng.random() < 0.15:
            length = rng.choice([rng.randint(0, 128), rng.randrange(0, 129, 8)])

        message = bytearray(rtnl.route_message(f"fcbc:0:1:a:1::/{length}", self.ifindex,
                                               self.encap_type, encap))
        message[_RTM_PROTOCOL] = PROTOCOL
        if rng.random() < 0.1:
            self._mutate_route(message)
        return message, encap

    def _mutate(self, attributes):
        rng = self.rng
        how = rng.random()
        if how < 0.55 or not attributes:
            kind = rng.choice(_KINDS)
            attributes.append(attr(kind, rng.choice(_VALUES.get(kind, _NUMBERS))))
            return

        victim = bytearray(attributes.pop(rng.randrange(len(attributes))))
        kind = struct.unpack_from("H", victim, 2)[0]
        if how < 0.75:
            victim[rng.randrange(len(victim))] ^= 1 << rng.randrange(8)
        elif how < 0.85:
            victim = attr(kind, rng.randbytes(rng.choice([0, 1, 3, 4, 6, 8, 16, 17, 32])))
        elif how < 0.92:
            struct.pack_into("H", victim, 2, rng.randrange(64))
        else:
            return
        attributes.insert(rng.randint(0, len(attributes)), bytes(victim))

    def _mutate_route(self, message):
        """Changes the route around the encap attributes."""
        rng = self.rng
        how = rng.randrange(4)
        if how == 0:
            message[_RTM_TYPE] = rng.randrange(6)
        elif how == 1:
            message += attr(_RTA_GATEWAY, _NH6)
        else:
            message += attr(_RTA_PRIORITY if how == 2 else _RTA_TABLE, rng.choice(_NUMBERS))
        struct.pack_into("I", message, 0, len(message))
