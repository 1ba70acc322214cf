# SPDX-License-Identifier: GPL-2.0
"""csidd in the lab, with the test in the place of systemd and of Prometheus."""

import json
import os
import select
import shutil
import signal
import socket
import subprocess
import tempfile

from .clock import ticks
from .flavors import FINAL
from .ktap import PATIENCE, check, eventually, needs_programs
from .lab import PAYLOAD4, Lab, outer
from .packet import ICMPV6, srh

METRICS = "127.0.0.1", 9750
QUICK = "--probe-interval 0.05 --probe-timeout 0.25 --hold-down 0.3"


def proxy(number, **options):
    """An entry of the file. In a key, _ stands for -; None leaves it out."""
    entry = {"sid": prefix(number), "action": "End.AD.NEXT-CSID", "nh4": "10.0.1.2",
             "oif": "svc-out", "iif": "svc-in", **options}
    return {key.replace("_", "-"): value for key, value in entry.items() if value is not None}


def prefix(number):
    return f"fcbb:0:{number}::/48"


def of_sid(name, number, more=""):
    """A series of the metrics."""
    return f'csidd_{name}{{sid="{prefix(number)}",table="254"{more}}}'


def arriving(number, payload=PAYLOAD4):
    first = f"fcbb:0:{number}:900::"
    return outer(first) / srh([FINAL, first], 1) / payload


def advanced(number, payload=PAYLOAD4):
    return arriving(number, payload).but(dst="fcbb:0:900::", hlim=63)


class Daemon:
    """A csidd process. A file is a list of entries, or else text."""

    def __init__(self, namespace, file, options=QUICK):
        needs_programs("csidd")
        self._namespace, self._directory = namespace, tempfile.mkdtemp()
        self.path, self._log = f"{self._directory}/csidd.yaml", f"{self._directory}/log"
        self._write(file)
        self._notices = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._notices.bind(f"{self._directory}/notify")
        self._status, self._log_start = None, 0

        with namespace, open(self._log, "w") as log:
            stream = os.fstat(log.fileno())
            self.process = subprocess.Popen(
                ["csidd", "--config", self.path, *options.split()], stderr=log,
                env=os.environ | {"NOTIFY_SOCKET": self._notices.getsockname(),
                                  "JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"})

    def close(self):
        self.stop(signal.SIGKILL)
        self._notices.close()
        shutil.rmtree(self._directory)

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.exit_status()

    def exit_status(self):
        return self.process.wait(PATIENCE)

    def wait_until_ready(self):
        """Returns the notifications up to that one."""
        lines = []
        while "READY=1" not in lines:
            lines += (more := self.notifications(PATIENCE))
            check(more, f"csidd is not ready: {self.log()}")
        return lines

    def reload(self, file):
        self._write(file)
        self.notifications()
        self.process.send_signal(signal.SIGHUP)
        return self.wait_until_ready()

    def notifications(self, patience=0):
        lines = []
        while select.select([self._notices], [], [], 0 if lines else patience)[0]:
            lines += self._notices.recv(4096).decode().splitlines()
        for line in lines:
            if line.startswith("STATUS="):
                self._status = line.removeprefix("STATUS=")
        return lines

    def status(self):
        self.notifications()
        return self._status

    def log(self, containing=""):
        """The lines since forget_log(), each after its priority as in "<3>"."""
        with open(self._log, "rb") as log:
            log.seek(self._log_start)
            return [line for line in log.read().decode().splitlines() if containing in line]

    def forget_log(self):
        self._log_start = os.path.getsize(self._log)

    def ask(self, request, endpoint=METRICS):
        """The head of the HTTP answer, as text, and its body."""
        family = socket.AF_INET6 if ":" in endpoint[0] else socket.AF_INET
        with self._namespace.socket(family, socket.SOCK_STREAM) as connection:
            connection.settimeout(PATIENCE)
            connection.connect(endpoint)
            connection.sendall(f"{request}\r\n\r\n".encode())
            answer = b"".join(iter(lambda: connection.recv(1 << 16), b""))
        head, _, body = answer.partition(b"\r\n\r\n")
        return head.decode(), body

    def scrape(self, endpoint=METRICS):
        head, body = self.ask("GET /metrics HTTP/1.0", endpoint)
        check(" 200 " in head, head)
        return body.decode()

    def await_rest(self):
        """A pass that is still due would hide a daemon that misses what comes next.

        The kernel can take a second to announce a link's carrier.
        """
        def passes():
            return {self.metrics()["csidd_reconciliations_total"] for _ in ticks(1.2)}

        eventually(lambda: len(passes()), 1, "number of pass counts")

    def metrics(self):
        """The values, by name{labels}."""
        samples = (line.rpartition(" ") for line in self.scrape().splitlines() if line[0] != "#")
        return {series: float(value) for series, _, value in samples}

    def _write(self, file):
        with open(self.path, "w") as out:
            out.write(file if isinstance(file, str) else
                      json.dumps({"proxies": file}, ensure_ascii=False) + "\n")


class DaemonLab(Lab):
    """Cases share one csidd, which is slow to start, and leave it with an empty file."""

    def __init__(self):
        super().__init__()
        self.daemon, self._reusable = None, False

    def start(self, file, options=None):
        """Puts a new csidd in the place of the last."""
        self.end_daemon()
        self.daemon = Daemon(self.proxy, file, options or "{} --metrics {}:{}".format(
            QUICK, *METRICS))
        self.daemon.wait_until_ready()
        self._reusable = options is None

    def configure(self, *entries):
        if self.daemon is None:
            self.start(list(entries))
        else:
            self.daemon.reload(list(entries))

    def end_daemon(self):
        if self.daemon is not None:
            self.daemon.close()
        self.daemon = None

    def reset(self):
        if self.daemon is not None and self.daemon.process.poll() is None:
            self.daemon.reload([])
            self.daemon.forget_log()
        else:
            self._reusable = False
        if not self._reusable:
            self.end_daemon()
        super().reset()

    def close(self):
        self.end_daemon()
        super().close()

    def remake_link(self, name, net4, meanwhile):
        self._unlink(name)
        try:
            meanwhile()
        finally:
            self._link(name, net4, None)

    def set_far_end(self, name, state):
        self.outside.ip(f"link set {name} {state}")
        self.wires[name].socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)  # clears ENETDOWN
        if state == "up":
            self.outside.wait_for_link(name)

    def routes(self):
        """csidd's, by prefix."""
        return {route["dst"]: route for route in self.ip("route show table all proto 203")}

    def fate(self, number):
        """Sends a packet to a SID. What its bytes show became of it, or else the frames."""
        self.daemon.notifications()  # csidd would block once ten are unread
        self.head.send(arriving(number))
        self.settle()
        came = [(name, frame[14:]) for name, wire in self.wires.items()
                for frame in wire.drain() if not _is_neighbour_discovery(frame)]
        if len(came) != 1:
            return came or "dropped"
        name, packet = came[0]
        if name != "core-out":
            served = PAYLOAD4, advanced(number).but(dst=FINAL)
            return f"served on {name}" if packet in map(bytes, served) else came
        return {bytes(advanced(number)): "bypassed",
                bytes(arriving(number).but(hlim=63)): "routed on"}.get(packet, came)

    def await_fate(self, number, fate):
        eventually(lambda: self.fate(number), fate, f"fate of a packet for {prefix(number)}")


def _is_neighbour_discovery(frame):
    return frame[12:14] == b"\x08\x06" or (frame[12:14] == b"\x86\xdd" and frame[20] == ICMPV6)
