# SPDX-License-Identifier: GPL-2.0
"""FRR's zebra and bgpd in a namespace, whether the package is installed or only unpacked."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from .ktap import Skip, check, eventually

# The daemons insist on a group frrvty that has their user. This gives them one of their own.
_WITH_VTY_GROUP = ["unshare", "--mount", "sh", "-c", 'mount --bind group /etc/group && exec "$@"',
                   "sh"]


def find_daemon(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/lib/frr")
    if not path:
        raise Skip(f"needs {name}")
    return Path(path).resolve()


class Frr:
    """Starts zebra. The steps are apart so that several nodes can start side by side."""

    def __init__(self, namespace):
        self._namespace, self._processes = namespace, []
        self._directory = Path(tempfile.mkdtemp())
        (self._directory / "group").write_text("root:x:0:\nfrrvty:x:0:root\n")
        self._start("zebra", "")

    def start_bgp(self, config, patience):
        # bgpd would wait long before it tried again.
        eventually((self._directory / "zserv").exists, True, "zebra's socket", patience)
        self._start("bgpd", config)

    def check_running(self):
        check(all(process.poll() is None for process in self._processes),
              f"FRR has stopped:\n{self.log()}")

    def log(self):
        return (self._directory / "log").read_text()

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()
        shutil.rmtree(self._directory)

    def _start(self, name, config):
        program, here = find_daemon(name), self._directory
        libraries = ":".join(f"{own}:{own.parent}" for own in program.parent.parent.glob("*/frr"))
        (here / f"{name}.conf").write_text(config)
        options = (f"--user root --group root --vty_port 0 --vty_socket {here} --log stdout "
                   f"--socket {here}/zserv --pid_file {here}/{name}.pid "
                   f"--config_file {here}/{name}.conf")
        with self._namespace, open(here / "log", "a") as log:
            self._processes.append(subprocess.Popen(
                [*_WITH_VTY_GROUP, program, *options.split()], cwd=here, stdout=log, stderr=log,
                env=os.environ | {"LD_LIBRARY_PATH": libraries}))
