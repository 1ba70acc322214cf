# SPDX-License-Identifier: GPL-2.0
"""Collects cases, runs them and reports in KTAP."""

import itertools
import os
import subprocess
import sys
import time

KSFT_FAIL = 1
KSFT_SKIP = 4

# Only a failing case waits this long.
PATIENCE = 20.0 * int(os.environ.get("CSID_SLOWDOWN", "1"))

_cases = []
_rows = []


class Failure(Exception):
    """The product did something else than the case expects."""


class Skip(Exception):
    """This machine cannot run the case."""


def case(function):
    """Registers a function as one case, named after it."""
    return cases()(function)


def cases(*axes):
    """Registers one case for each combination of the axes' values.

    A value is passed as an argument and its str() joins the case's name. An
    axis may be a dict, from names to values.
    """
    named = [axis.items() if isinstance(axis, dict)
             else [(str(value), value) for value in axis] for axis in axes]

    def register(function):
        for combination in itertools.product(*named):
            name = " ".join([function.__name__] + [n for n, _ in combination])
            _cases.append((name, function, [v for _, v in combination]))
        return function
    return register


def each(table):
    """The values of a dict; a failure names the one that it came at."""
    check(table, "the table is empty")
    for name, value in table.items():
        _rows.append(name)
        yield value
        _rows.pop()


def needs_programs(*names):
    import shutil  # slow to load, and most programs have no use for it

    for name in names:
        if not shutil.which(name):
            raise Skip(f"needs {name}")


def check(condition, complaint):
    if not condition:
        raise Failure(complaint)


def check_equal(actual, expected, what="value"):
    check(actual == expected,
          f"{what} differs\nexpected {expected!r}\nactual   {actual!r}")


def check_says(text, *phrases):
    for phrase in phrases:
        check(phrase in text, f"{phrase!r} is not in {text!r}")


def eventually(read, expected, what="value", patience=PATIENCE):
    """Polls read() until it returns what is expected."""
    deadline = time.monotonic() + patience
    while True:
        # However long the machine stalls, the last reading starts after the deadline.
        late = time.monotonic() >= deadline
        if (actual := read()) == expected or late:
            break
        time.sleep(0.005)
    check_equal(actual, expected, what)


def _output(*command):
    try:
        return subprocess.run(command, stdout=subprocess.PIPE, text=True,
                              stderr=subprocess.STDOUT, check=False).stdout
    except FileNotFoundError:
        return ""


def _obstacle():
    """Why no case can run here, or None."""
    if os.geteuid() != 0:
        return "needs root"
    if "hlmargin" not in _output("ip", "route", "help"):
        return "needs the patched ip first on PATH"
    if not os.path.isdir("/sys/module/seg6_csid"):
        _output("modprobe", "seg6_csid")
    if not os.path.isdir("/sys/module/seg6_csid"):
        return "needs the seg6_csid module"
    return None


def _explain(error):
    import traceback  # slow to load, and a passing run has no use for it

    frames = traceback.extract_tb(error.__traceback__)
    if isinstance(error, Failure):
        library = os.path.dirname(__file__)
        frames = [f for f in frames if not f.filename.startswith(library)]
    text = "".join(traceback.format_list(frames))
    text += "".join(f"  at {row!r}\n" for row in _rows)
    for line in f"{text}{type(error).__name__}: {error}".splitlines():
        print("#", line)


def _run(function, arguments, fixture):
    """Returns whether the case passed, and its KTAP directive."""
    _rows.clear()
    try:
        if fixture is None:
            function(*arguments)
        else:
            try:
                function(fixture, *arguments)
            finally:
                fixture.reset()
    except Skip as reason:
        return True, f" # SKIP {reason}"
    except Exception as error:
        _explain(error)
        return False, ""
    return True, ""


def main(make_fixture=None):
    """Runs the cases whose names contain any of the program's arguments.

    The fixture is made once and is each case's first argument. Its reset()
    is called after each case, and its close() at the end.
    """
    sys.stdout.reconfigure(line_buffering=True)
    words = sys.argv[1:] or [""]
    chosen = [c for c in _cases if any(word in c[0] for word in words)]
    if not chosen:
        sys.exit("No case has such a name. The cases are:\n" +
                 "\n".join(name for name, _, _ in _cases))

    print("KTAP version 1")
    if obstacle := _obstacle():
        print(f"1..0 # SKIP {obstacle}")
        sys.exit(KSFT_SKIP)

    print(f"1..{len(chosen)}")
    fixture = make_fixture() if make_fixture else None
    failed = skipped = 0
    try:
        for number, (name, function, arguments) in enumerate(chosen, 1):
            ok, directive = _run(function, arguments, fixture)
            print(f"{'ok' if ok else 'not ok'} {number} {name}{directive}")
            failed += not ok
            skipped += bool(directive)
    finally:
        if fixture is not None:
            fixture.close()

    print(f"# Totals: pass:{len(chosen) - failed - skipped} fail:{failed} "
          f"xfail:0 xpass:0 skip:{skipped} error:0")
    if failed:
        sys.exit(KSFT_FAIL)
    sys.exit(KSFT_SKIP if skipped == len(chosen) else 0)
