# SPDX-License-Identifier: GPL-2.0
"""Loading and unloading modules, and what sysfs says of seg6_csid."""

import ctypes
import os
import re
import subprocess
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from .ktap import Skip, check, eventually
from .rtnl import ENCAP_TYPES, encap_type

TYPE_NAMES = {number: name for name, number in ENCAP_TYPES.items()}

_SYSFS = Path("/sys/module/seg6_csid")

_libc = ctypes.CDLL(None, use_errno=True)


def modprobe(*arguments):
    """Returns whether it worked."""
    return subprocess.run(["modprobe", *arguments], capture_output=True,
                          check=False).returncode == 0


@contextmanager
def none_requested(lab):
    """Fails if the kernel runs modprobe meanwhile, as some lookups of a missing device make it."""
    import tempfile  # slow to load, and most programs have no use for it

    with tempfile.TemporaryDirectory() as directory:
        trap = Path(directory, "modprobe")
        trap.write_text('#!/bin/sh\nrm "$0"\n')
        trap.chmod(0o700)
        lab.sysctl("kernel.modprobe", trap)
        yield
        check(trap.exists(), "the kernel has run modprobe")


@cache
def _image():
    """The module's bytes, or None if only modprobe can read its file."""
    plan = subprocess.run(["modprobe", "--show-depends", "seg6_csid"], capture_output=True,
                          text=True, check=False).stdout
    if not (path := re.search(r"/\S*seg6_csid\.ko[.\w]*", plan)):
        raise Skip("modprobe could not load seg6_csid again")
    return Path(path[0]).read_bytes() if path[0].endswith(".ko") else None


def boot_options():
    """The module's options on the kernel's command line, which modprobe passes on."""
    return " ".join(re.findall(r"\bseg6_csid\.(\S+)", Path("/proc/cmdline").read_text()))


def load(options=""):
    """Loads seg6_csid again, without the time that modprobe takes. Returns whether it worked."""
    if not (image := _image()):
        return modprobe("seg6_csid", *options.split())
    options = f"{boot_options()} {options}"
    return _libc.init_module(image, ctypes.c_ulong(len(image)), options.encode()) == 0


def references():
    return int((_SYSFS / "refcnt").read_text())


def addresses():
    start = int((_SYSFS / "sections/.text").read_text(), 16)
    return range(start, start + int((_SYSFS / "coresize").read_text()))


def try_unload(name="seg6_csid"):
    """Returns whether the module is gone."""
    _libc.delete_module(name.encode(), os.O_NONBLOCK)
    return not os.path.isdir(f"/sys/module/{name}")


def unload(name="seg6_csid"):
    """A module is let go a grace period after its last route."""
    eventually(lambda: try_unload(name), True, f"removal of {name}")


def leave_unloaded(lab, name):
    """For a driver that the case may load, and that gives every namespace a device."""
    if not os.path.isdir(f"/sys/module/{name}"):
        lab.defer(unload, name)


@contextmanager
def unloaded():
    """Afterwards the module is back, with the encap type that it had."""
    _image()
    before = TYPE_NAMES[encap_type()]
    unload()
    try:
        yield
    finally:
        unload()
        check(load(f"encap_type={before}"), "the module did not load again")
