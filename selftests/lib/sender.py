# SPDX-License-Identifier: GPL-2.0
"""Traffic from another CPU, while the test changes things."""

import mmap
import os
import socket
from contextlib import contextmanager, suppress

from .ktap import Skip, eventually

_WANTED, _SENT = range(2)
_ENDLESS = 1 << 62


class Sender:
    """A process that sends bursts. A burst is each (wire, packet) once."""

    def __init__(self, lab, burst):
        if len(lab.cpus) < 2:
            raise Skip("needs two CPUs")
        self._bursts = memoryview(mmap.mmap(-1, 16)).cast("Q")
        frames = [(wire.socket, wire.frame(packet)) for wire, packet in burst]
        self._bell, bell = socket.socketpair()
        parent = os.getpid()
        self._pid = os.fork()
        if not self._pid:
            try:
                os.sched_setaffinity(0, lab.cpus[-1:])
                _close_all_but({bell.fileno(), *(sock.fileno() for sock, _ in frames)})
                self._serve(parent, bell, frames)
            finally:
                os._exit(0)
        bell.close()
        lab.defer(self._close)

    @property
    def sent(self):
        return self._bursts[_SENT]

    @property
    def busy(self):
        return self.sent < self._bursts[_WANTED]

    def start(self, bursts):
        """Asks for so many more bursts, and does not wait for them."""
        # A burst is counted after its frames have been seen, so sent may be behind.
        self._bursts[_WANTED] = max(self._bursts[_WANTED], self.sent) + bursts
        self._bell.send(b"!")

    def wait_for_a_burst(self):
        """Returns once a whole burst has been sent since the call."""
        goal = self.sent + 2
        eventually(lambda: self.sent >= goal, True, "progress of the traffic")

    @contextmanager
    def flowing(self):
        self.start(_ENDLESS)
        try:
            yield
        finally:
            self._bursts[_WANTED] = 0

    def _serve(self, parent, bell, frames):
        while bell.recv(1):
            while self.busy and os.getppid() == parent:
                for sock, frame in frames:
                    with suppress(OSError):  # a full queue
                        sock.send(frame)
                self._bursts[_SENT] += 1

    def _close(self):
        self._bursts[_WANTED] = 0
        self._bell.shutdown(socket.SHUT_RDWR)
        self._bell.close()
        os.waitpid(self._pid, 0)


def _close_all_but(kept):
    """An inherited descriptor would keep a namespace or an ip alive."""
    for fd in {int(name) for name in os.listdir("/proc/self/fd")} - kept:
        with suppress(OSError):
            os.close(fd)
