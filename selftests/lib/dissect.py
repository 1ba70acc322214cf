# SPDX-License-Identifier: GPL-2.0
"""What tcpdump and tshark make of Ethernet frames. Each starts once, as that is slow."""

import os
import re
import subprocess
from collections import namedtuple

from .ktap import Skip, check, check_equal
from .pcap import ETHERNET, pcap

# verified: the dissector got as far as a UDP, TCP or ICMP checksum, and found it right.
Reading = namedtuple("Reading", "complaints verified text")

_TCPDUMP_COMPLAINT = re.compile(
    r"\[\|\w+\]|bad [a-z0-9 ]*(?:cksum|sum|len|length|version)|incorrect|invalid|truncated"
    r"|wrong \w+|unknown|malformed|ip-proto-\d+", re.IGNORECASE)
# It speaks of an ICMPv4 checksum only if that is wrong.
_TCPDUMP_VERIFIED = re.compile(r"sum ok\]|\(correct\)|: ICMP ")

_CHECKSUMS = ["ip", "udp", "tcp", "icmp", "icmpv6"]
_BAD, _GOOD = "0", "1"
_WARNING = 0x600000
_SEPARATOR = "|"
_NOBODY = 65534


def _read(command, frames, **options):
    try:
        done = subprocess.run([*command, "-n", "-r", "-"], input=pcap(ETHERNET, frames),
                              capture_output=True, check=False, **options)
    except FileNotFoundError:
        raise Skip(f"needs {command[0]}") from None
    check(done.returncode == 0, done.stderr.decode())
    return done.stdout.decode()


def tcpdump(frames):
    texts = re.split(r"^ *\d+  ", _read(["tcpdump", "--number", "-t", "-vv"], frames),
                     flags=re.MULTILINE)[1:]
    check_equal(len(texts), len(frames), "the number of frames read")
    return [Reading(set(_TCPDUMP_COMPLAINT.findall(text)), bool(_TCPDUMP_VERIFIED.search(text)),
                    text) for text in texts]


def _tshark_reading(line):
    _, severities, messages, *checksums = (field.split(_SEPARATOR) for field in line.split("\t"))
    # Numbers differ from packet to packet, and one message serves for every checksum.
    complaints = {re.sub(r"\b\d+\b", "N", message)
                  for severity, message in zip(severities, messages)
                  if severity and int(severity) >= _WARNING and "[should be 0x" not in message}
    complaints |= {f"bad {protocol} checksum"
                   for protocol, states in zip(_CHECKSUMS, checksums) if _BAD in states}
    return Reading(complaints, any(_GOOD in states for states in checksums[1:]), line)


def tshark(frames):
    command = ["tshark", "-T", "fields", "-E", f"aggregator={_SEPARATOR}",
               # The frames belong to no real connection, and their data to no protocol.
               "-o", "tcp.analyze_sequence_numbers:false", "-d", "udp.port==5000,data",
               "-d", "tcp.port==5000,data"]
    for protocol in "ip", "udp", "tcp":
        command += ["-o", f"{protocol}.check_checksum:true"]
    for field in ["frame.protocols", "_ws.expert.severity", "_ws.expert.message",
                  *(f"{protocol}.checksum.status" for protocol in _CHECKSUMS)]:
        command += ["-e", field]
    # Without its tables of names and its plugins, it starts in half the time.
    unused = {f"WIRESHARK_{kind}_DIR": "/nonexistent" for kind in ("CONFIG", "DATA", "PLUGIN")}
    lines = _read(command, frames, user=_NOBODY, group=_NOBODY, cwd="/",
                  env=os.environ | unused).splitlines()
    check_equal(len(lines), len(frames), "the number of frames read")
    return list(map(_tshark_reading, lines))
