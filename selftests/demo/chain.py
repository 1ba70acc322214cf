#!/usr/bin/python3 -Bu
# SPDX-License-Identifier: GPL-2.0
"""Send ping and TCP through a firewall and a NAT that know nothing of SRv6.

`make demo` runs this in a VM. It also runs directly, as root, after `make`.
All that it prints is read back from the network and checked.
"""

import os
import re
import socket
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from capture import Capture, Packet
from daemon import COMMAND, config_text, daemon_running
from flavors import NEXT_CSID, REPLACE_CSID, Direction, Flavor
from network import (BLOCKED_PORT, CLIENT, DRAWING, NAT_POOL, OPEN_PORT, RULESETS, SERVER,
                     Network, build_network)
from node import DemoError, Node, wait_until

BUILD = Path(__file__).resolve().parents[2] / "build"
PINGS = 3
DOWNLOAD_KIB = 256

# The node and device where an echo arrives, and its IPv4 addresses there.
REQUEST_PATH = [
    ("head", "lan", CLIENT, SERVER),
    ("proxy1", "west", CLIENT, SERVER),
    ("firewall", "inside", CLIENT, SERVER),
    ("proxy1", "svc-in", CLIENT, SERVER),
    ("proxy2", "west", CLIENT, SERVER),
    ("nat", "inside", CLIENT, SERVER),
    ("proxy2", "svc-in", NAT_POOL, SERVER),
    ("tail", "west", NAT_POOL, SERVER),
    ("server", "eth0", NAT_POOL, SERVER),
]
REPLY_PATH = [
    ("tail", "lan", SERVER, NAT_POOL),
    ("proxy2", "east", SERVER, NAT_POOL),
    ("nat", "outside", SERVER, NAT_POOL),
    ("proxy2", "svc-out", SERVER, CLIENT),
    ("proxy1", "east", SERVER, CLIENT),
    ("firewall", "outside", SERVER, CLIENT),
    ("proxy1", "svc-out", SERVER, CLIENT),
    ("head", "east", SERVER, CLIENT),
    ("client", "eth0", SERVER, CLIENT),
]
SRV6_DEVICES = ("east", "west")


def title(text: str) -> None:
    print(f"\n{text}\n{'=' * len(text)}")


def step(text: str) -> None:
    print(f"\n{text}\n")


def show(text: str) -> None:
    print(textwrap.indent(text, "    "))


def expect(what: str, actual: object, expected: object) -> None:
    if actual != expected:
        raise DemoError(f"{what}: expected {expected}, found {actual}")


def add_routes(network: Network, direction: Direction) -> None:
    for name, command in direction.routes.items():
        show(f"{name + '#':8}" + re.sub(r" (?=nh4 \S+ oif)", " \\\\\n" + " " * 12, command))
        network[name].run(command)


def ping(network: Network, flavor: Flavor) -> None:
    trips = [("echo request", REQUEST_PATH, flavor.forward),
             ("echo reply", REPLY_PATH, flavor.reverse)]
    with ExitStack() as cleanup:
        captures = {(name, device): cleanup.enter_context(closing(Capture(network[name], device)))
                    for name, device, _, _ in REQUEST_PATH + REPLY_PATH}

        command = f"ping -n -c {PINGS} -i 0.2 -W 10 {SERVER}"
        show(f"client# {command}")
        replies = [line for line in network["client"].run(command).splitlines()
                   if f"bytes from {SERVER}" in line]
        show("\n".join(replies))
        expect("replies", len(replies), PINGS)

        for kind, path, direction in trips:
            step(f"The first {kind}, captured as it arrives at each hop:")
            show(f"{'hop':19}{'IPv6 destination':23}{'Segments Left':15}IPv4")
            for name, device, source, destination in path:
                packet = captures[name, device].first_echo()
                left = "no SRH" if packet.segments_left is None else str(packet.segments_left)
                outer = f"{packet.destination:23}{left}" if packet.destination else "-"
                show(f"{name:10}{device:9}{outer:38}{packet.inner}")
                srv6 = direction.arrivals[name] if device in SRV6_DEVICES else (None, None)
                expect(f"{kind} at {name}", packet, Packet(f"{source} > {destination}", *srv6))


@contextmanager
def tcp_sockets(network: Network, port: int) -> Iterator[tuple[socket.socket, socket.socket]]:
    """Yield a socket on the client, and one that listens on the server."""
    with (network["client"].open_socket(socket.AF_INET, socket.SOCK_STREAM) as client,
          network["server"].open_socket(socket.AF_INET, socket.SOCK_STREAM) as listener):
        listener.bind((SERVER, port))
        listener.listen()
        yield client, listener


