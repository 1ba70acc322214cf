# SPDX-License-Identifier: GPL-2.0
"""Files from outside selftests/, which the Makefile installs beside the programs."""

from pathlib import Path

from .ktap import Skip

_COLLECTION = Path(__file__).resolve().parent.parent


def project_file(path):
    """Where a file is, given its path from the top of the project."""
    for place in _COLLECTION.parent / path, _COLLECTION / Path(path).name:
        if place.exists():
            return place
    raise Skip(f"needs {path}")


def project_text(path):
    return project_file(path).read_text()
