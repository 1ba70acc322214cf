// SPDX-License-Identifier: GPL-2.0
// The routes that concern csidd, kept up to date from events, as a dump takes as long as
// the table is large. The module's list of SIDs in use has the last word: where the two
// disagree, or an event is lost or ambiguous, the table is dumped after all.
#pragma once

#include <csid/client.hpp>

#include <map>
#include <set>
#include <utility>
#include <vector>

#include "config/config.hpp"
#include "csidd/links.hpp"
#include "csidd/loop.hpp"
#include "lib/codec.hpp"

namespace csidd {

class RouteMirror {
public:
    /// `on_change` is called for the routes of SIDs and guards, and those at watched prefixes.
    RouteMirror(Loop& loop, Handler on_change);

    void watch(const csid::config::Config& config);
    /// Makes the next list() dump the table.
    void distrust() { stale_ = true; }

    /// What Client::diagnose() would return. A shadowed SID has no other findings.
    [[nodiscard]] std::vector<csid::Diagnosis> list(csid::Client& client, const Links& links);
    /// As of the last list().
    [[nodiscard]] const std::set<csid::SidKey>& guards() const { return guards_; }
    /// Ours and the kernel's own, in any table; as of the last list().
    [[nodiscard]] std::set<csid::Prefix> local_sids() const;

private:
    /// A prefix, table and metric. Only "ip route append" gives one several SIDs.
    using Slot = std::pair<csid::SidKey, std::uint32_t>;

    struct Known {
        /// Devices can be renamed, so each is its index here, in decimal.
        csid::Route route;
        bool standby = false;
        /// That deletes the route, with no event under net.ipv6.route.skip_notify_on_dev_down.
        bool device_went_down = false;
    };

    struct Listing {
        std::vector<csid::Diagnosis> sids;
        bool lacks_a_sid = false;
        bool has_a_vanished_sid = false;
    };

    [[nodiscard]] static std::optional<Known> decode(const csid::netlink::Message& route);
    void read_events();
    [[nodiscard]] bool hear_route(const csid::netlink::Message& message);
    void hear_sid(const csid::netlink::Message& message, const Slot& slot, Known sid);
    [[nodiscard]] bool hear_mainline_sid(const csid::netlink::Message& message, const Slot& slot);
    void hear_link(const csid::netlink::Message& message);
    [[nodiscard]] bool has_standby(const csid::SidKey& key) const;
    void dump();
    [[nodiscard]] Listing merge(std::vector<csid::Diagnosis> in_use, const Links& links);

    Handler on_change_;
    csid::netlink::Socket requests_;
    csid::netlink::Socket events_;
    Reader reader_;
    std::set<csid::Prefix> prefixes_;
    /// In the kernel's order, in which the one in use comes first.
    std::map<Slot, std::vector<Known>> sids_;
    std::set<csid::SidKey> guards_;
    /// One that is deleted in silence stays until the next dump, which costs only a guard.
    std::set<Slot> mainline_sids_;
    /// Changed since the module was last asked, so its answer may differ.
    std::set<Slot> changed_;
    bool stale_ = true;
};

}  // namespace csidd
