// SPDX-License-Identifier: GPL-2.0
// The kernel deletes a SID's route with its device, and the packets would then follow a
// shorter prefix past the service. A guard is a blackhole route that waits behind the SID's.
#pragma once

#include <csid/sid.hpp>

#include <cstdint>
#include <set>

#include "config/config.hpp"
#include "lib/netlink.hpp"

namespace csidd {

inline constexpr std::uint32_t guard_metric = UINT32_MAX;

/// The proxies whose packets must go to their service or nowhere.
[[nodiscard]] std::set<csid::SidKey> guards_for(const csid::config::Config& config);

/// Of a message about an IPv6 route.
[[nodiscard]] bool is_guard(const csid::netlink::Message& route);

/// These take a NETLINK_ROUTE socket, and throw csid::Error.
void add_guard(csid::netlink::Socket& socket, const csid::SidKey& key);
void remove_guard(csid::netlink::Socket& socket, const csid::SidKey& key);

}  // namespace csidd
