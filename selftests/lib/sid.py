# SPDX-License-Identifier: GPL-2.0
"""One SID in the lab.

Each verb sends a packet and checks all that follows: the bytes that come out,
that nothing else does, and the change in every counter of every SID. Keyword
arguments state further changes, such as cache_overwrites=1. A verb returns the
bytes that came out.
"""

from .ktap import check_equal

_OUTCOMES = ("to_service_packets", "from_service_packets", "passed_packets",
             "answered")
_HAZARDS = "iif_blocked", "better_iif", "local_address"


def counters_of(route):
    """The counters of a route from ip -j -s, with drops named "drop_REASON"."""
    drops = route.get("drops", {})
    return {**route["counters"], **{f"drop_{r}": n for r, n in drops.items()}}


def check_balance(counters):
    drops = sum(n for name, n in counters.items() if name.startswith("drop_"))
    check_equal(drops + sum(counters[name] for name in _OUTCOMES),
                counters["received"] + counters["returned"],
                f"packets out, against packets in, of {counters}")


class Sid:
    def __init__(self, lab, prefix, oif, iif):
        self.lab, self.prefix, self.oif, self.iif = lab, prefix, oif, iif

    def __repr__(self):
        return self.prefix

    def counters(self):
        return self.lab.counters()[self]

    def hazards(self):
        """What ip shows of the ways past the SID."""
        route, = self.lab.ip(f"route show table all exact {self.prefix} proto boot")
        return {key: route[key] for key in _HAZARDS if key in route}

    def serves(self, packet, served, **more):
        """A packet for the SID reaches the service as served."""
        return self._step(self.lab.head, packet, self.oif, served, received=1,
                          to_service_packets=1, to_service_bytes=len(served),
                          **more)

    def restores(self, returned, restored, out=None, **more):
        """What the service returns leaves for the next segment as restored."""
        more.setdefault("from_service_bytes", len(returned))
        return self._step(self.iif, returned, out or self.lab.tail, restored,
                          returned=1, from_service_packets=1, **more)

    def passes(self, packet, sent, out=None, **more):
        """A packet for the SID leaves as sent, and sees no service."""
        return self._step(self.lab.head, packet, out or self.lab.tail, sent,
                          received=1, passed_packets=1, passed_bytes=len(sent),
                          **more)

    def answers(self, request, reply):
        head = self.lab.head
        return self._step(head, request, head, reply, received=1, answered=1)

    def drops(self, packet, reason, error=None, **more):
        """A packet for the SID is dropped, and its sender gets error."""
        return self._drop(self.lab.head, packet, reason, error, received=1, **more)

    def drops_return(self, returned, reason, error=None, **more):
        return self._drop(self.iif, returned, reason, error, returned=1, **more)

    def ignores(self, returned, out=None, sent=None):
        """The proxy's own stack gets a packet on iif, and sends sent to out."""
        return self._step(self.iif, returned, out, sent)

    def _drop(self, wire, packet, reason, error, **counts):
        counts[f"drop_{reason}"] = 1
        if error is not None:
            counts["icmp_errors"] = 1
        return self._step(wire, packet, self.lab.head, error, **counts)

    def _step(self, wire, packet, out, expected, **counts):
        outputs = [] if expected is None else [(out, expected)]
        came = self.lab.exchange(wire, packet, outputs, {self: counts})
        return came[0] if came else None
