# SPDX-License-Identifier: GPL-2.0
"""The two chains: the routes that make each, and what the wire must then show."""

from dataclasses import dataclass

from daemon import Proxy
from network import CLIENT, NAT_POOL, SERVER

# The two ways through the NAT.
OUTWARD = {"nh4": "10.0.3.2", "oif": "svc-out", "iif": "svc-in"}
HOMEWARD = {"nh4": "10.0.4.2", "oif": "svc-in", "iif": "svc-out"}


@dataclass(frozen=True)
class Direction:
    # The command for each node on the way, but for proxy2.
    routes: dict[str, str]
    # The entry in the file of proxy2's csidd.
    proxy2: Proxy
    # The outer destination and Segments Left (None: no SRH) on arrival at a node.
    arrivals: dict[str, tuple[str, int | None]]


@dataclass(frozen=True)
class Flavor:
    name: str
    summary: str
    forward: Direction
    reverse: Direction


NEXT_CSID = Flavor(
    "NEXT-CSID",
    "The whole chain fits in the destination address, and each SID shifts itself out.\n"
    "proxy1 is static (End.AS): its route says what to put back around a packet.\n"
    "proxy2 is dynamic (End.AD): it puts back the headers that it took off.",
    forward=Direction(
        routes={
            "head": "ip route add 198.51.100.0/24 encap seg6 mode encap"
                    " segs fcbb:0:100:200:300:: dev east",
            "proxy1": "ip -6 route add fcbb:0:100::/48 encap seg6local action End.AS.NEXT-CSID"
                      " nh4 10.0.1.2 oif svc-out iif svc-in srh segs fcbb:0:200:300:: dev svc-out",
            "tail": "ip -6 route add fcbb:0:300::/48 encap seg6local action End.DX4"
                    f" nh4 {SERVER} dev lan",
        },
        proxy2={"sid": "fcbb:0:200::/48", "action": "End.AD.NEXT-CSID", **OUTWARD},
        arrivals={
            "proxy1": ("fcbb:0:100:200:300::", 0),
            "proxy2": ("fcbb:0:200:300::", None),
            "tail": ("fcbb:0:300::", None),
        }),
    reverse=Direction(
        routes={
            "tail": f"ip route add {NAT_POOL} encap seg6 mode encap"
                    " segs fcbb:0:201:101:400:: dev west",
            "proxy1": "ip -6 route add fcbb:0:101::/48 encap seg6local action End.AS.NEXT-CSID"
                      " nh4 10.0.2.2 oif svc-in iif svc-out srh segs fcbb:0:400:: dev svc-in",
            "head": "ip -6 route add fcbb:0:400::/48 encap seg6local action End.DX4"
                    f" nh4 {CLIENT} dev lan",
        },
        proxy2={"sid": "fcbb:0:201::/48", "action": "End.AD.NEXT-CSID", **HOMEWARD},
        arrivals={
            "proxy2": ("fcbb:0:201:101:400::", 0),
            "proxy1": ("fcbb:0:101:400::", 0),
            "head": ("fcbb:0:400::", None),
        }))

REPLACE_CSID = Flavor(
    "REPLACE-CSID",
    "The SRH packs 32-bit CSIDs, and each SID copies the next one into the destination,\n"
    "whose last bits are its index. This time proxy1 is dynamic and proxy2 is static.",
    forward=Direction(
        routes={
            "head": "ip route add 198.51.100.0/24 encap seg6 mode encap"
                    " segs fcbb:0:1:a:1::,::c:1:b:1 dev east",
            "proxy1": "ip -6 route add fcbb:0:1:a:1::/80 encap seg6local action End.AD.REPLACE-CSID"
                      " nh4 10.0.1.2 oif svc-out iif svc-in dev svc-out",
            "tail": "ip -6 route add fcbb:0:1:c:1::/80 encap seg6local action End.DX4"
                    f" nh4 {SERVER} dev lan",
        },
        proxy2={"sid": "fcbb:0:1:b:1::/80", "action": "End.AS.REPLACE-CSID", **OUTWARD,
                "segs": '["fcbb:0:1:c:1::"]'},
        arrivals={
            "proxy1": ("fcbb:0:1:a:1::", 1),
            "proxy2": ("fcbb:0:1:b:1::3", 0),
            "tail": ("fcbb:0:1:c:1::", None),
        }),
    reverse=Direction(
        routes={
            "tail": f"ip route add {NAT_POOL} encap seg6 mode encap"
                    " segs fcbb:0:1:b:2::,::d:1:a:2 dev west",
            "proxy1": "ip -6 route add fcbb:0:1:a:2::/80 encap seg6local action End.AD.REPLACE-CSID"
                      " nh4 10.0.2.2 oif svc-in iif svc-out dev svc-in",
            "head": "ip -6 route add fcbb:0:1:d:1::/80 encap seg6local action End.DX4"
                    f" nh4 {CLIENT} dev lan",
        },
        proxy2={"sid": "fcbb:0:1:b:2::/80", "action": "End.AS.REPLACE-CSID", **HOMEWARD,
                "segs": '["fcbb:0:1:a:2::", "::d:1"]'},
        arrivals={
            "proxy2": ("fcbb:0:1:b:2::", 1),
            "proxy1": ("fcbb:0:1:a:2::", 1),
            "head": ("fcbb:0:1:d:1::3", 0),
        }))
