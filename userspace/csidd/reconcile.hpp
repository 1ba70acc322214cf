// SPDX-License-Identifier: GPL-2.0
// One pass that makes the kernel's routes match the file and the services' health.
#pragma once

#include <csid/client.hpp>

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "config/config.hpp"
#include "csidd/links.hpp"
#include "csidd/route_mirror.hpp"
#include "csidd/services.hpp"
#include "csidd/status.hpp"

namespace csidd {

struct Reconciled {
    /// Of each proxy, in the file's order, if the routes could be read.
    std::optional<std::vector<RouteReport>> routes;
    /// A sentence for each change that could not be made.
    std::set<std::string> problems;
    /// The kernel had a route that was not listed, or lacked one that was.
    bool surprised = false;
    std::size_t changes = 0;
};

/// What a pass reads and changes the routes through.
struct Kernel {
    csid::Client& client;
    csid::netlink::Socket& routing;
    RouteMirror& routes;
};

/// Throws only if the routes cannot be listed.
[[nodiscard]] Reconciled reconcile(const Kernel& kernel, const csid::config::Config& config,
                                   const Links& links, const Services& services);

}  // namespace csidd
