# SPDX-License-Identifier: GPL-2.0
"""What the kernel's tracepoints show of a packet, and its bytes do not."""

import os
import re
from pathlib import Path

from .ktap import Skip

_TRACING = Path("/sys/kernel/tracing")
_MODULE = Path("/sys/module/seg6_csid")


def module_addresses():
    start = int((_MODULE / "sections/.text").read_text(), 16)
    return range(start, start + int((_MODULE / "coresize").read_text()))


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
    event, code = "skb/kfree_skb", module_addresses()
    by_rule = re.search(r'(\d+), "NETFILTER_DROP"', _format_of(event))[1]
    return Trace(event, f"(location >= {code.start:#x} && location < {code.stop:#x}) || "
                 f"reason == {by_rule}")
