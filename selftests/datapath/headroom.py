#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""A virtual return interface is asked for the room that the outer headers take."""

import socket
import struct

from lib.ktap import PATIENCE, case, cases, eventually, main
from lib.lab import Lab
from lib.packet import ETH_P_EXPERIMENT, raw
from lib.trips import DECAPSULATING_TRIPS
from lib.wire import ETH_P_ALL

SO_MEMINFO = 55
# With 32 more bytes of headroom, one of these takes a larger allocation.
LENGTHS = range(560, 800, 24)


def memory_of_frames(lab, link="svc-in"):
    """Nothing reports a device's headroom, but a socket reports what its frames take."""
    total = 0
    with lab.proxy.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as tap:
        tap.bind((link, ETH_P_ALL))
        tap.settimeout(PATIENCE)
        for length in LENGTHS:
            lab.wires[link].send(raw(bytes(length)))
            while tap.recv(14, socket.MSG_PEEK)[12:] != ETH_P_EXPERIMENT.to_bytes(2, "big"):
                tap.recv(1)
            total += struct.unpack("I", tap.getsockopt(socket.SOL_SOCKET, SO_MEMINFO, 4))[0]
            tap.recv(1)
    return total


def expect_headroom(lab, asked):
    """core-in is no return interface."""
    eventually(lambda: memory_of_frames(lab) > memory_of_frames(lab, "core-in"), asked, "headroom")


@cases(DECAPSULATING_TRIPS)
def is_asked_for_until_the_sid_goes(lab, trip):
    expect_headroom(lab, False)
    sid = trip.start(lab)
    sid.restores(trip.at_service, trip.leaves)
    expect_headroom(lab, True)
    sid.restores(trip.at_service, trip.leaves)
    lab.remove(sid)
    expect_headroom(lab, False)


@case
def is_asked_for_again_after_a_bridge_has_reset_it(lab):
    trip = DECAPSULATING_TRIPS[0]
    sid = trip.start(lab)
    sid.restores(trip.at_service, trip.leaves)
    expect_headroom(lab, True)
    lab.ip("link add switch type bridge\nlink set svc-in master switch\nlink del switch")
    expect_headroom(lab, False)
    sid.restores(trip.at_service, trip.leaves)
    expect_headroom(lab, True)


main(Lab)
