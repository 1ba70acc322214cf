# SPDX-License-Identifier: GPL-2.0
"""Runs csidd on a node."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from node import PATIENCE, DemoError, Node, wait_until

COMMAND = "csidd --config csid.yaml"
ROUTE_PROTOCOL = 203

Proxy = dict[str, str]


def config_text(proxies: list[Proxy]) -> str:
    entries = ("\n    ".join(f"{key}: {value}" for key, value in proxy.items())
               for proxy in proxies)
    return "proxies:\n" + "".join(f"  - {entry}\n" for entry in entries)


@contextmanager
def daemon_running(node: Node, proxies: list[Proxy]) -> Iterator[None]:
    """Start csidd, and wait until it has made each proxy active."""
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "csid.yaml").write_text(config_text(proxies))
        log = Path(directory, "log")
        with node.entered(), log.open("w") as output:
            daemon = subprocess.Popen(COMMAND.split(), cwd=directory, stdout=output, stderr=output)

        def is_ready() -> bool:
            if daemon.poll() is not None:
                raise DemoError(f"{node.name}# {COMMAND}\n{log.read_text()}")
            routes = node.ip_json(f"-6 route show proto {ROUTE_PROTOCOL}")
            return ({route["dst"] for route in routes if "state" not in route} ==
                    {proxy["sid"] for proxy in proxies})

        try:
            wait_until(is_ready, "csidd has added its proxies")
            yield
        finally:
            daemon.terminate()
            status = daemon.wait(PATIENCE)
        if status:
            raise DemoError(f"csidd ended with status {status}\n{log.read_text()}")
