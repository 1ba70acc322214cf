# SPDX-License-Identifier: GPL-2.0
"""Reads what tracer.c has written down, and cuts it into packets."""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

MARK, INSTRUCTION, ATOMIC, READ, WRITE = range(5)
MARKER = b"\x0f\x1f\x80CSID"
CACHE_LINE = 64

# A packet's way is all that runs between these two.
RECEIVE, RECEIVER = "__netif_receive_skb_one_core", "process_backlog"
INTERRUPT = "error_entry"
# The node also receives its own multicast reports, which never get this far.
DELIVERY = "dummy_xmit [dummy]"


@dataclass
class Packet:
    """What ran for one packet, by function."""

    instructions: Counter[str] = field(default_factory=Counter)
    atomics: Counter[str] = field(default_factory=Counter)
    writers: dict[int, str] = field(default_factory=dict)
    lines: set[int] = field(default_factory=set)


class Symbols:
    def __init__(self, kallsyms: Path) -> None:
        rows = [line.split(maxsplit=2) for line in kallsyms.read_text().splitlines()]
        functions = sorted((int(address, 16), name.replace("\t", " "))
                           for address, kind, name in rows if kind in "tTwW")
        starts = [address for address, _ in functions]
        self.name_at = cache(lambda address: functions[bisect_right(starts, address) - 1][1])


def windows(trace: Path, symbols: Symbols) -> Iterator[list[Packet]]:
    """The delivered packets between each two markers, less those that were interrupted."""
    words = iter(array("Q", trace.read_bytes()))
    packets: list[Packet] = []
    packet, function = None, ""
    for event, address in zip(words, words):
        if event == MARK:
            yield packets
            packets, packet = [], None
        elif event >= READ:
            if packet:
                packet.lines.add(address // CACHE_LINE)
                if event == WRITE:
                    packet.writers[address // CACHE_LINE] = function
        else:
            caller, function = function, symbols.name_at(address)
            if function == RECEIVE and caller in (RECEIVER, "__netif_receive_skb"):
                packet = Packet()
            elif function == RECEIVER and packet:
                if DELIVERY in packet.instructions and INTERRUPT not in packet.instructions:
                    packets.append(packet)
                packet = None
            if packet:
                packet.instructions[function] += 1
                if event == ATOMIC:
                    packet.atomics[function] += 1
