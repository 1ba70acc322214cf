# SPDX-License-Identifier: GPL-2.0
"""Files from outside selftests/, which the Makefile installs beside the programs."""

from pathlib import Path

from .ktap import Skip

_COLLECTION = Path(__file__).resolve().parent.parent


def project_text(path):
    """The text of a file, given its path from the top of the project."""
    for place in _COLLECTION.parent / path, _COLLECTION / Path(path).name:
        if place.exists():
            return place.read_text()
    raise Skip(f"needs {path}")
