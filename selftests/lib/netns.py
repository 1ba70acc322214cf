# SPDX-License-Identifier: GPL-2.0
"""Network namespaces. They have no names, so they go when the program does."""

import ctypes
import json
import os
import socket
import subprocess

from .ktap import Failure, Skip, eventually

CLONE_NEWNET = 0x40000000

_libc = ctypes.CDLL(None, use_errno=True)


def _call(function, *arguments):
    if function(*arguments):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _open_current():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


class CommandError(Failure):
    """A command failed; output holds what it said."""

    def __init__(self, command, output):
        super().__init__(f"{command}\n{output}")
        self.output = output


class Namespace:
    """A new namespace, or that of a file. Code under "with namespace:" runs inside it."""

    # No ip object has this name. The complaint marks the end of an answer.
    _END = "end-of-batch"

    def __init__(self, existing=None):
        self._batch = None
        self._outside = [_open_current()]
        if not existing:
            _call(_libc.unshare, CLONE_NEWNET)
        self._fd = os.open(existing, os.O_RDONLY) if existing else _open_current()
        self.__exit__()
        # What "ip link ... netns" takes.
        self.path = f"/proc/{os.getpid()}/fd/{self._fd}"

    def __enter__(self):
        self._outside.append(_open_current())
        _call(_libc.setns, self._fd, CLONE_NEWNET)
        return self

    def __exit__(self, *_):
        outside = self._outside.pop()
        _call(_libc.setns, outside, CLONE_NEWNET)
        os.close(outside)

    def close(self):
        """Lets the namespace go, once its sockets are closed too."""
        self.restart_ip()
        os.close(self._fd)

    def socket(self, *arguments):
        with self:
            return socket.socket(*arguments)

    def sysctl(self, name, value):
        """Sets a sysctl such as "net.ipv4.ip_forward"; returns the old value."""
        path = "/proc/sys/" + name.replace(".", "/")
        with self:
            fd = os.open(path, os.O_RDWR)
        try:
            old = os.pread(fd, 4096, 0).decode().strip()
            os.pwrite(fd, f"{value}\n".encode(), 0)
        finally:
            os.close(fd)
        return old

    def run(self, command, stdin=None):
        """Runs a program and returns its output. Slow under emulation."""
        words = command.split() if isinstance(command, str) else command
        try:
            with self:
                done = subprocess.run(words, input=stdin, text=True,
                                      capture_output=True, check=False)
        except FileNotFoundError:
            raise Skip(f"needs {words[0]}") from None
        if done.returncode:
            raise CommandError(" ".join(words), done.stderr.strip())
        return done.stdout

    def ip(self, commands):
        """Gives lines such as "link set lo up" to a long-lived ip -j -s.

        Returns the last JSON answer, if any. A line takes no options: the
        family follows from the addresses in it, and "route show" lists IPv6
        only with "table all".
        """
        if self._batch is None:
            with self:
                self._batch = self._start_ip()
        self._batch.stdin.write(f"{commands}\n{self._END}\n")
        self._batch.stdin.flush()

        lines = []
        while self._END not in (line := self._batch.stdout.readline()):
            if not line:  # ip exits at a syntax error, even with -force
                self.restart_ip()
                raise CommandError(commands, "".join(lines).strip())
            lines.append(line)
        self._batch.stdout.readline()

        if any(line.startswith("Command failed") for line in lines):
            raise CommandError(commands, "".join(lines).strip())
        answers = [line for line in lines if line.startswith("[")]
        return json.loads(answers[-1]) if answers else None

    @staticmethod
    def _start_ip(**options):
        return subprocess.Popen(["ip", "-j", "-s", "-force", "-batch", "-"], text=True,
                                stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, **options)

    @property
    def ip_pid(self):
        """The process that runs the commands of ip()."""
        self.ip("link show lo")
        return self._batch.pid

    def wait_for_link(self, name):
        """Until the kernel has seen the carrier, a device drops what it is given."""
        eventually(lambda: self.ip(f"link show {name}")[0]["operstate"], "UP", name)

    def restart_ip(self):
        """ip remembers the index of a name, even once that device has gone."""
        if self._batch is not None:
            self._batch.communicate()
            self._batch = None
