# SPDX-License-Identifier: GPL-2.0
"""Round counts that a slow kernel's run can shrink, and a thorough one can grow."""

import os


def scaled(count: int) -> int:
    """Return count times the fraction CSID_SCALE (default 1), and at least 1."""
    return max(1, round(count * float(os.environ.get("CSID_SCALE", "1"))))


def tenth_of(count: int) -> int:
    """Return a tenth of count at least, which CSID_SCALE=10 makes the whole."""
    return max(count // 10, scaled(count // 10))
