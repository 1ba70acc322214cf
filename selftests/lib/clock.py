# SPDX-License-Identifier: GPL-2.0
"""For cases about the module's timers, on a machine that may stall at any point."""

import functools
import time

from .ktap import Failure

ATTEMPTS = 10

# How long a masqueraded chain that is in use keeps its key from another.
GUARD = 2
# A timestamp in the cache is written at most this often.
STAMP_LAG = 1
# How far jiffies may be behind the clock, when another CPU keeps them.
TICK_LAG = 1


class Stalled(Failure):
    """The machine was too slow for this attempt to show anything."""


def retried_if_stalled(function):
    @functools.wraps(function)
    def attempt(lab, *arguments):
        for _ in range(ATTEMPTS - 1):
            try:
                return function(lab, *arguments)
            except Stalled:
                lab.reset()
        return function(lab, *arguments)
    return attempt


class Pace:
    """Sends bursts, each wholly within so many seconds of the one before."""

    def __init__(self, lab, seconds):
        self._lab, self._seconds = lab, seconds
        self.began = self.ended = None

    def send(self, *sendings):
        """Takes (wire, packet) pairs, and returns once they have had their effect."""
        frames = [(wire, wire.frame(packet)) for wire, packet in sendings]
        previous, self.began = self.began, time.monotonic()
        for wire, frame in frames:
            wire.socket.send(frame)
        self._lab.settle()
        self.ended = time.monotonic()
        if self.ended - (previous or self.began) >= self._seconds:
            raise Stalled(f"two steps were over {self._seconds} s apart")


def ticks(seconds):
    """Yields some ten times a second, and for the last time after so many seconds."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        yield
        time.sleep(0.1)
    yield
