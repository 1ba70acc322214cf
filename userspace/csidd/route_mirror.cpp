// SPDX-License-Identifier: GPL-2.0
#include "csidd/route_mirror.hpp"

#include <sys/socket.h>

#include <linux/if.h>
#include <linux/rtnetlink.h>

#include <algorithm>

#include "csidd/guards.hpp"
#include "csidd/route_filter.hpp"

namespace csidd {
namespace {

using csid::netlink::Message;

std::string name_of_index(const std::string& decimal, const Links& links) {
    return decimal.empty() ? "" : links.name_of(std::stoi(decimal));
}

bool is_mainline_sid(const Message& route) {
    return route.attributes<rtmsg>().get<std::uint16_t>(RTA_ENCAP_TYPE) ==
           LWTUNNEL_ENCAP_SEG6_LOCAL;
}

csid::Diagnosis as_shadowed(csid::Route route, const Links& links) {
    for (std::string* device : {&route.dev, &route.sid.oif, &route.sid.iif}) {
        *device = name_of_index(*device, links);
    }
    csid::Diagnosis sid;
    sid.route = std::move(route);
    sid.standby = sid.shadowed = true;
    return sid;
}

}  // namespace

RouteMirror::RouteMirror(Loop& loop, Handler on_change)
    : on_change_(std::move(on_change)),
      requests_(NETLINK_ROUTE),
      events_(NETLINK_ROUTE),
      reader_(loop, events_.fd(), [this] { read_events(); }) {
    for (const auto group : {RTNLGRP_IPV6_ROUTE, RTNLGRP_LINK, RTNLGRP_IPV6_IFINFO}) {
        events_.subscribe(group);
    }
}

void RouteMirror::watch(const csid::config::Config& config) {
    std::set<csid::Prefix> prefixes;
    for (const auto& proxy : config.proxies) {
        const csid::SidKey key = proxy.route.key();
        prefixes.insert(key.prefix);
        // A plain route may have replaced it unheard.
        stale_ = stale_ || (!prefixes_.contains(key.prefix) && has_standby(key));
    }
    filter_route_events(events_, prefixes);
    prefixes_ = std::move(prefixes);
}

std::vector<csid::Diagnosis> RouteMirror::list(csid::Client& client, const Links& links) {
    read_events();
    Listing listing;
    bool dumped = false;
    // A dump skips routes while the table changes, so further ones add to the first.
    csid::netlink::retry_interrupted([&] {
        if (stale_) {
            if (!std::exchange(dumped, true)) {
                sids_.clear();
                guards_.clear();
                mainline_sids_.clear();
            }
            dump();
            read_events();
        }
        changed_.clear();
        auto in_use = client.diagnose_in_use();
        read_events();
        listing = merge(std::move(in_use), links);
        stale_ = stale_ || listing.lacks_a_sid || listing.has_a_vanished_sid;
        return dumped ? !listing.lacks_a_sid : !stale_;
    });
    return std::move(listing.sids);
}

std::set<csid::Prefix> RouteMirror::local_sids() const {
    std::set<csid::Prefix> prefixes;
    for (const auto& [slot, known] : sids_) {
        prefixes.insert(prefixes.end(), slot.first.prefix);
    }
    for (const auto& [key, metric] : mainline_sids_) {
        prefixes.insert(key.prefix);
    }
    return prefixes;
}

std::optional<RouteMirror::Known> RouteMirror::decode(const Message& route) {
    const auto type = route.attributes<rtmsg>().get<std::uint16_t>(RTA_ENCAP_TYPE);
    if (!type || std::ranges::count(sid_encap_types, *type) == 0) {
        return std::nullopt;
    }
    auto sid = csid::codec::decode_route(route, *type,
                                         [](std::uint32_t index) { return std::to_string(index); });
    return sid ? std::optional(Known{std::move(sid->route), sid->standby}) : std::nullopt;
}

void RouteMirror::read_events() {
    bool changed = false;
    bool complete = false;
    try {
        complete = events_.read_pending([&](const Message& message) {
            if (message.type == RTM_NEWLINK || message.type == RTM_DELLINK) {
                hear_link(message);
            } else {
                changed = hear_route(message) || changed;
            }
        });
    } catch (const csid::Error& error) {
        if (error.code() != std::errc::bad_message) {
            throw;
        }
    }
    stale_ = stale_ || !complete;
    if (changed || !complete) {
        on_change_();
    }
}

/// Returns whether it calls for a pass.
bool RouteMirror::hear_route(const Message& message) {
    const auto id = csid::codec::decode_route_id(message);
    if (!id) {
        return false;
    }
    if (auto sid = decode(message)) {
        hear_sid(message, {id->key, id->metric}, std::move(*sid));
        return true;
    }
    if (is_guard(message)) {
        if (message.type == RTM_NEWROUTE) {
            guards_.insert(id->key);
        } else {
            guards_.erase(id->key);
        }
        return true;
    }
    const bool covers =
        is_mainline_sid(message) && hear_mainline_sid(message, {id->key, id->metric});
    if (!prefixes_.contains(id->key.prefix)) {
        return covers;
    }
    // The kernel announces no deletion of the route that this one replaces.
    const bool replaces = (message.flags & NLM_F_REPLACE) != 0;
    stale_ = stale_ ||
             (replaces && (id->metric == guard_metric || sids_.contains({id->key, id->metric})));
    return true;
}

void RouteMirror::hear_sid(const Message& message, const Slot& slot, Known sid) {
    changed_.insert(slot);
    const bool added = message.type == RTM_NEWROUTE;
    if (const auto found = sids_.find(slot); found != sids_.end()) {
        const auto& known = found->second;
        // A standby may be behind a plain route of the same metric, which a replace hits first.
        const bool replaced = (message.flags & NLM_F_REPLACE) != 0 && !known.front().standby;
        const bool deleted = !added && known.front().route.protocol == sid.route.protocol;
        stale_ =
            stale_ || known.size() > 1 || !(replaced || deleted || known.front().device_went_down);
        sids_.erase(found);
    }
    if (added) {
        sids_[slot].push_back(std::move(sid));
    }
}

/// Returns whether a watched prefix is inside it.
bool RouteMirror::hear_mainline_sid(const Message& message, const Slot& slot) {
    if (message.type == RTM_NEWROUTE) {
        mainline_sids_.insert(slot);
    } else {
        mainline_sids_.erase(slot);
    }
    const csid::Prefix& prefix = slot.first.prefix;
    const auto next = prefixes_.lower_bound(prefix);
    return next != prefixes_.end() && prefix.contains(next->address);
}

void RouteMirror::hear_link(const Message& message) {
    const auto link = message.header<ifinfomsg>();
    const bool down = link.ifi_family == AF_UNSPEC &&
                      (message.type == RTM_DELLINK || (link.ifi_flags & IFF_UP) == 0);
    // The one sign that IPv6 may have been off on the device, which deletes its routes too.
    const bool ipv6_started = link.ifi_family == AF_INET6;
    if (!down && !ipv6_started) {
        return;
    }
    // Blackhole routes are on the loopback device.
    stale_ = stale_ || (link.ifi_flags & IFF_LOOPBACK) != 0;

    const std::string device = std::to_string(link.ifi_index);
    for (auto& [slot, known] : sids_) {
        for (Known& sid : known) {
            if (sid.route.dev == device) {
                sid.device_went_down = sid.device_went_down || down;
                stale_ = stale_ || (ipv6_started && sid.standby);
            }
        }
    }
}

bool RouteMirror::has_standby(const csid::SidKey& key) const {
    for (auto at = sids_.lower_bound({key, 0}); at != sids_.end() && at->first.first == key; ++at) {
        if (std::ranges::any_of(at->second, &Known::standby)) {
            return true;
        }
    }
    return false;
}

void RouteMirror::dump() {
    stale_ = !requests_.dump(csid::codec::encode_route_dump(), [&](const Message& message) {
        auto sid = decode(message);
        if (!sid) {
            const auto id = csid::codec::decode_route_id(message);
            if (id && is_guard(message)) {
                guards_.insert(id->key);
            } else if (id && is_mainline_sid(message)) {
                mainline_sids_.insert({id->key, id->metric});
            }
            return;
        }
        auto& known = sids_[{sid->route.key(), sid->route.metric}];
        const auto same_owner = [&](const Known& other) {
            return other.route.protocol == sid->route.protocol;
        };
        if (!sid->standby) {
            std::erase_if(known, same_owner);
            known.insert(known.begin(), std::move(*sid));
        } else if (std::ranges::none_of(known, same_owner)) {
            known.push_back(std::move(*sid));
        }
    });
}

RouteMirror::Listing RouteMirror::merge(std::vector<csid::Diagnosis> in_use, const Links& links) {
    Listing listing;
    std::set<Slot> confirmed;
    for (auto& sid : in_use) {
        const Slot slot{sid.route.key(), sid.route.metric};
        const auto found = sids_.find(slot);
        if (found == sids_.end()) {
            listing.lacks_a_sid = listing.lacks_a_sid || !changed_.contains(slot);
            continue;
        }
        Known& known = found->second.front();
        known.standby = false;
        known.route.state = sid.route.state;
        confirmed.insert(slot);
        sid.route.dev = name_of_index(known.route.dev, links);
        sid.route.protocol = known.route.protocol;
        listing.sids.push_back(std::move(sid));
    }

    for (auto& [slot, known] : sids_) {
        const bool first_in_use = confirmed.contains(slot);
        const auto others = known.begin() + (first_in_use ? 1 : 0);
        known.erase(std::remove_if(others, known.end(), std::mem_fn(&Known::device_went_down)),
                    known.end());
        for (const Known& sid : std::span(known).subspan(first_in_use ? 1 : 0)) {
            // Only a dump tells whether it was deleted in silence or has been shadowed.
            if (!sid.standby && !changed_.contains(slot)) {
                listing.has_a_vanished_sid = true;
            }
            listing.sids.push_back(as_shadowed(sid.route, links));
        }
    }
    std::erase_if(sids_, [](const auto& slot) { return slot.second.empty(); });
    return listing;
}

}  // namespace csidd
