# SPDX-License-Identifier: GPL-2.0
"""The module's drops, as the skb:kfree_skb tracepoint reports them."""

import os
import re
from pathlib import Path

from .ktap import Skip

_INSTANCES = Path("/sys/kernel/tracing/instances")
_MODULE = Path("/sys/module/seg6_csid")


class DropTrace:
    def __init__(self):
        if not _INSTANCES.is_dir():
            raise Skip("needs tracefs")
        self._instance = _INSTANCES / f"seg6_csid-{os.getpid()}"
        self._instance.mkdir()
        self._event = self._instance / "events/skb/kfree_skb"

        # The far ends of the links drop all that they get, so go by the caller.
        # Netfilter itself frees what a rule drops.
        start = int((_MODULE / "sections/.text").read_text(), 16)
        end = start + int((_MODULE / "coresize").read_text())
        by_rule = re.search(r'(\d+), "NETFILTER_DROP"', (self._event / "format").read_text())[1]
        (self._event / "filter").write_text(
            f"(location >= {start:#x} && location < {end:#x}) || reason == {by_rule}")
        (self._event / "enable").write_text("1")

    def take(self):
        """The reason of each drop since the last call."""
        pipe = os.open(self._instance / "trace_pipe", os.O_RDONLY | os.O_NONBLOCK)
        with open(pipe, "rb") as events:
            return re.findall(r"reason: (\w+)", (events.read() or b"").decode())

    def close(self):
        (self._event / "enable").write_text("0")
        self._instance.rmdir()
