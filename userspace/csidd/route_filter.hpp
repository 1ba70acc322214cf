// SPDX-License-Identifier: GPL-2.0
// Has the kernel drop the events of unrelated routes, which under BGP would overflow any queue.
#pragma once

#include <csid/address.hpp>

#include <linux/lwtunnel.h>

#include <array>
#include <cstdint>
#include <set>

#include "lib/netlink.hpp"

namespace csidd {

/// Those that the module may have borrowed.
inline constexpr std::array<std::uint16_t, 3> sid_encap_types{
    LWTUNNEL_ENCAP_RPL, LWTUNNEL_ENCAP_IOAM6, LWTUNNEL_ENCAP_ILA};

/// Lets through all that is not about a route, and the routes that have one of those types or
/// seg6local, csidd's protocol, or one of `prefixes`. So that its size is fixed, it tests only the
/// bits in which all `prefixes` agree, and some other routes get through too.
void filter_route_events(const csid::netlink::Socket& socket,
                         const std::set<csid::Prefix>& prefixes);

}  // namespace csidd
