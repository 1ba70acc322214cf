# SPDX-License-Identifier: GPL-2.0
"""csidctl, run to its end in the current namespace."""

import subprocess

from .ktap import check_equal, needs_programs

FAILURE, USAGE, BAD_INPUT, MODULE_MISSING, NOT_PERMITTED = range(1, 6)


def run_csidctl(*words, status=0, stdin=b""):
    """Checks the exit status. The result has stdout and stderr as text."""
    needs_programs("csidctl")
    done = subprocess.run(["csidctl", *words], input=stdin, capture_output=True, check=False)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    check_equal(done.returncode, status, f"status of {words}, which said {done.stderr!r},")
    return done
