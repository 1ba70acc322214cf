# SPDX-License-Identifier: GPL-2.0
"""The network of docs/fleet.md, set up from the files that the page shows.

                     proxy 1 -- service 1
                        |
    head ----------- router ----------- tail
    the clients         |               the server
                     proxy 2 -- service 2
"""

import select
import socket
import time
from collections import defaultdict
from contextlib import ExitStack, closing

from .daemon import Daemon
from .fixture import Fixture
from .frr import Frr, find_daemon
from .ktap import PATIENCE, Failure, check_equal, eventually
from .manual import code_blocks
from .netns import Router
from .packet import ETH_P_IP

SIDS = ["fcbb:0:100::/48", "fcbb:0:101::/48"]
SERVER = "198.51.100.1", 7
# Enough that a fair hash puts them all on one node once in two billion runs.
FLOWS = range(1, 33)
# Eight daemons start at once, and BGP has timers of its own.
CONVERGENCE = 6 * PATIENCE

_IP_AND_UDP = 28

_HEAD = """address add fd00:1::2/64 dev core
           route add local 192.0.2.0/24 dev lo
           route add fcbb::/32 via fd00:1::1
           route add 198.51.100.0/24 encap seg6 mode encap segs fcbb:0:100:300:: dev core
           route add fcbb:0:400::/48 encap seg6local action End.DX4 nh4 0.0.0.0 dev core"""
_TAIL = """address add fd00:2::2/64 dev core
           route add local 198.51.100.0/24 dev lo
           route add fcbb::/32 via fd00:2::1
           route add 192.0.2.0/24 encap seg6 mode encap segs fcbb:0:101:400:: dev core
           route add fcbb:0:300::/48 encap seg6local action End.DX4 nh4 0.0.0.0 dev core"""
_ROUTER = """address add 10.255.0.254/32 dev lo
             address add fd00:1::1/64 dev head
             address add fd00:2::1/64 dev tail
             route add fcbb:0:400::/48 via fd00:1::2
             route add fcbb:0:300::/48 via fd00:2::2"""
_PROXY = """link add sids up type dummy
            address add 10.0.1.1/24 dev svc-out
            address add 10.0.2.1/24 dev svc-in"""
_SERVICE = """address add 10.0.1.2/24 dev inside
              address add 10.0.2.2/24 dev outside
              route add 198.51.100.0/24 via 10.0.2.1"""
_SERVICE_ROUTE_BACK = "route replace 192.0.2.0/24 via 10.0.1.1"


def _connect(one, one_device, other, other_device):
    one.link_to(other, one_device, peer_name=other_device)
    for node, device in (one, one_device), (other, other_device):
        node.speak_on(device)
        node.ip(f"link set {device} up")


def _receive_waiting(sock):
    while select.select([sock], [], [], 0)[0]:
        yield sock.recvfrom(2048)


class Member:
    """A proxy node, and its instance of the service."""

    def __init__(self, number, proxy, service):
        self.number, self.proxy, self.service = number, proxy, service
        _connect(proxy, "svc-out", service, "inside")
        _connect(proxy, "svc-in", service, "outside")
        proxy.ip(f"address add 10.255.0.{number}/32 dev lo\n{_PROXY}")
        service.ip(f"{_SERVICE}\n{_SERVICE_ROUTE_BACK}")
        self.tap = service.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_IP))

    def sids(self):
        return [route["dst"] for route in self.proxy.ip("route show table all proto 203")]

    def lose_carrier(self, lost):
        self.service.ip("link set inside down" if lost else
                        f"link set inside up\n{_SERVICE_ROUTE_BACK}")

    def fall_silent(self, silent):
        """As if the service's host hung: its links stay up, and nothing comes out."""
        self.service.sysctl("net.ipv4.ip_forward", int(not silent))
        self.service.sysctl("net.ipv4.conf.all.arp_ignore", 8 if silent else 0)


