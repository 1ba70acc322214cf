# SPDX-License-Identifier: GPL-2.0
"""What the kernel has allocated: for the whole machine, and for a cgroup."""

import os
import re
import socket
from contextlib import suppress
from pathlib import Path

from .ktap import Skip

_CGROUPS = Path("/sys/fs/cgroup")

# All that the module allocates or holds a reference to comes from these.
_SLABS = re.compile(r"kmalloc-(cg-)?\d+k?|ip6_dst_cache|fib6_nodes?|net_namespace"
                    r"|skbuff_head_cache")
# Stacks come and go with kernel workers, and freed areas are purged lazily.
_PASSING_AREAS = re.compile("kernel_clone|copy_process|dup_task_struct|unpurged")


def _slabs():
    rows = map(str.split, Path("/proc/slabinfo").read_text().splitlines())
    return {row[0]: int(row[1]) for row in rows if _SLABS.fullmatch(row[0])}


def objects():
    """The number of objects in each slab cache, and of vmalloc areas."""
    # This frees dead devices' dentries, and hurries kfree_rcu().
    Path("/proc/sys/vm/drop_caches").write_text("2")
    # Closing a packet socket waits for an RCU grace period.
    for _ in range(2):
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0).close()
    # Free objects count as used while on a CPU's list or in KASAN's quarantine.
    for name, used in _slabs().items():
        if used:
            Path("/sys/kernel/slab", name, "shrink").write_text("1")

    areas = Path("/proc/vmallocinfo").read_text().splitlines()
    return {**_slabs(), "vmalloc": sum(not _PASSING_AREAS.search(area) for area in areas)}


def objects_at_rest():
    """objects(), once deferred frees no longer lower it."""
    least = objects()
    while True:
        now = objects()
        freed = sum(max(least[name] - now[name], 0) for name in least)
        least = {name: min(least[name], now[name]) for name in least}
        if freed < 4:
            return least


class Cgroup:
    """A new memory cgroup."""

    def __init__(self, name):
        try:
            (_CGROUPS / "cgroup.subtree_control").write_text("+memory")
        except OSError:
            raise Skip("needs cgroup2 with the memory controller") from None
        self._path = _CGROUPS / f"{name}-{os.getpid()}"
        self._path.mkdir()
        self.processes = self._path / "cgroup.procs"
        self._home = _CGROUPS / Path("/proc/self/cgroup").read_text().split("0::/")[1].strip()

    def add(self, pid):
        self.processes.write_text(str(pid))

    def close(self):
        for pid in self.processes.read_text().split():
            with suppress(ProcessLookupError):
                (self._home / "cgroup.procs").write_text(pid)
        self._path.rmdir()

    def charged(self, kind=None):
        """Bytes in all, or of a kind in memory.stat, which may lag by 2 seconds."""
        if kind is None:
            return int((self._path / "memory.current").read_text())
        rows = (self._path / "memory.stat").read_text().splitlines()
        return int(dict(map(str.split, rows))[kind])

    def limit(self, size):
        (self._path / "memory.max").write_text(str(size))
