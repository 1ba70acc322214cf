// SPDX-License-Identifier: GPL-2.0
// Unicode, numbers, and words as they appear in messages.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace csid::config {

/// Removes the first character of `bytes`, if it is well formed.
[[nodiscard]] std::optional<char32_t> take_utf8(std::string_view& bytes);
[[nodiscard]] std::optional<char32_t> take_utf16(std::string_view& bytes, bool big_endian);
void append_utf8(std::string& text, char32_t character);
[[nodiscard]] bool is_utf8(std::string_view bytes);

[[nodiscard]] std::string lower_case(std::string_view text);
/// Nothing unless all of `digits` are, and the number fits.
[[nodiscard]] std::optional<std::uint32_t> parse_decimal(std::string_view digits);
[[nodiscard]] std::optional<std::uint32_t> parse_hexadecimal(std::string_view digits);

/// In double quotes, with all but printable ASCII escaped as YAML does it.
[[nodiscard]] std::string double_quoted(std::string_view text);
/// The same for a message, which has no room for a long text.
[[nodiscard]] std::string excerpt(std::string_view text);

/// The one of `words` that takes the fewest edits to reach, if it is close.
[[nodiscard]] std::optional<std::string> close_word(std::string_view typed,
                                                    std::span<const std::string> words);

}  // namespace csid::config
