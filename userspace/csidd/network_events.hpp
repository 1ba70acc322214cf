// SPDX-License-Identifier: GPL-2.0
// Sifts rtnetlink's events for those that call for a pass.
#pragma once

#include <csid/address.hpp>

#include <set>

#include "config/config.hpp"
#include "csidd/loop.hpp"
#include "csidd/neighbours.hpp"
#include "lib/netlink.hpp"

namespace csidd {

class NetworkEvents {
public:
    NetworkEvents(Loop& loop, Neighbours& neighbours, Handler on_change);

    /// Others' routes matter only at these proxies' prefixes.
    void watch(const csid::config::Config& config);

private:
    void read();
    [[nodiscard]] bool matters(const csid::netlink::Message& message);

    Neighbours& neighbours_;
    Handler on_change_;
    std::set<csid::Prefix> prefixes_;
    csid::netlink::Socket socket_;
    Reader reader_;
};

}  // namespace csidd
