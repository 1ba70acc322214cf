// SPDX-License-Identifier: GPL-2.0
// A plan as it is shown: by SID, and not in the order of its changes.
#pragma once

#include "config/plan.hpp"
#include "csidctl/command.hpp"

#include <span>
#include <string>
#include <vector>

namespace csidctl {

/// Points into the changes that it was made from.
struct SidDifference {
    const csid::Route* before = nullptr;
    const csid::Route* after = nullptr;
    /// The SID is away for a moment.
    bool removed_first = false;
};

[[nodiscard]] std::vector<SidDifference> differences_of(
    std::span<const csid::config::Change> changes);

/// A line for the SID and, if it changes, one for each option that does.
[[nodiscard]] std::string difference_as_text(const SidDifference& difference);
[[nodiscard]] Json difference_as_json(const SidDifference& difference);

}  // namespace csidctl
