# SPDX-License-Identifier: GPL-2.0
"""The usual topology: a proxy node, and the test at the far end of each link.

                 lab.svc_out           lab.svc_in
                 10.0.1.2              10.0.2.2
                 2001:db8:a::2         2001:db8:b::2
                        |                 |
                    +- svc-out ------- svc-in -+
    lab.head -- core-in      lab.proxy       core-out -- lab.tail
    10.0.8.2        +--------------------------+         10.0.9.2
    2001:db8:1::2                                        2001:db8:2::2

The proxy is .1 and ::1 on each link, and knows its neighbours. It routes
HEAD_END and the clients to lab.head, and fcbb::/16 and the servers to lab.tail,
so a packet that leaks past a SID is seen.
"""

import select
import socket
from contextlib import contextmanager

from .fixture import Fixture
from .ktap import PATIENCE, Failure, eventually
from .netns import Namespace, Router
from .packet import HASHED, ether, ipv4, ipv6, udp
from .sid import Sid, check_balance, counters_of
from .wire import Wire

HEAD_END = "2001:db8:c::e"
CLIENT4, SERVER4 = "192.0.2.1", "198.51.100.1"
CLIENT6, SERVER6 = "2001:db8:c::1", "2001:db8:f::1"
CLIENT_MAC, SERVER_MAC = "02:00:00:00:0c:01", "02:00:00:00:0f:01"

DATA = udp() / b"through the chain"
PAYLOAD4 = ipv4(CLIENT4, SERVER4, hlim=50) / DATA
PAYLOAD6 = ipv6(CLIENT6, SERVER6, hlim=50, flow=0xabcde) / DATA
FRAME = ether(CLIENT_MAC, SERVER_MAC) / PAYLOAD4

_LINKS = {"core-in": ("10.0.8", "2001:db8:1"),
          "core-out": ("10.0.9", "2001:db8:2"),
          "svc-out": ("10.0.1", "2001:db8:a"),
          "svc-in": ("10.0.2", "2001:db8:b")}

# With "src", an ICMPv6 error has one source whichever link its cause came by.
_ROUTES = """
    route add 192.0.2.0/24 via 10.0.8.2
    route add 2001:db8:c::/48 via 2001:db8:1::2 src 2001:db8:1::1
    route add 198.51.100.0/24 via 10.0.9.2
    route add 2001:db8:f::/48 via 2001:db8:2::2
    route add fcbb::/16 via 2001:db8:2::2"""


def outer(dst, **fields):
    """An IPv6 header from the head end."""
    return ipv6(HEAD_END, dst, **{"flow": 0x12345, **fields})


def restored(dst, src=HEAD_END, **fields):
    """An IPv6 header that End.AS or End.AD puts on a returning packet."""
    return ipv6(src, dst, flow=HASHED, **fields)


def sid_line(prefix, action, route="dev core-in"):
    """What follows "ip route add" for a SID."""
    return f"{prefix} encap seg6local action {action} {route}"


def _word_after(key, words, default=None):
    return words[words.index(key) + 1] if key in words else default


