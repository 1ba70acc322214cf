# SPDX-License-Identifier: GPL-2.0
"""Plain routes in bulk, and netlink listeners that cannot keep up with them."""

import os
import signal
import socket
from contextlib import contextmanager

from . import rtnl
from .ktap import check

RTMGRP_IPV6_ROUTE = 0x400
# In a message about a route.
PROTOCOL_OFFSET, DAEMON_PROTOCOL = 21, 203


def send_at_once(namespace, messages):
    """The kernel has dealt with them all by the time this returns."""
    with rtnl.Connection(namespace) as connection:
        connection.socket.send(b"".join(
            message[:6] + bytes([message[6] & ~rtnl.NLM_F_ACK]) + message[7:]
            for message in messages))


def _losses(namespace):
    """Of each socket that listens for IPv6 routes."""
    with namespace, open("/proc/thread-self/net/netlink") as table:
        rows = [line.split() for line in table][1:]
    return {inode: int(drops) for _, protocol, _, groups, *_, drops, inode in rows
            if int(protocol) == socket.NETLINK_ROUTE and int(groups, 16) & RTMGRP_IPV6_ROUTE}


@contextmanager
def stopped(process):
    process.send_signal(signal.SIGSTOP)
    try:
        os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def overflow_route_listeners(namespace):
    """Fills their queues with news of a route that is no SID. None may be reading."""
    before = _losses(namespace)
    check(before, "nobody listens for routes")
    # With any other protocol, csidd's filter would keep it out of the queue.
    message = bytearray(rtnl.blackhole_message("2001:db8:dead::/48"))
    message[PROTOCOL_OFFSET] = DAEMON_PROTOCOL
    for _ in range(64):
        send_at_once(namespace, [message] * 256)
        if full := all(n > before[inode] for inode, n in _losses(namespace).items()):
            break
    send_at_once(namespace, [rtnl.deletion_of(message)])
    check(full, "a queue would not overflow")
