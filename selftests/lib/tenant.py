# SPDX-License-Identifier: GPL-2.0
"""An ip run by nobody, as root of a user namespace of its own."""

import ctypes
import os
import shutil
import subprocess
from pathlib import Path

from .ktap import Skip, check
from .netns import CLONE_NEWNET, Namespace

NOBODY = 65534
CLONE_NEWUSER = 0x10000000
PR_SET_DUMPABLE = 4


def _become_tenant(namespaces):
    libc = ctypes.CDLL(None)
    # At a cgroup's limit it must live to tell of the error.
    Path("/proc/self/oom_score_adj").write_text("-1000")
    os.setgroups([])
    os.setgid(NOBODY)
    os.setuid(NOBODY)
    libc.prctl(PR_SET_DUMPABLE, 1, 0, 0, 0)  # or its /proc files stay root's
    check(libc.unshare(namespaces) == 0, "unshare failed")
    Path("/proc/self/setgroups").write_text("deny")
    for name in "uid_map", "gid_map":
        Path("/proc/self", name).write_text(f"0 {NOBODY} 1")


class Tenant(Namespace):
    """It makes a network namespace too, or else stays in the caller's."""

    def __init__(self, own_network=True):
        namespaces = CLONE_NEWUSER | (CLONE_NEWNET if own_network else 0)
        # By descriptor, since ip may be in a directory that is closed to nobody.
        with open(shutil.which("ip"), "rb") as program:
            try:
                batch = self._start_ip(
                    executable=f"/proc/self/fd/{program.fileno()}", pass_fds=[program.fileno()],
                    preexec_fn=lambda: _become_tenant(namespaces))
            except subprocess.SubprocessError:
                raise Skip("needs unprivileged user namespaces") from None
        super().__init__(f"/proc/{batch.pid}/ns/net")
        self._batch, self.pid = batch, batch.pid

    def ip(self, commands):
        check(self._batch, "the tenant's ip has ended, and a new one would be root's")
        return super().ip(commands)