class Lab(Fixture):
    def __init__(self, proxy=None):
        super().__init__()
        self.proxy, self.outside = proxy or Router(), Namespace()
        self.wires, self._sids, self._seen = {}, [], {}
        self.proxy.sysctl("net.ipv6.auto_flowlabels", 0)
        self.outside.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        self.outside.ip("link set lo up")

        self.head, self.tail, self.svc_out, self.svc_in = (
            self._link(name, *nets) for name, nets in _LINKS.items())
        self.proxy.ip(_ROUTES)

        self._marker = self.outside.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._marker.bind(("127.0.0.1", 0))
        self._marker.connect(self._marker.getsockname())
        self._marker.settimeout(PATIENCE)

    def reset(self):
        super().reset()
        for wire in self.wires.values():
            wire.drain()

    def close(self):
        for thing in (*self.wires.values(), self._marker, self.proxy, self.outside):
            thing.close()

    def ip(self, commands, undo=None):
        """Runs ip commands on the proxy, and undo when the case ends."""
        answer = self.proxy.ip(commands)
        if undo:
            self.defer(self.proxy.ip, undo)
        return answer

    def sysctl(self, name, value):
        self.defer(self.proxy.sysctl, name, self.proxy.sysctl(name, value))

    def set_mtu(self, name, mtu):
        """Of both ends of a link."""
        for end in self.proxy, self.outside:
            end.ip(f"link set {name} mtu {mtu}")
            self.defer(end.ip, f"link set {name} mtu 1500")

    def allow_jumbo_frames(self):
        for name in self.wires:
            self.set_mtu(name, 9000)

    @contextmanager
    def not_capturing(self):
        for wire in self.wires.values():
            wire.capture(False)
        try:
            yield
        finally:
            for wire in self.wires.values():
                wire.capture(True)

    def route(self, text):
        """Adds any route, given as it follows "ip route add"."""
        self.ip(f"route add {text}", undo=f"route del {text}")

    def link(self, name, net4=None, net6=None):
        """Adds a link, given networks such as "10.0.3" and "2001:db8:3"."""
        wire = self._link(name, net4, net6)
        self.defer(self._unlink, name)
        return wire

    def sid(self, prefix, action, route="dev core-in"):
        """Adds a SID. action is all that follows that word, up to the route's own."""
        warnings = self.proxy.warnings(f"route add {sid_line(prefix, action, route)}")
        sid = self.adopt(prefix, action)
        sid.warnings = warnings
        return sid

    def device(self, name, words):
        """Adds a device, given the words that follow its name in "ip link add"."""
        self.ip(f"link add name {name} up {words}")
        self.defer(self.proxy.restart_ip)
        self.defer(self.ip, f"link del dev {name}")

    def adopt(self, prefix, action):
        """Takes charge of a SID that the case has added by itself."""
        sid = Sid(self, prefix, *self._ports(action))
        self._sids.append(sid)
        self._seen[sid] = {}
        self.defer(self.remove, sid)
        return sid

    def replace(self, sid, action, route="dev core-in"):
        """Gives a SID another action. Its counters start again."""
        self.ip(f"route replace {sid_line(sid.prefix, action, route)}")
        sid.oif, sid.iif = self._ports(action)
        self._seen[sid] = {}

    def remove(self, sid):
        if sid in self._sids:
            self._sids.remove(sid)
            for route in self._routes(f"exact {sid.prefix}"):
                self.ip(f"route del {sid.prefix} metric {route['metric']} "
                        f"table {route.get('table', 'main')}")

    def counters(self):
        """The counters of each SID, by Sid."""
        routes = {route["dst"]: route for route in self._routes("proto boot")}
        return {sid: counters_of(routes[sid.prefix.removesuffix("/128")])
                for sid in self._sids}

    def settle(self):
        """Returns once all that was sent, and all that it caused, has arrived.

        The first marker queues behind what was sent, and the second behind what
        the proxy made of it.
        """
        for _ in range(2):
            self._marker.send(b"marker")
            self._marker.recv(16)

    def exchange(self, wire, packet, outputs, counts):
        """Sends a packet, then does expect()."""
        wire.send(packet)
        return self.expect(outputs, counts)

    def expect(self, outputs, counts):
        """Checks for just these (wire, packet) outputs and counter changes.

        counts maps a Sid to the counters that have changed since the last
        check. The gauge cache_entries is checked only if named, for its value.
        Returns the bytes of each output.
        """
        try:
            came = [wire.expect(packet) for wire, packet in outputs]
            self.settle()
            for wire in select.select(self.wires.values(), [], [], 0)[0]:
                wire.expect_nothing()
        except Failure as failure:
            changes = self._changes(self.counters(), {})
            raise Failure(f"{failure}\ncounter changes: {changes}") from None
        self.expect_counts(counts)
        return came

    def expect_counts(self, counts):
        now = {}

        def changes():
            now.update(self.counters())
            return self._changes(now, counts)

        wanted = {sid: {name: n for name, n in counts.get(sid, {}).items() if n}
                  for sid in self._sids}
        eventually(changes, wanted, "counter change")
        for counters in now.values():
            check_balance(counters)
        self._seen = now

    def _changes(self, now, counts):
        changes = {}
        for sid, counters in now.items():
            change = {name: n - self._seen[sid].get(name, 0)
                      for name, n in counters.items() if name != "cache_entries"}
            if "cache_entries" in counts.get(sid, {}):
                change["cache_entries"] = counters["cache_entries"]
            changes[sid] = {name: n for name, n in change.items() if n}
        return changes

    def _ports(self, action):
        oif = _word_after("oif", action.split())
        iif = _word_after("iif", action.split(), oif)
        return self.wires.get(oif), self.wires.get(iif)

    def _routes(self, selector):
        return [route for route in self.ip(f"route show table all {selector}")
                if "counters" in route and not route.get("standby")]

    def _link(self, name, net4, net6):
        number = len(self.wires) + 1
        near, far = (f"02:00:00:00:{number:02x}:0{end}" for end in (1, 2))
        self.outside.link_to(self.proxy, name, f"address {far}", f"address {near}")
        self.proxy.speak_on(name)
        self.outside.ip(f"link set {name} up")
        commands = [f"link set {name} up"]
        for net, length in (net4 and f"{net4}.", "24"), (net6 and f"{net6}::", "64 nodad"):
            if net:
                commands += [f"address add {net}1/{length} dev {name}",
                             f"neighbour replace {net}2 lladdr {far} dev {name}"]
        self.proxy.ip("\n".join(commands))
        for end in self.proxy, self.outside:
            end.wait_for_link(name)
        self.wires[name] = Wire(self.outside, name, far, near)
        return self.wires[name]

    def _unlink(self, name):
        self.wires.pop(name).close()
        self.outside.ip(f"link del dev {name}")
        self.proxy.restart_ip()
