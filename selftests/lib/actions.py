# SPDX-License-Identifier: GPL-2.0
"""Every action with every flavor and inner type, and how to add it to the lab."""

from .flavors import FINAL, FLAVORS, NEXT, REPLACE32, REPLACE_FLAVORS
from .lab import FRAME, PAYLOAD4, PAYLOAD6, restored

PORTS = "oif svc-out iif svc-in"

# What a static proxy is given unless a case says otherwise, and what it makes.
STATIC_LIST = "tunsrc fd00::1 srh segs fcbb:0:200:300::"
STATIC_HEADER = restored("fcbb:0:200:300::", src="fd00::1")


class Inner:
    """An inner type: its route options, a packet, and that packet once back."""

    def __init__(self, name, options, packet, returned):
        self.name, self.options = name, options
        self.packet, self.returned = packet, returned

    def __str__(self):
        return self.name


INNER4 = Inner("ipv4", "nh4 10.0.1.2", PAYLOAD4, PAYLOAD4.but(hlim=49))
INNER6 = Inner("ipv6", "nh6 2001:db8:a::2", PAYLOAD6, PAYLOAD6.but(hlim=49))
INNER_ETHERNET = Inner("ethernet", "inner ethernet", FRAME, FRAME)
IP_INNERS = [INNER4, INNER6]
INNERS = [*IP_INNERS, INNER_ETHERNET]


class Action:
    """An action with a flavor. inner is what its cases send through it."""

    def __init__(self, base, flavor, inner=INNER6):
        self.base, self.flavor, self.inner = base, flavor, inner
        self.decapsulates = base in ("End.AS", "End.AD")
        self.masquerades = base in ("End.AM", "End.AMN")

    def __str__(self):
        name = f"{self.base} {self.flavor}"
        return f"{name} {self.inner}" if self.decapsulates else name

    def words(self, options=""):
        words = [self.base + self.flavor.suffix, options]
        if self.base == "End.X":
            words += ["nh6 2001:db8:2::2 oif core-out"]
        elif self.base != "End":
            words += [self.inner.options, PORTS]
        if self.base == "End.AS" and "segs" not in options:
            words += [STATIC_LIST]
        return " ".join(words)

    def add(self, lab, options=""):
        return lab.sid(self.flavor.prefix, self.words(options))

    def accepts(self, sid, before, after, **more):
        """Checks the first leg of a packet, given its outer headers either side."""
        payload = self.inner.packet
        if self.decapsulates:
            sid.serves(before / payload, payload, **more)
        elif self.masquerades:
            sid.serves(before / payload, after.but(dst=FINAL) / payload, **more)
        else:
            sid.passes(before / payload, after / payload, **more)


STATIC = [Action("End.AS", f, inner) for f in FLAVORS for inner in INNERS]
DYNAMIC = [Action("End.AD", f, inner) for f in FLAVORS for inner in INNERS]
MASQUERADING = [Action(base, f) for base in ("End.AM", "End.AMN") for f in FLAVORS]
TRANSIT = [Action(base, f) for base in ("End", "End.X") for f in REPLACE_FLAVORS]
ACTIONS = STATIC + DYNAMIC + MASQUERADING + TRANSIT

# For what depends on neither flavor nor inner type.
ONE_OF_EACH = [Action("End.AS", NEXT, INNER4), Action("End.AD", REPLACE32),
               Action("End.AM", NEXT), Action("End", REPLACE32)]
