# SPDX-License-Identifier: GPL-2.0
"""Network namespaces that have no name, and so cannot outlive this process."""

import ctypes
import json
import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

CLONE_NEWNET = 0x40000000
PATIENCE = 20

_libc = ctypes.CDLL(None, use_errno=True)


class DemoError(Exception):
    """Something did not go as the demo says it does."""


def wait_until(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise DemoError(f"gave up waiting until {what}")
        time.sleep(0.05)


def _check(result: int) -> None:
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


@contextmanager
def _returning_home() -> Iterator[None]:
    with open("/proc/self/ns/net", "rb") as home:
        try:
            yield
        finally:
            _check(_libc.setns(home.fileno(), CLONE_NEWNET))


class Node:
    def __init__(self, name: str, sysctls: dict[str, int]) -> None:
        self.name = name
        with _returning_home():
            _check(_libc.unshare(CLONE_NEWNET))
            self._namespace = os.open("/proc/self/ns/net", os.O_RDONLY)
            for key, value in sysctls.items():
                Path("/proc/sys", *key.split(".")).write_text(str(value))

    def close(self) -> None:
        os.close(self._namespace)

    @property
    def path(self) -> str:
        """What `ip link ... netns` accepts in place of a name."""
        return f"/proc/{os.getpid()}/fd/{self._namespace}"

    @contextmanager
    def entered(self) -> Iterator[None]:
        with _returning_home():
            _check(_libc.setns(self._namespace, CLONE_NEWNET))
            yield

    def open_socket(self, family: int, kind: int) -> socket.socket:
        with self.entered():
            opened = socket.socket(family, kind)
        opened.settimeout(PATIENCE)
        return opened

    def run(self, command: str, stdin: str = "") -> str:
        with self.entered():
            result = subprocess.run(command.split(), input=stdin, text=True,
                                    stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        if result.returncode:
            raise DemoError(f"{self.name}# {command}\n{stdin}\n{result.stdout}")
        return result.stdout

    def ip_batch(self, commands: list[str]) -> None:
        self.run("ip -batch -", "\n".join(commands) + "\n")

    def ip_json(self, arguments: str) -> Any:
        return json.loads(self.run(f"ip -json {arguments}"))
