# SPDX-License-Identifier: GPL-2.0
"""One packet's way through each kind of proxy, for cases about what is around it."""

from .actions import INNER4, INNER6, INNER_ETHERNET, STATIC_HEADER, Action
from .flavors import FINAL, NEXT
from .packet import HASHED


class Trip:
    """A packet as it arrives, is at the service, and leaves for the next segment."""

    def __init__(self, base, inner=INNER6):
        hop = NEXT.usual
        self.action, self.inner = Action(base, NEXT, inner), inner
        self.arrives = hop.before / inner.packet
        if self.action.masquerades:
            self.at_service = hop.after.but(dst=FINAL) / inner.packet
            self.leaves = hop.after.but(hlim=62) / inner.packet
        else:
            self.header = STATIC_HEADER if base == "End.AS" else hop.after.but(flow=HASHED)
            self.at_service, self.leaves = inner.packet, self.header / inner.returned

    def __str__(self):
        return f"{self.action.base} {self.inner}"

    def start(self, lab, options=""):
        """Adds the SID, and takes the packet as far as the service."""
        sid = self.action.add(lab, options)
        sid.serves(self.arrives, self.at_service)
        return sid


def counted(way, packet):
    """The counter changes for a packet that goes to_service, from_service or is passed."""
    return {"returned" if way == "from_service" else "received": 1,
            f"{way}_packets": 1, f"{way}_bytes": len(packet)}


IPV4_TRIPS, IPV6_TRIPS, ETHERNET_TRIPS = (
    [Trip(base, inner) for base in ("End.AS", "End.AD")]
    for inner in (INNER4, INNER6, INNER_ETHERNET))
DECAPSULATING_TRIPS = IPV4_TRIPS + IPV6_TRIPS + ETHERNET_TRIPS
MASQUERADING_TRIP = Trip("End.AM")
IP_TRIPS = [*IPV4_TRIPS, *IPV6_TRIPS, MASQUERADING_TRIP]
TRIPS = IP_TRIPS + ETHERNET_TRIPS
