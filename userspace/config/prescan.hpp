// SPDX-License-Identifier: GPL-2.0
// A pass over the text before yaml-cpp sees it, for what that would misread,
// or refuse only after it has used gigabytes.
#pragma once

#include "config/source.hpp"

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace csid::config {

/// Stands in for the last colon of an address such as fcbb::, which YAML takes
/// for the end of a key. No UTF-8 text has this byte.
inline constexpr char masked_colon = '\xf8';

/// The pass cannot tell prose from syntax, so the places are only for
/// explaining a file that has failed to parse.
struct Prescan {
    /// With colons masked, and spaces for the tabs that do not indent. Offsets
    /// are the same as in the source.
    std::string text;
    /// The quotes that their own lines do not close.
    std::vector<std::size_t> open_quotes;
    /// The first bracket beyond max_nesting.
    std::optional<std::size_t> too_deep;
};

/// Refuses only more than max_values in brackets.
[[nodiscard]] Prescan prescan(const Source& source);

[[nodiscard]] FileError values_error(const Source& source, std::size_t offset);

}  // namespace csid::config
