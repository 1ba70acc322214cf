// SPDX-License-Identifier: GPL-2.0
// What the command prints: text for people, and JSON.
#pragma once

#include <nlohmann/json.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace csidctl {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8 become U+FFFD.
[[nodiscard]] std::string as_json_line(const Json& value);
/// One line on standard output.
void print_json(const Json& value);
/// One line on standard error.
void print_warning(const std::string& warning, bool json);

/// A plain name as it is; any other in quotes, with \xNN for what a terminal might act on.
[[nodiscard]] std::string device_label(std::string_view name);

/// An object as `ip` would print it: "key value key value,value flag".
[[nodiscard]] std::string as_keywords(const Json& object);

struct TextColumn {
    std::string heading;
    bool numeric = false;
    bool shown = true;
};

/// Each row has a cell for every column, shown or not.
void print_text_table(const std::vector<TextColumn>& columns,
                      std::vector<std::vector<std::string>> rows);

/// Throws std::system_error if any output has been lost.
void flush_standard_output();

}  // namespace csidctl
