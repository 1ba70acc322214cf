# SPDX-License-Identifier: GPL-2.0
"""Network namespaces. They have no names, so they go when the program does."""

import ctypes
import itertools
import json
import os
import socket
import subprocess

from .ktap import Failure, Skip, eventually

CLONE_NEWNET = 0x40000000
IFA_F_TENTATIVE = 0x40

_FORWARDING = "net.ipv6.conf.all.forwarding"
# No link-local address means no DAD, router solicitation or MLD report for one.
_SILENT = {"net.ipv6.conf.default.addr_gen_mode": 1,
           "net.ipv6.conf.default.accept_dad": 0,
           "net.ipv6.conf.default.router_solicitations": 0}
_ROUTER = {"net.ipv4.ip_forward": 1,
           "net.ipv4.conf.all.rp_filter": 0,
           "net.ipv4.conf.default.rp_filter": 0,
           _FORWARDING: 1,
           "net.ipv6.conf.all.seg6_enabled": 1,
           "net.ipv6.conf.default.seg6_enabled": 1,
           # An empty mask lifts the machine-wide rate limit too.
           "net.ipv4.icmp_ratemask": 0,
           "net.ipv6.icmp.ratemask": ""}

_libc = ctypes.CDLL(None, use_errno=True)
_indexes = itertools.count(1000)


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
    """A new namespace, or that of a file. Code under "with namespace:" runs inside it.

    A link in it sends nothing by itself until it has an IPv6 address, and then only the
    MLD reports for that. An Ethernet proxy would take any such frame for a return.
    """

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
        self.sysctls(_SILENT)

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
        if name == _FORWARDING:
            # Only "all" governs forwarding. A link that inherited it would join all-routers.
            self.sysctl("net.ipv6.conf.default.forwarding", 0)
        return old

    def sysctls(self, values):
        for name, value in values.items():
            self.sysctl(name, value)

    def speak_on(self, link):
        """Makes a link that is still down an ordinary router's, as sending ND needs."""
        self.sysctls({f"net.ipv6.conf.{link}.forwarding": 1,
                      f"net.ipv6.conf.{link}.addr_gen_mode": 0})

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
        answers = [line for line in self._said(commands) if line.startswith("[")]
        return json.loads(answers[-1]) if answers else None

    def warnings(self, commands):
        """What the kernel says as it carries commands out."""
        return [line.removeprefix("Warning: ").strip() for line in self._said(commands)
                if line.startswith("Warning: ")]

    def _said(self, commands):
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
        return lines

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

    def refusal(self, commands):
        """What ip says against commands, which must fail."""
        try:
            self.ip(commands)
        except CommandError as error:
            return error.output
        raise Failure(f"accepted: {commands}")

    def link_to(self, other, name, options="", peer_options="", peer_name=None):
        """Adds a veth pair, by default with one name. This ip then keeps other alive."""
        # Linux 6.1 takes up to a second to see the carrier if both ends have one index.
        self.ip(f"link add {name} index {next(_indexes)} {options} type veth "
                f"peer name {peer_name or name} {peer_options} netns {other.path}")

    def wait_for_link(self, name):
        """Kernel workers see the carrier and bring the IPv6 addresses into use, later."""
        def is_ready():
            with self, open("/proc/thread-self/net/if_inet6", "rb") as addresses:
                tentative = any(device == os.fsencode(name) and int(flags, 16) & IFA_F_TENTATIVE
                                for *_, flags, device in map(bytes.split, addresses))
            # Second, because it waits for the lock that such a worker holds.
            return self.ip(f"link show dev {name}")[0]["operstate"] == "UP" and not tentative

        eventually(is_ready, True, f"readiness of {name}")

    def restart_ip(self):
        """ip remembers the index of a name, even once that device has gone."""
        if self._batch is not None:
            self._batch.communicate()
            self._batch = None


class Router(Namespace):
    """It forwards both families and SRv6, and limits no ICMP."""

    def __init__(self, existing=None):
        super().__init__(existing)
        self.sysctls(_ROUTER)
        self.ip("link set lo up")
