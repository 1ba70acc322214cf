// SPDX-License-Identifier: GPL-2.0
// What is valid, but is unlikely to be what the writer meant.
#pragma once

#include <csid/sid.hpp>

#include <optional>
#include <string>
#include <string_view>

namespace csid::config {

/// Whether a template is likely to have written this for a value that was not set.
[[nodiscard]] bool looks_unset(std::string_view text);

/// For a SID with a flavor that is a whole address: the prefix that was likely meant.
[[nodiscard]] std::optional<Prefix> guess_forgotten_length(const Sid& sid);

/// Why no container would lead to this SID, whose format is valid.
[[nodiscard]] std::optional<std::string> find_format_doubt(const Sid& sid);

}  // namespace csid::config
