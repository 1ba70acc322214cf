# SPDX-License-Identifier: GPL-2.0
"""A SID that is added from a cgroup of its own, which then pays for its cache."""

from .lab import sid_line
from .memory import Cgroup


class ChargedSid:
    def __init__(self, lab, prefix, action):
        self._group = Cgroup("seg6_csid-cache")
        lab.defer(self._group.close)
        lab.proxy.run(["sh", "-c", f"echo $$ >{self._group.processes} && "
                       f"exec ip route add {sid_line(prefix, action)}"])
        self.sid = lab.adopt(prefix, action)

    def slab_bytes(self):
        """The kernel brings this up to date every two seconds or so."""
        return self._group.charged("slab_unreclaimable")
