// SPDX-License-Identifier: GPL-2.0
// A pass over the text before yaml-cpp sees it, for what that would misread,
// explain badly, or refuse only after it has used gigabytes.
#pragma once

#include "config/source.hpp"

#include <cstddef>
#include <optional>
#include <string>

namespace csid::config {

/// Stands in for the last colon of an address such as fcbb::, which YAML takes
/// for the end of a key. No UTF-8 text has this byte.
inline constexpr char masked_colon = '\xf8';

struct Prescan {
    /// For the parser. Offsets are the same as in the source.
    std::string text;
    /// The first quote that its own line does not close.
    std::optional<std::size_t> open_quote;
};

[[nodiscard]] Prescan prescan(const Source& source);

[[nodiscard]] FileError nesting_error(const Source& source, std::size_t offset);
[[nodiscard]] FileError values_error(const Source& source, std::size_t offset);

}  // namespace csid::config