class Fleet(Fixture):
    """The fixture. The first converge() builds it, so that a missing program is a skip."""

    def __init__(self):
        super().__init__()
        self._cleanup, self._round = ExitStack(), 0
        self._frrs, self._daemons = [], []

    def close(self):
        self._cleanup.close()

    def configure_router(self, name):
        """Applies one of the page's sysctl files until the case ends."""
        for setting, value in self._settings(name):
            self.defer(self.router.sysctl, setting, self.router.sysctl(setting, value))

    def logs(self):
        return [*(frr.log() for frr in self._frrs),
                *("\n".join(daemon.log()) for daemon in self._daemons)]

    def announcers(self):
        """For each SID, the members by which the router reaches it."""
        for frr in self._frrs:
            frr.check_running()
        for daemon in self._daemons:
            check_equal(daemon.process.poll(), None, "the exit status of csidd")
            daemon.notifications()  # unread, they would block it
        routes = {route["dst"]: route.get("nexthops", [route])
                  for route in self.router.ip("route show table all proto 186")}
        return [sorted(int(hop["dev"].removeprefix("proxy")) for hop in routes.get(sid, []))
                for sid in SIDS]

    def converge(self, numbers):
        """Waits until just these members are announced, and each direction uses all of them.

        Every flow must get its answer. Returns what exchange() does.
        """
        if not self._frrs:
            self._build()
        paths = {}

        def state():
            if (announcers := self.announcers()) != [numbers] * len(SIDS):
                time.sleep(0.2)  # leaves the processor to the daemons
                return f"announced by {announcers}"
            paths.clear()
            paths.update(self.exchange(patience=0.2))
            return len(paths), [set(direction) for direction in zip(*paths.values())]

        try:
            eventually(state, (len(FLOWS), [{(number,) for number in numbers}] * 2),
                       "the flows answered, and the services of each direction", CONVERGENCE)
        except Failure as failure:
            raise Failure("\n\n".join([str(failure), *self.logs()])) from None
        return paths

    def exchange(self, flows=FLOWS, patience=PATIENCE):
        """Sends a request on each flow. Returns, for each that was answered intact, the
        members whose service saw the request, and those whose service saw the answer.
        """
        self._round += 1
        requests = {f"request {self._round:08} {flow:02}".encode(): flow for flow in flows}
        answers = {request.upper(): flow for request, flow in requests.items()}
        for request, flow in requests.items():
            self._clients[flow].sendto(request, SERVER)

        answered, deadline = set(), time.monotonic() + patience
        sockets = [self._server, *(self._clients[flow] for flow in flows)]
        while len(answered) < len(flows) and (
                ready := select.select(sockets, [], [], max(0, deadline - time.monotonic()))[0]):
            for sock in ready:
                data, sender = sock.recvfrom(2048)
                if sock is self._server:
                    sock.sendto(data.upper(), sender)
                elif sock is self._clients.get(answers.get(data)):
                    answered.add(answers[data])

        seen = defaultdict(tuple)
        for member in self.members:
            for packet, _ in _receive_waiting(member.tap):
                seen[packet[_IP_AND_UDP:]] += (member.number,)
        return {flow: (seen[request], seen[request.upper()])
                for request, flow in requests.items() if flow in answered}

    def _own(self, thing):
        return self._cleanup.enter_context(closing(thing))

    def _settings(self, name):
        return [line.split(" = ") for line in self._files[name].splitlines()]

    def _udp_socket(self, node, address):
        sock = self._own(node.socket(socket.AF_INET, socket.SOCK_DGRAM))
        sock.bind(address)
        return sock

    def _build(self):
        for program in "zebra", "bgpd", "csidd":
            find_daemon(program)
        self._files = {words.partition(" ")[2]: text for words, text in code_blocks("fleet.md")}
        head, self.router, tail = (self._own(Router()) for _ in range(3))
        for name, end, commands in ("head", head, _HEAD), ("tail", tail, _TAIL):
            _connect(self.router, name, end, "core")
            end.ip(commands)
            for setting, value in self._settings("head-end/sysctl.conf"):
                end.sysctl(setting, value)
        self.router.ip(_ROUTER)
        self._server = self._udp_socket(tail, SERVER)
        self._clients = {flow: self._udp_socket(head, (f"192.0.2.{flow}", 0)) for flow in FLOWS}

        self.members = [Member(number, self._own(Router()), self._own(Router()))
                        for number in (1, 2)]
        for member in self.members:
            self._own(member.tap)
            _connect(self.router, f"proxy{member.number}", member.proxy, "uplink")

        speakers = {self.router: "router/frr.conf",
                    **{member.proxy: "proxy/frr.conf" for member in self.members}}
        self._frrs = [self._own(Frr(node)) for node in speakers]
        self._daemons = [self._own(Daemon(member.proxy, self._files["proxy/csidd.yaml"], ""))
                         for member in self.members]
        for frr, name in zip(self._frrs, speakers.values()):
            frr.start_bgp(self._files[name], CONVERGENCE)
