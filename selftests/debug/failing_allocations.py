#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0
"""Each allocation that fails under the module is a clean error or a counted drop.

Needs failslab with its stack trace filter, so only `make test-debug` runs this.
"""

import itertools
import sys
from contextlib import contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from lib import module  # noqa: E402
from lib.actions import (INNER4, INNER6, INNER_ETHERNET, STATIC_HEADER,  # noqa: E402
                         Action)
from lib.flavors import FINAL, NEXT, REPLACE32  # noqa: E402
from lib.ktap import case, cases, check, check_equal, main  # noqa: E402
from lib.lab import CLIENT6, DATA, PAYLOAD4, PAYLOAD6, SERVER6, Lab, outer  # noqa: E402
from lib.netns import CommandError  # noqa: E402
from lib.packet import HASHED, icmpv6, ipv6, srh  # noqa: E402
from lib.sid import check_balance  # noqa: E402
from lib.wire import Wire, check_bytes  # noqa: E402

FAILSLAB = Path("/sys/kernel/debug/failslab")
ROUNDS = 40

PROXIES = {
    "End.AS": (Action("End.AS", NEXT, INNER4), ""),
    "End.AS ethernet": (Action("End.AS", NEXT, INNER_ETHERNET), ""),
    "End.AD": (Action("End.AD", NEXT, INNER6), ""),
    "End.AD cache flow": (Action("End.AD", NEXT, INNER4), "cache flow"),
    "End.AM": (Action("End.AM", NEXT), "caching"),
    "End.X": (Action("End.X", REPLACE32), ""),
}


def configure(**settings):
    for name, value in settings.items():
        (FAILSLAB / name.replace("_", "-")).write_text(str(value))


def aim_at_the_module():
    code = module.addresses()
    configure(require_start=hex(code.start), require_end=hex(code.stop),
              stacktrace_depth=32, ignore_gfp_wait="N", verbose=0, times=-1)


@contextmanager
def failing(percent=30):
    configure(probability=percent)
    try:
        yield
    finally:
        configure(probability=0)


def dropped(counters):
    """A lookup that cannot allocate its per-CPU route reports that there is none."""
    check_balance(counters)
    drops = {name: n for name, n in counters.items() if name.startswith("drop_")}
    check_equal(set(drops) - {"drop_no_memory", "drop_no_route"}, set(), "other drops")
    return sum(drops.values())


def sent_or_dropped(lab, sid, wire, packet, out, expected):
    """Returns whether the packet came out right. If not, it was counted."""
    before = dropped(sid.counters())
    with failing():
        wire.send(packet)
        lab.settle()
    if dropped(sid.counters()) == before:
        out.expect(expected)
        return True
    out.expect_nothing()
    return False


def check_both_happened(results):
    check_equal(set(results), {True, False}, "the outcomes")


@cases(PROXIES)
def each_allocation_of_a_route_can_fail(lab, proxy):
    action, options = proxy
    fail_nth = Path(f"/proc/{lab.proxy.ip_pid}/fail-nth")
    for nth in itertools.count(1):
        fail_nth.write_text(str(nth))
        try:
            sid = action.add(lab, options)
        except CommandError as error:
            check("Cannot allocate memory" in error.output, error.output)
            check_equal(lab.ip(f"route show table all exact {action.flavor.prefix}"), [],
                        "routes")
            lab.exchange(lab.svc_in, PAYLOAD4, [(lab.tail, INNER4.returned)], {})
            continue
        # The kernel recovers from some failures, which is no reason to stop.
        if int(fail_nth.read_text()):
            break
        lab.remove(sid)
    fail_nth.write_text("0")
    check(nth > 3, f"only {nth - 1} allocations were made to fail")
    action.accepts(sid, action.flavor.usual.before, action.flavor.usual.after)


@cases([INNER4, INNER6, INNER_ETHERNET])
def making_room_for_the_headers_can_fail(lab, inner):
    sid = Action("End.AS", NEXT, inner).add(lab)
    # Packets soon come with room enough, but one that a sniffer holds must be copied.
    sniffer = Wire(lab.proxy, lab.svc_in.name, lab.svc_in.proxy_mac, lab.svc_in.mac)
    lab.defer(sniffer.close)
    check_both_happened([sent_or_dropped(lab, sid, lab.svc_in, inner.packet, lab.tail,
                                         STATIC_HEADER / inner.returned)
                         for _ in range(ROUNDS)])


@cases({"one entry": "", "cache flow": "cache flow cachesize 8"})
def learning_a_header_can_fail(lab, options):
    sid, results = Action("End.AD", NEXT, INNER4).add(lab, options), []
    for n in range(2, ROUNDS):
        inner = PAYLOAD4.but(src=f"192.0.2.{n}")
        results.append(sent_or_dropped(lab, sid, lab.head, outer(f"fcbb:0:100:{n:x}00::") / inner,
                                       lab.svc_out, inner))
        if results[-1]:
            header = outer(f"fcbb:0:{n:x}00::", hlim=63, flow=HASHED)
            sent_or_dropped(lab, sid, lab.svc_in, inner, lab.tail, header / inner.but(hlim=49))
    check_both_happened(results)


@cases({"chains": "cachesize 8", "caching": "caching"})
def learning_a_chain_can_fail(lab, options):
    sid, results = Action("End.AM", NEXT).add(lab, options), []
    for n in range(1, ROUNDS):
        packet = outer("fcbb:0:100::") / srh([FINAL, f"fcbb:0:2{n:02x}::"], 2) / DATA
        masked = packet.but(dst=FINAL, hlim=63, left=1)
        results.append(sent_or_dropped(lab, sid, lab.head, packet, lab.svc_out, masked))
        if results[-1]:
            sent_or_dropped(lab, sid, lab.svc_in, masked, lab.tail,
                            masked.but(dst=f"fcbb:0:2{n:02x}::", hlim=62))
    check_both_happened(results)


@case
def fragmenting_can_fail(lab):
    lab.route("fcbb:0:200::/48 via 2001:db8:2::2 mtu 1280")
    sid = Action("End.AS", NEXT, INNER4).add(lab)
    big, sent = PAYLOAD4.but(frag=0) / bytes(1400), 0
    for _ in range(ROUNDS):
        with failing():
            lab.svc_in.send(big)
            lab.settle()
        counters, pieces = sid.counters(), lab.tail.drain()
        if counters["from_service_packets"] > sent:
            sent += 1
            check_bytes(b"".join(piece[14 + 40 + 20:] for piece in pieces), bytes(big)[20:],
                        "the fragments' payload")
    check_equal(dropped(counters) + sent, ROUNDS, "dropped and sent")
    check(0 < sent < ROUNDS, f"{sent} of {ROUNDS} were sent")


@case
def answering_can_fail(lab):
    sid = Action("End.AD", NEXT, INNER6).add(lab)
    with failing():
        for _ in range(ROUNDS):
            lab.head.send(ipv6(CLIENT6, "fcbb:0:100::") / icmpv6(128) / b"ping")
            lab.head.send(NEXT.usual.before.but(hlim=1) / PAYLOAD6.but(dst=SERVER6))
        lab.settle()
    counters = sid.counters()
    check_equal(counters["drop_hop_limit"], ROUNDS, "expired packets")
    check_equal(counters["answered"] + counters["drop_no_memory"], ROUNDS, "echo requests")
    check(0 < len(lab.head.drain()) < 2 * ROUNDS, "all or none of the ICMP was sent")


def lab_with_failslab():
    aim_at_the_module()
    return Lab()


main(lab_with_failslab)