def download(network: Network) -> None:
    content = os.urandom(DOWNLOAD_KIB * 1024)

    def serve(listener: socket.socket) -> str:
        connection, (peer, _) = listener.accept()
        with connection:
            connection.settimeout(listener.gettimeout())
            connection.sendall(content)
        return str(peer)

    with tcp_sockets(network, OPEN_PORT) as (client, listener), ThreadPoolExecutor() as pool:
        served = pool.submit(serve, listener)
        client.connect((SERVER, OPEN_PORT))
        received = b"".join(iter(lambda: client.recv(65536), b""))
        peer = served.result()
    expect("the download is intact", received == content, True)
    expect("the server's peer", peer, NAT_POOL)
    show(f"port {OPEN_PORT}: {len(received) // 1024} KiB downloaded intact; "
         f"the server saw the NAT's address, {peer}")


def knock_on_blocked_port(network: Network) -> None:
    with tcp_sockets(network, BLOCKED_PORT) as (client, _):
        try:
            client.connect((SERVER, BLOCKED_PORT))
        except ConnectionRefusedError:
            show(f"port {BLOCKED_PORT}: refused by the firewall, though the server is listening")
        else:
            raise DemoError(f"the firewall did not block port {BLOCKED_PORT}")


def show_proxies(node: Node, kept_by_service: dict[str, int]) -> None:
    """Print what csidctl says, and hold each cell against the routes as ip sees them."""
    table = node.run("csidctl show")
    show(f"{node.name}# csidctl show\n{table}")
    headings, *rows = map(str.split, table.splitlines())
    routes = {route["dst"]: route for route in node.ip_json("-6 -s route show")}
    expect(f"the SIDs of {node.name}", [row[0] for row in rows], sorted(kept_by_service))
    for row in rows:
        sid, route = row[0], routes[row[0]]
        sent = route["counters"]["to_service_packets"]
        expect(f"{sid} counted the pings and more", sent > PINGS, True)
        expect(f"the row of {sid}", dict(zip(headings, row, strict=True)), {
            "SID": sid, "ACTION": route["action"], "STATE": "active",
            "OIF": route["oif"], "IIF": route["iif"],
            "TO-SVC": str(sent), "FROM-SVC": str(sent - kept_by_service[sid]),
            "PASSED": "0", "DROPPED": "0", "CACHED": "1" if "End.AD" in route["action"] else "0"})


def run_chain(flavor: Flavor) -> None:
    title(f"A chain over {flavor.name}")
    print(flavor.summary)
    directions = flavor.forward, flavor.reverse
    proxies = [direction.proxy2 for direction in directions]
    with build_network() as network:
        step("From client to server:")
        add_routes(network, flavor.forward)
        step("Replies cross the same services, by a second SID with oif and iif swapped:")
        add_routes(network, flavor.reverse)
        step("proxy2 gets both its SIDs from the daemon, which also watches the NAT:")
        show(f"proxy2# cat csid.yaml\n{config_text(proxies)}proxy2# {COMMAND} &")
        with daemon_running(network["proxy2"], proxies):
            step("Ping:")
            ping(network, flavor)
            step("TCP:")
            download(network)
            knock_on_blocked_port(network)
            step("The firewall has kept one packet, the blocked SYN, and made one, the reset:")
            there, back = (direction.routes["proxy1"].split()[4] for direction in directions)
            show_proxies(network["proxy1"], {there: 1, back: -1})
            show_proxies(network["proxy2"], {proxy["sid"]: 0 for proxy in proxies})


def succeeds(*command: str | Path) -> bool:
    return subprocess.run(command, stderr=subprocess.DEVNULL).returncode == 0


@contextmanager
def module_loaded() -> Iterator[None]:
    """Load the module if need be, and leave the kernel as it was."""
    if Path("/sys/module/seg6_csid").exists():
        yield
        return
    built = BUILD / os.uname().release / "seg6_csid.ko"
    if built.exists():
        needs = subprocess.check_output(["modinfo", "--field", "depends", built], text=True)
        succeeds("modprobe", "--all", *re.findall(r"[\w-]+", needs))
    if not succeeds("insmod", built) and not succeeds("modprobe", "seg6_csid"):
        raise DemoError("this kernel cannot load seg6_csid; `make demo` uses a VM instead")
    try:
        yield
    finally:
        wait_until(lambda: succeeds("rmmod", "seg6_csid"), "the module can be unloaded")


def main() -> None:
    if os.geteuid() != 0:
        raise DemoError("this needs root; `make demo` uses a VM instead")
    os.environ["PATH"] = f"{BUILD / 'bin'}:{os.environ['PATH']}:/usr/sbin:/sbin"
    os.environ["LC_ALL"] = "C"
    with module_loaded():
        title(f"SRv6 service chaining on Linux {os.uname().release}")
        step("Each node is a network namespace. The head and tail ends are the stock kernel's.")
        show(DRAWING)
        step("The services are IPv4 routers with these nftables rules:")
        show("\n".join(RULESETS.values()))
        run_chain(NEXT_CSID)
        run_chain(REPLACE_CSID)
    print("Both chains work.")


if __name__ == "__main__":
    try:
        main()
    except (DemoError, OSError) as error:
        sys.exit(f"\nThe demo failed: {error}")
