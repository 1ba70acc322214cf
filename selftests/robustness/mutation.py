#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Mutated packets and route messages do no harm. CSID_SEED picks them."""

import os
import random
import re
import socket
from collections import Counter

from lib import mutate_packets, mutate_routes, rtnl
from lib.actions import ACTIONS, INNER4, STATIC_HEADER, Action
from lib.flavors import NEXT, PLAIN
from lib.ktap import Failure, case, check, check_equal, each, main
from lib.lab import Lab
from lib.packet import HASHED
from lib.scale import tenth_of
from lib.sid import check_balance

SEED = int(os.environ.get("CSID_SEED", "1"))
PACKETS, MESSAGES = tenth_of(200_000), tenth_of(20_000)
MUTANTS_PER_PACKET = 16

# A mutant may hold the key of a usual chain, so good traffic takes its own.
FRESH_FINAL = "2001:db8:f:600d:600d:600d:600d:600d"


def generator():
    print(f"# CSID_SEED={SEED}")
    return random.Random(SEED)


def options_for(action, turn):
    """Every other SID has the options that open more code to a packet."""
    if turn % 2 == 0:
        return ""
    if action.base == "End.AS":
        return "strict reduced tunsrc fd00::1 srh segs fcbb:0:200:300::"
    if action.base == "End.AD":
        return "cache flow cachesize 16"
    if action.masquerades:
        return "caching" if action.flavor is PLAIN else "caching cache flow cachesize 16"
    return ""


def crosses(lab, source, packet, sink, expected):
    """Mutants leave timers behind, such as ND's, so other frames may come too."""
    sink.drain()
    source.send(packet)
    lab.settle()
    sink.expect_among_others(expected)


def check_good_traffic(lab, action):
    hop, inner = action.flavor.usual, action.inner
    segs = [FRESH_FINAL, *hop.before["segs"][1:]]
    before, after = hop.before.but(segs=segs), hop.after.but(segs=segs)

    if action.decapsulates:
        served = inner.packet
        headers = STATIC_HEADER if action.base == "End.AS" else after.but(flow=HASHED)
        restored = headers / inner.returned
    elif action.masquerades:
        served = after.but(dst=FRESH_FINAL) / inner.packet
        restored = after.but(hlim=62) / inner.packet
    else:
        crosses(lab, lab.head, before / inner.packet, lab.tail, after / inner.packet)
        return
    crosses(lab, lab.head, before / inner.packet, lab.svc_out, served)
    crosses(lab, lab.svc_in, served, lab.tail, restored)


def send_mutants(lab, rng, action, count):
    """Returns how many went to each wire."""
    sent = Counter()
    while sent.total() < count:
        outward, back = mutate_packets.round_trip(rng, action)
        legs = [(lab.head, outward, action.flavor.prefix)]
        if action.decapsulates or action.masquerades:
            legs.append((lab.svc_in, back, None))
        for wire, packet, prefix in legs:
            mutator = mutate_packets.Mutator(rng, wire, packet, prefix)
            burst = min(MUTANTS_PER_PACKET, count - sent.total())
            for _ in range(burst):
                wire.socket.send(mutator.mutant())
            sent[wire] += burst
        lab.settle()
    return sent


@case
def mutated_packets(lab):
    rng, count = generator(), PACKETS
    for name in "core-in", "svc-in":
        lab.set_mtu(name, 9000)

    sent, totals = Counter(), Counter()
    for turn, action in enumerate(each({str(action): action for action in ACTIONS})):
        sid = action.add(lab, options_for(action, turn))
        with lab.not_capturing():
            sent += send_mutants(lab, rng, action, len(range(turn, count, len(ACTIONS))))
        counters = sid.counters()
        check_balance(counters)
        totals.update(counters)
        check_good_traffic(lab, action)
        lab.remove(sid)

    print(f"# {sent[lab.head]} packets from the network, {sent[lab.svc_in]} from the service")
    for name, total in sorted(totals.items()):
        print(f"#   {name} {total}")
    check_equal(sent.total(), count, "packets sent")
    check(totals["received"] > 0.7 * sent[lab.head], "too few packets reached a SID")
    check(totals["returned"] > 0.6 * sent[lab.svc_in], "too few returns reached a SID")
    for outcome in "to_service_packets", "from_service_packets", "passed_packets":
        check(totals[outcome] > count / 100, f"too few {outcome}")
    reasons = sum(name.startswith("drop_") for name in totals)
    check(reasons >= (15 if count >= PACKETS else 8), f"only {reasons} drop reasons")


def check_dump_repeats(routes, encap):
    check_equal(len(routes), 1, "routes dumped")
    dumped = rtnl.parse_attrs(routes[0][rtnl.RTA_ENCAP])
    dumped.setdefault(rtnl.STATE, bytes(4))  # active goes without saying
    for kind, value in rtnl.parse_attrs(encap).items():
        if kind not in rtnl.STATUS:
            check_equal(dumped.get(kind), value, f"attribute {kind} in the dump")


def try_route(netlink, message, encap):
    """Returns the refusal, or None once the accepted route is gone again."""
    error, sentence = netlink.request(message)
    if error:
        check(sentence, f"no sentence explains: {os.strerror(error)}")
        return sentence
    check_dump_repeats(netlink.routes(mutate_routes.PROTOCOL), encap)
    check_equal(netlink.request(rtnl.deletion_of(message)), (0, ""), "answer to the deletion")
    return None


@case
def mutated_route_messages(lab):
    rng, count = generator(), MESSAGES
    action, hop = Action("End.AD", NEXT, INNER4), NEXT.usual
    bystander = action.add(lab)
    crosses(lab, lab.head, hop.before / INNER4.packet, lab.svc_out, INNER4.packet)
    with lab.proxy:
        mutator = mutate_routes.Mutator(rng, socket.if_nametoindex("core-out"))

    answers = Counter()
    with rtnl.Connection(lab.proxy) as netlink:
        for _ in range(count):
            message, encap = mutator.mutant()
            try:
                answers[try_route(netlink, message, encap)] += 1
            except Failure as failure:
                raise Failure(f"{failure}\nat message {message.hex()}") from None
        check_equal(netlink.routes(mutate_routes.PROTOCOL), [], "routes left")

    accepted = answers.pop(None, 0)
    refusals = {re.sub(r"\b\d+|End\S*", "", sentence) for sentence in answers}
    print(f"# {count} messages: {accepted} accepted, the rest refused in {len(refusals)} ways")
    check(count / 20 < accepted < count / 2, "too few or too many were accepted")
    check(len(refusals) >= (40 if count >= MESSAGES else 10), "too few kinds of refusal")

    # It still holds its iif, and what it had learned.
    crosses(lab, lab.svc_in, INNER4.packet, lab.tail, hop.after.but(flow=HASHED) / INNER4.returned)
    check_good_traffic(lab, action)
    check_balance(bystander.counters())


main(Lab)
