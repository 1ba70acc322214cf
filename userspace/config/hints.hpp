// SPDX-License-Identifier: GPL-2.0
// Likely causes of a fault. All of them are legal in prose, so they are looked
// for only where the file has already failed.
#pragma once

#include "config/source.hpp"

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace csid::config {

/// What a web page, a word processor or another language leaves in a text.
struct LookAlike {
    std::size_t offset;
    std::string_view advice;
};

[[nodiscard]] std::optional<LookAlike> find_look_alike(std::string_view text);

/// For yaml-cpp's `message` about the text at `offset`.
[[nodiscard]] FileError explain_syntax_error(const Source& source, std::size_t offset,
                                             const std::string& message);

}  // namespace csid::config
