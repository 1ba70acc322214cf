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
#include "csidd/services.hpp"

namespace csidd {

struct Reconciled {
    /// Of each proxy, in the file's order, if the routes could be read. No state means no route.
    std::optional<std::vector<std::optional<csid::State>>> states;
    /// A sentence for each route that is not as it should be.
    std::set<std::string> problems;
    std::size_t changes = 0;
};

/// Throws only if the routes cannot be listed.
[[nodiscard]] Reconciled reconcile(csid::Client& client, const csid::config::Config& config,
                                   const Links& links, const Services& services);

}  // namespace csidd
