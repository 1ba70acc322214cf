# SPDX-License-Identifier: GPL-2.0
"""Runs a guest in QEMU, without a network card, and judges it by its kernel log.

The guest prints on hvc0, writes "vm: exit status N" to /dev/kmsg, and then
powers off or reboots.
"""

import os
import platform
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

TIMED_OUT = 124
VM_FAILED = 125
# A kernel prints its banner within seconds, even when emulated on a busy host.
SILENCE_SECONDS = 45

BOOT_OPTIONS = [
    # Level 6 shows that banner.
    "loglevel=6", "sysctl.kernel.printk=5", "printk.devkmsg=on",
    "panic=-1", "oops=panic", "panic_on_warn=1", "sysctl.kernel.hung_task_panic=1",
    # These save seconds of emulation.
    "cryptomgr.notests", "mitigations=off", "norandmaps",
]

KERNEL_FAULT = re.compile(
    r"\bBUG\b|WARNING:|Oops|Kernel panic|Call Trace:|UBSAN:|pagealloc: "
    r"|waiting for \S+ to become free|detected stall|blocked for more than")
EXIT_STATUS = re.compile(r"vm: exit status (\d+)")


class BootError(Exception):
    """The guest could not be started."""


@dataclass(frozen=True)
class Board:
    qemu: list[str]
    boot_options: list[str]


BOARDS = {
    "amd64": Board(["qemu-system-x86_64", "-cpu", "qemu64,+rdrand"],
                   # An emulated CPU on a busy host fails the checks of its timers.
                   ["console=ttyS0", "no_timer_check", "tsc=reliable", "unknown_nmi_panic",
                    "pci=noacpi"]),
    "arm64": Board(["qemu-system-aarch64", "-machine", "virt", "-cpu", "neoverse-n1"],
                   ["console=ttyAMA0"]),
}


def chosen_board() -> Board:
    native = {"x86_64": "amd64", "aarch64": "arm64"}.get(platform.machine(), platform.machine())
    architecture = os.environ.get("CSID_ARCH") or native
    if architecture not in BOARDS:
        raise BootError(f"there is a VM for {' and '.join(BOARDS)}, but none for {architecture}")
    return BOARDS[architecture]


def chosen_processor() -> list[str]:
    """Emulate unless asked: some hosts have a /dev/kvm that opens and runs no guest."""
    accelerator = os.environ.get("CSID_ACCEL") or "tcg"
    if accelerator not in ("tcg", "kvm"):
        raise BootError(f"CSID_ACCEL must be tcg or kvm, not {accelerator}")
    return ["-accel", accelerator]


def option_value(path: Path) -> str:
    """Return a path as it must stand among QEMU's comma-separated options."""
    return str(path.resolve()).replace(",", ",,")


@dataclass(frozen=True)
class Machine:
    kernel: Path
    initrd: Path
    parameters: list[str]
    devices: list[str]
    memory: int
    timeout: float
    cpus: int = 1
    processor: list[str] = field(default_factory=chosen_processor)
    board: Board = field(default_factory=chosen_board)
    interactive: bool = False
    silence: float = SILENCE_SECONDS

    def run(self, scratch: Path) -> int:
        """Return the guest's exit status, or TIMED_OUT, or VM_FAILED."""
        return _verdict(*self._boot(scratch))

    def _command(self) -> list[str]:
        """Return the command line, to be run in the scratch directory."""
        console = "stdio,signal=off" if self.interactive else "file,path=/dev/stdout"
        return [
            *self.board.qemu, "-nodefaults", "-display", "none", "-no-reboot",
            *self.processor, "-smp", str(self.cpus), "-m", str(self.memory),
            "-kernel", str(self.kernel.resolve()), "-initrd", str(self.initrd.resolve()),
            "-append", " ".join(self.board.boot_options + BOOT_OPTIONS + self.parameters),
            "-serial", "file:kernel.log", "-monitor", "pipe:monitor",
            "-chardev", f"{console},id=console",
            "-device", "virtio-serial-pci,max_ports=2", "-device", "virtconsole,chardev=console",
            *self.devices,
        ]

    def _boot(self, scratch: Path) -> tuple[str, bool]:
        """Run the VM to its end; return the kernel log and whether time ran out."""
        log = scratch / "kernel.log"
        log.touch()
        os.mkfifo(scratch / "monitor.in")
        (scratch / "monitor.out").touch()
        started = time.monotonic()
        timed_out = False

        # QEMU reopens its output, which would truncate a file: give it a pipe.
        with subprocess.Popen(["cat"], stdin=subprocess.DEVNULL if self.interactive else
                              subprocess.PIPE) as relay:
            qemu = subprocess.Popen(self._command(), cwd=scratch, stdout=relay.stdin)
            try:
                while not _exits_within(qemu, 0.5):
                    elapsed = time.monotonic() - started
                    if elapsed > self.silence and not log.stat().st_size:
                        raise BootError(self._advice_on_silence())
                    timed_out = elapsed > self.timeout
                    if timed_out:
                        # The panic that follows shows what the guest was doing.
                        (scratch / "monitor.in").write_text("nmi\n")
                    if timed_out or KERNEL_FAULT.search(log.read_text(errors="replace")):
                        _exits_within(qemu, 5)
                        break
            finally:
                qemu.kill()
                qemu.wait()
        return log.read_text(errors="replace"), timed_out

    def _advice_on_silence(self) -> str:
        if "kvm" in self.processor:
            advice = "This host's KVM may run no guests: unset CSID_ACCEL to emulate."
        else:
            advice = f"Delete {self.kernel.parent} to get it anew, or try a less busy host."
        return f"the guest showed no sign of life in {self.silence:g} s. {advice}"


def launch(make_machine: Callable[[Path], Machine]) -> int:
    """Run the machine that is made in a scratch directory; return a program's exit status."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with tempfile.TemporaryDirectory(prefix="csid-vm-") as scratch:
            return make_machine(Path(scratch)).run(Path(scratch))
    except subprocess.CalledProcessError:
        print("vm: not started, because of the error above", file=sys.stderr)
        return VM_FAILED
    except (BootError, OSError) as error:
        print(f"vm: {error}", file=sys.stderr)
        return VM_FAILED
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


def _exits_within(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def _verdict(log: str, timed_out: bool) -> int:
    if timed_out:
        problem = "timed out"
    elif KERNEL_FAULT.search(log):
        problem = "the kernel reported a fault"
    elif status := EXIT_STATUS.search(log):
        return int(status[1])
    else:
        problem = "the guest stopped before the command ended"
    print(f"\nvm: kernel log:\n{log}\nvm: {problem}", file=sys.stderr)
    return TIMED_OUT if timed_out else VM_FAILED
