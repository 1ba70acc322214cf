// SPDX-License-Identifier: GPL-2.0
#include "csidd/neighbours.hpp"

#include <spdlog/spdlog.h>
#include <sys/socket.h>

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>

#include <algorithm>
#include <utility>

namespace csidd {
namespace {

using csid::netlink::Message;
using csid::netlink::Request;

struct TableEntry {
    bool exists = false;
    Entry entry = Entry::missing;
    /// Each says that someone else keeps it fresh. A change of its state would clear them.
    bool learned_externally = false;
    bool managed = false;

    [[nodiscard]] bool maintained() const { return learned_externally || managed; }
};

TableEntry parse_entry(const Message& message) {
    const auto header = message.header<ndmsg>();
    const auto more_flags = message.attributes<ndmsg>().get<std::uint32_t>(NDA_FLAGS_EXT);
    const auto in = [&](unsigned states) { return (header.ndm_state & states) != 0; };

    TableEntry found{.exists = true,
                     .learned_externally = (header.ndm_flags & NTF_EXT_LEARNED) != 0,
                     .managed = (more_flags.value_or(0) & NTF_EXT_MANAGED) != 0};
    const bool vouched_for = found.learned_externally && !found.managed;
    if (in(NUD_PERMANENT | NUD_NOARP) || (found.maintained() && in(NUD_REACHABLE)) ||
        (vouched_for && in(NUD_STALE | NUD_DELAY))) {
        found.entry = Entry::fixed;
    } else if (in(NUD_REACHABLE)) {
        found.entry = Entry::confirmed;
    } else if (in(NUD_STALE | NUD_DELAY)) {
        found.entry = Entry::stale;
    } else if (in(NUD_PROBE)) {
        found.entry = Entry::verifying;
    } else if (in(NUD_INCOMPLETE)) {
        found.entry = Entry::resolving;
    }
    return found;
}

Request about_neighbour(const NextHop& next_hop, std::uint16_t type, std::uint16_t flags = 0,
                        ndmsg header = {}) {
    header.ndm_family =
        std::holds_alternative<csid::Ipv4Address>(next_hop.address) ? AF_INET : AF_INET6;
    header.ndm_ifindex = next_hop.ifindex;
    Request request(type, flags, header);
    std::visit([&](const auto& address) { request.put(NDA_DST, address); }, next_hop.address);
    return request;
}

TableEntry look_up_entry(csid::netlink::Socket& socket, const NextHop& next_hop) {
    TableEntry found;
    try {
        socket.request(about_neighbour(next_hop, RTM_GETNEIGH),
                       [&](const Message& message) { found = parse_entry(message); });
    } catch (const csid::Error& error) {
        if (error.code() != std::errc::no_such_file_or_directory) {
            throw;
        }
    }
    return found;
}

/// The kernel asks the whole link only about an entry that holds no address.
Request resolution(const NextHop& next_hop, const TableEntry& found) {
    const std::uint8_t flags = NTF_USE | (found.learned_externally ? NTF_EXT_LEARNED : 0);
    // NLM_F_EXCL spares a static entry that has been added since we looked.
    Request request = about_neighbour(
        next_hop, RTM_NEWNEIGH, found.exists ? 0 : NLM_F_CREATE | NLM_F_EXCL, {.ndm_flags = flags});
    if (found.managed) {
        request.put<std::uint32_t>(NDA_FLAGS_EXT, NTF_EXT_MANAGED);
    }
    return request;
}

void send_probe(csid::netlink::Socket& socket, const NextHop& next_hop, const TableEntry& found,
                Probe probe) {
    const bool has_address = found.entry != Entry::missing;
    if (probe == Probe::none || (found.maintained() && has_address)) {
        return;
    }
    // NTF_USE alone would wait until the entry is stale, and five seconds more.
    if (has_address) {
        const std::uint16_t state = probe == Probe::unicast ? NUD_PROBE : NUD_NONE;
        socket.request(about_neighbour(next_hop, RTM_NEWNEIGH, 0, {.ndm_state = state}));
    }
    if (probe == Probe::broadcast) {
        socket.request(resolution(next_hop, found));
    }
}

}  // namespace

Neighbours::Neighbours(Duration timeout) : timeout_(timeout), socket_(NETLINK_ROUTE) {}

void Neighbours::watch(const std::set<NextHop>& next_hops, Time now) {
    std::erase_if(watched_, [&](const auto& old) { return !next_hops.contains(old.first); });
    for (const auto& next_hop : next_hops) {
        if (const auto [place, is_new] = watched_.try_emplace(next_hop, timeout_); is_new) {
            probe(next_hop, place->second, now);
        }
    }
}

bool Neighbours::probe(Round round, Time due, Time now) {
    bool changed = false;
    for (auto& [next_hop, reachability] : watched_) {
        const Health before = reachability.health();
        reachability.held_up(now - due);
        if (round == Round::all || reachability.in_doubt()) {
            probe(next_hop, reachability, now);
        }
        changed = changed || reachability.health() != before;
    }
    return changed;
}

bool Neighbours::any_in_doubt() const {
    return std::ranges::any_of(watched_, [](const auto& each) { return each.second.in_doubt(); });
}

bool Neighbours::hear(const Message& new_neighbour) {
    const auto header = new_neighbour.header<ndmsg>();
    const auto attributes = new_neighbour.attributes<ndmsg>();
    NextHop next_hop{.ifindex = header.ndm_ifindex};
    if (header.ndm_family == AF_INET) {
        next_hop.address = attributes.require<csid::Ipv4Address>(NDA_DST);
    } else if (header.ndm_family == AF_INET6) {
        next_hop.address = attributes.require<csid::Ipv6Address>(NDA_DST);
    } else {
        return false;
    }

    const auto watched = watched_.find(next_hop);
    if (watched == watched_.end()) {
        return false;
    }
    Reachability& reachability = watched->second;
    const Health before = reachability.health();
    const TableEntry heard = parse_entry(new_neighbour);
    if (heard.entry == Entry::confirmed || heard.entry == Entry::fixed) {
        reachability.confirmed();
    } else if (heard.maintained() && heard.entry == Entry::missing && !reachability.in_doubt() &&
               before != Health::down) {
        // By the next round, a request of the next hop's own may have hidden the failure.
        probe(next_hop, reachability, Clock::now());
    }
    return reachability.health() != before;
}

Health Neighbours::health(const NextHop& next_hop) const { return watched_.at(next_hop).health(); }

void Neighbours::probe(const NextHop& next_hop, Reachability& reachability, Time now) {
    try {
        const TableEntry found = look_up_entry(socket_, next_hop);
        // Until the kernel has given up on it, nothing says that a maintained entry is wrong.
        const bool unrefuted = found.entry == Entry::stale || found.entry == Entry::verifying;
        if (found.maintained() && unrefuted && !reachability.in_doubt()) {
            return;
        }
        // A probe counts even if the kernel refuses it, for it could not send a packet either.
        send_probe(socket_, next_hop, found, reachability.check(found.entry, now));
    } catch (const csid::Error& error) {
        spdlog::debug("cannot probe a next hop on device {}: {}", next_hop.ifindex, error.what());
    }
}

}  // namespace csidd
