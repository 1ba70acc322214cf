# SPDX-License-Identifier: GPL-2.0
"""Round counts that a slow kernel's run can shrink."""

import os


def scaled(count: int) -> int:
    """Return count times the fraction CSID_SCALE (default 1), and at least 1."""
    return max(1, round(count * float(os.environ.get("CSID_SCALE", "1"))))
