# SPDX-License-Identifier: GPL-2.0
"""A SID that is added from a cgroup of its own, which then pays for its cache."""

import os
from pathlib import Path

from .ktap import Skip

_ROOT = Path("/sys/fs/cgroup")


class ChargedSid:
    def __init__(self, lab, prefix, action):
        controllers = _ROOT / "cgroup.controllers"
        if not controllers.exists() or "memory" not in controllers.read_text().split():
            raise Skip("needs the memory controller of cgroup v2")
        (_ROOT / "cgroup.subtree_control").write_text("+memory")
        self._group = _ROOT / f"seg6_csid-cache-{os.getpid()}"
        self._group.mkdir()
        lab.defer(self._group.rmdir)
        lab.proxy.run(["sh", "-c", f"echo $$ >{self._group}/cgroup.procs && exec ip route "
                       f"add {prefix} encap seg6local action {action} dev core-in"])
        self.sid = lab.adopt(prefix, action)

    def slab_bytes(self):
        """The kernel brings this up to date every two seconds or so."""
        words = (self._group / "memory.stat").read_text().split()
        return int(words[words.index("slab_unreclaimable") + 1])
