# SPDX-License-Identifier: GPL-2.0
"""Counts the cases in the output of run_kselftest.sh.

The runner gives one result for each program, after that program's own KTAP
with "# " before every line.
"""

import re

PLAN = re.compile(r"# 1\.\.(\d+)")
CASE = re.compile(r"# (ok|not ok) (\d+)\b ?(.*)")
PROGRAM_START = re.compile(r"# selftests: (\S+): (\S+)$")
PROGRAM_END = re.compile(r"(ok|not ok) \d+ selftests: (\S+): (\S+)(.*)")
NOT_A_PASS = re.compile(r"#\s*(SKIP|TODO|XFAIL|TIMEOUT)", re.IGNORECASE)


class Tally:
    """Only a plain "ok", in a program that keeps to its plan, is a pass."""

    def __init__(self, programs: list[str], without_plan: set[str]) -> None:
        """A program in without_plan prints no KTAP and is a single case."""
        self.passed = 0
        self.failures: list[str] = []
        self._unfinished = list(programs)
        self._without_plan = without_plan
        self._start("")

    def read(self, line: str) -> None:
        if match := PROGRAM_START.match(line):
            self._start(f"{match[1]}:{match[2]}")
        elif match := PLAN.match(line):
            self._plan = int(match[1])
        elif match := CASE.match(line):
            self._case(match[1] == "ok", int(match[2]), match[3])
        elif match := PROGRAM_END.search(line):
            self._end(match[1] == "ok", f"{match[2]}:{match[3]}", match[4].strip(" #"))

    def finish(self, status: int) -> None:
        self.failures += [f"{program}: no result" for program in self._unfinished]
        if status:
            self.failures.append(f"the run ended with status {status}")

    def _start(self, program: str) -> None:
        self._program = program
        self._plan = 0
        self._numbers: list[int] = []
        self._case_failed = False

    def _case(self, ok: bool, number: int, description: str) -> None:
        self._numbers.append(number)
        if ok and not NOT_A_PASS.search(description):
            self.passed += 1
        else:
            self.failures.append(f"{self._program}: {description}")
            self._case_failed = True

    def _end(self, ok: bool, program: str, directive: str) -> None:
        self._unfinished.remove(program)
        explained = self._case_failed and directive == "exit=1"
        if (not ok or directive) and not explained:
            self.failures.append(f"{program}: {directive or 'did not run'}")
        elif program in self._without_plan:
            self.passed += 1
        elif not self._plan:
            self.failures.append(f"{program}: no plan")
        elif self._numbers != list(range(1, self._plan + 1)):
            self.failures.append(
                f"{program}: {len(self._numbers)} results do not match a plan of {self._plan}")
