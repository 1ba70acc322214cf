# SPDX-License-Identifier: GPL-2.0
"""What the kernel's tracepoints show of a packet, and its bytes do not."""

import os
import re
from pathlib import Path

from . import module
from .ktap import Skip

CHECKSUM_NONE = "0"

_TRACING = Path("/sys/kernel/tracing")


def _format_of(event):
    try:
        return (_TRACING / "events" / event / "format").read_text()
    except FileNotFoundError:
        raise Skip(f"needs tracefs and {event}") from None


class Trace:
    """One event, such as "skb/kfree_skb", wherever a filter holds."""

    def __init__(self, event, condition):
        _format_of(event)
        self._instance = _TRACING / f"instances/seg6_csid-{os.getpid()}"
        self._instance.mkdir()
        self._event = self._instance / "events" / event
        (self._event / "filter").write_text(condition)
        (self._event / "enable").write_text("1")

    def take(self, field):
        """That field of each event since the last call."""
        pipe = os.open(self._instance / "trace_pipe", os.O_RDONLY | os.O_NONBLOCK)
        with open(pipe, "rb") as events:
            return re.findall(rf" {field}(?:=|: )(\w+)", (events.read() or b"").decode())

    def close(self):
        (self._event / "enable").write_text("0")
        self._instance.rmdir()


def drop_trace():
    """The module's drops."""
    # The far ends of the links drop all that they get, so go by the caller.
    # Netfilter itself frees what a rule drops.
    event, code = "skb/kfree_skb", module.addresses()
    by_rule = re.search(r'(\d+), "NETFILTER_DROP"', _format_of(event))[1]
    return Trace(event, f"(location >= {code.start:#x} && location < {code.stop:#x}) || "
                 f"reason == {by_rule}")


def transmit_trace(fixture):
    """The skbs that the proxy's devices get. A real one goes by more of them than a veth."""
    # MLD reports are shorter.
    trace = Trace("net/net_dev_start_xmit",
                  '(name == "svc-out" || name == "core-out") && len > 300')
    fixture.defer(trace.close)
    return trace
