// SPDX-License-Identifier: GPL-2.0
#include "csidd/neighbours.hpp"

#include <spdlog/spdlog.h>
#include <sys/socket.h>

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>

#include <utility>

namespace csidd {
namespace {

using csid::netlink::Message;
using csid::netlink::Request;

struct TableEntry {
    bool exists = false;
    Entry entry = Entry::missing;
    /// Someone else keeps it fresh, and any change of ours would clear the flag that says so.
    bool maintained = false;
};

TableEntry parse_entry(const Message& message) {
    const auto header = message.header<ndmsg>();
    const auto more_flags = message.attributes<ndmsg>().get<std::uint32_t>(NDA_FLAGS_EXT);
    const auto in = [&](unsigned states) { return (header.ndm_state & states) != 0; };

    TableEntry found{.exists = true,
                     .maintained = (header.ndm_flags & NTF_EXT_LEARNED) != 0 ||
                                   (more_flags.value_or(0) & NTF_EXT_MANAGED) != 0};
    if (in(NUD_PERMANENT | NUD_NOARP) ||
        (found.maintained && in(NUD_REACHABLE | NUD_STALE | NUD_DELAY))) {
        found.entry = Entry::fixed;
    } else if (in(NUD_REACHABLE)) {
        found.entry = Entry::confirmed;
    } else if (in(NUD_STALE | NUD_DELAY)) {
        found.entry = Entry::stale;
    } else if (in(NUD_INCOMPLETE | NUD_PROBE)) {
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

/// NTF_USE alone would wait until the entry is stale, and five seconds more.
Request solicitation(const NextHop& next_hop, const TableEntry& found) {
    if (found.entry != Entry::missing) {
        return about_neighbour(next_hop, RTM_NEWNEIGH, 0, {.ndm_state = NUD_PROBE});
    }
    // NLM_F_EXCL spares a static entry that has been added since we looked.
    return about_neighbour(next_hop, RTM_NEWNEIGH, found.exists ? 0 : NLM_F_CREATE | NLM_F_EXCL,
                           {.ndm_flags = NTF_USE});
}

}  // namespace

Neighbours::Neighbours(Duration timeout) : timeout_(timeout), socket_(NETLINK_ROUTE) {}

void Neighbours::watch(const std::set<NextHop>& next_hops, Time now) {
    std::erase_if(watched_, [&](const auto& old) { return !next_hops.contains(old.first); });
    for (const auto& next_hop : next_hops) {
        if (const auto [place, is_new] = watched_.try_emplace(next_hop); is_new) {
            probe(next_hop, place->second, now);
        }
    }
}

bool Neighbours::probe_all(Time due, Time now) {
    bool changed = false;
    for (auto& [next_hop, reachability] : watched_) {
        const Health before = reachability.health();
        reachability.held_up(now - due);
        probe(next_hop, reachability, now);
        changed = changed || reachability.health() != before;
    }
    return changed;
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
    const Entry entry = parse_entry(new_neighbour).entry;
    if (watched == watched_.end() || (entry != Entry::confirmed && entry != Entry::fixed)) {
        return false;
    }
    const Health before = watched->second.health();
    watched->second.confirmed();
    return before != Health::up;
}

Health Neighbours::health(const NextHop& next_hop) const { return watched_.at(next_hop).health(); }

void Neighbours::probe(const NextHop& next_hop, Reachability& reachability, Time now) {
    try {
        const TableEntry found = look_up_entry(socket_, next_hop);
        reachability.before_probe(found.entry, now, timeout_);
        if (found.entry == Entry::fixed) {
            return;
        }
        // Also if the kernel then refuses, for it could not send the service a packet either.
        reachability.probed(now);
        if (found.entry != Entry::resolving && !found.maintained) {
            socket_.request(solicitation(next_hop, found));
        }
    } catch (const csid::Error& error) {
        spdlog::debug("cannot probe a next hop on device {}: {}", next_hop.ifindex, error.what());
    }
}

}  // namespace csidd
