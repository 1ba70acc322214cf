// SPDX-License-Identifier: GPL-2.0
// The arguments that pick out a SID: [SID] [--table N].
#pragma once

#include <csid/client.hpp>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "csidctl/command.hpp"

namespace csidctl {

struct SidSelection {
    /// A prefix, or an address in one.
    std::optional<std::string> sid;
    std::optional<std::uint32_t> table;

    /// Adds the arguments to `command`, which fills the result in.
    [[nodiscard]] static std::shared_ptr<SidSelection> add_to(CLI::App& command);

    /// The one among `routes` that `sid`, which must be given, names. Throws BadInput.
    [[nodiscard]] csid::SidKey find_in(const std::vector<csid::RouteStatus>& routes) const;
    /// The same among the SIDs in use, or nothing if `sid` is not given.
    [[nodiscard]] std::optional<csid::SidKey> find_in_use(csid::Client& client) const;
};

}  // namespace csidctl
