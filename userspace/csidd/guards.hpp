// SPDX-License-Identifier: GPL-2.0
// The kernel deletes a SID's route with its device, and a SID of a shorter prefix would then
// take the packets past the service. A guard is a blackhole route that waits behind the SID's.
#pragma once

#include <csid/sid.hpp>

#include <cstdint>
#include <set>

#include "config/config.hpp"
#include "lib/netlink.hpp"

namespace csidd {

inline constexpr std::uint32_t guard_metric = UINT32_MAX;

/// The proxies whose packets must go to their service or nowhere, and that lie inside
/// one of `local_sids`. Any other route leaves the destination as it is, and so skips nothing.
[[nodiscard]] std::set<csid::SidKey> guards_for(const csid::config::Config& config,
                                                const std::set<csid::Prefix>& local_sids);

/// Of a message about an IPv6 route.
[[nodiscard]] bool is_guard(const csid::netlink::Message& route);

/// These take a NETLINK_ROUTE socket, and throw csid::Error.
void add_guard(csid::netlink::Socket& socket, const csid::SidKey& key);
void remove_guard(csid::netlink::Socket& socket, const csid::SidKey& key);

}  // namespace csidd
