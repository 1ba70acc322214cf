# SPDX-License-Identifier: GPL-2.0
"""What every topology that is given to ktap.main() needs."""

import os
from functools import partial


def stay_on_one_cpu():
    """One CPU has one receive queue, which keeps packets in order. Returns all the CPUs."""
    cpus = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cpus[:1])
    return cpus


class Fixture:
    """What a case changes through it is undone after the case."""

    def __init__(self):
        self.cpus, self._undo = stay_on_one_cpu(), []

    def defer(self, function, *arguments):
        """Calls function when the case ends; the latest goes first."""
        self._undo.append(partial(function, *arguments))

    def keep(self):
        """What has been set up so far is for all cases."""
        self._undo.clear()

    def reset(self):
        undo, self._undo = self._undo, []
        for function in reversed(undo):
            function()

    def load_rules(self, namespace, ruleset):
        namespace.run("nft -f -", ruleset)
        self.defer(namespace.run, "nft flush ruleset")
