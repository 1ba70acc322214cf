// SPDX-License-Identifier: GPL-2.0
#include "config/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <vector>

namespace csid::config {
namespace {

constexpr char32_t high_surrogates = 0xd800;
constexpr char32_t low_surrogates = 0xdc00;
constexpr char32_t surrogates_end = 0xe000;
/// The least character that takes 1, 2, 3 and 4 bytes, and the end of Unicode.
constexpr std::array<char32_t, 5> utf8_ranges{0, 0x80, 0x800, 0x10000, 0x110000};
constexpr std::size_t longest_excerpt = 60;

/// Swapping two neighbours is one edit.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector cost(from.size() + 1, std::vector<std::size_t>(to.size() + 1));
    for (std::size_t i = 0; i <= from.size(); ++i) {
        for (std::size_t j = 0; j <= to.size(); ++j) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                                   cost[i - 1][j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
                cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost.back().back();
}

std::optional<std::uint32_t> parse_digits(std::string_view digits, int base) {
    const char* const end = digits.data() + digits.size();
    std::uint32_t value = 0;
    const auto result = std::from_chars(digits.data(), end, value, base);
    return result.ec == std::errc{} && result.ptr == end ? std::optional(value) : std::nullopt;
}

}  // namespace

std::optional<char32_t> take_utf8(std::string_view& bytes) {
    const auto lead = static_cast<std::uint8_t>(bytes.front());
    const auto length = static_cast<std::size_t>(std::countl_one(lead));
    if (length == 0) {
        bytes.remove_prefix(1);
        return lead;
    }
    if (length == 1 || length > 4 || length > bytes.size()) {
        return std::nullopt;
    }
    char32_t character = lead & (0x7fU >> length);
    for (const char byte : bytes.substr(1, length - 1)) {
        if ((byte & 0xc0) != 0x80) {
            return std::nullopt;
        }
        character = character << 6 | static_cast<char32_t>(byte & 0x3f);
    }
    if (character < utf8_ranges[length - 1] || character >= utf8_ranges[length] ||
        (character >= high_surrogates && character < surrogates_end)) {
        return std::nullopt;
    }
    bytes.remove_prefix(length);
    return character;
}

std::optional<char32_t> take_utf16(std::string_view& bytes, bool big_endian) {
    const auto unit = [&](std::size_t at) -> char32_t {
        const char32_t first = static_cast<std::uint8_t>(bytes[at]);
        const char32_t second = static_cast<std::uint8_t>(bytes[at + 1]);
        return big_endian ? first << 8 | second : second << 8 | first;
    };
    if (bytes.size() < 2) {
        return std::nullopt;
    }
    const char32_t high = unit(0);
    if (high < high_surrogates || high >= surrogates_end) {
        bytes.remove_prefix(2);
        return high;
    }
    const char32_t low = bytes.size() < 4 ? 0 : unit(2);
    if (high >= low_surrogates || low < low_surrogates || low >= surrogates_end) {
        return std::nullopt;
    }
    bytes.remove_prefix(4);
    return 0x10000 + ((high - high_surrogates) << 10) + (low - low_surrogates);
}

void append_utf8(std::string& text, char32_t character) {
    if (character < utf8_ranges[1]) {
        text += static_cast<char>(character);
        return;
    }
    auto length = std::ranges::upper_bound(utf8_ranges, character) - utf8_ranges.begin();
    text += static_cast<char>(0xff00U >> length | character >> (6 * (length - 1)));
    while (--length > 0) {
        text += static_cast<char>(0x80U | (character >> (6 * (length - 1)) & 0x3fU));
    }
}

bool is_utf8(std::string_view bytes) {
    while (!bytes.empty()) {
        if (!take_utf8(bytes)) {
            return false;
        }
    }
    return true;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') {
            letter = static_cast<char>(letter - 'A' + 'a');
        }
    }
    return lower;
}

std::optional<std::uint32_t> parse_decimal(std::string_view digits) {
    return parse_digits(digits, 10);
}

std::optional<std::uint32_t> parse_hexadecimal(std::string_view digits) {
    return parse_digits(digits, 16);
}

std::string double_quoted(std::string_view text) {
    std::string result = "\"";
    while (!text.empty()) {
        const auto character = take_utf8(text);
        if (!character) {
            result += fmt::format("\\x{:02x}", static_cast<std::uint8_t>(text.front()));
            text.remove_prefix(1);
        } else if (*character == '"' || *character == '\\') {
            result += {'\\', static_cast<char>(*character)};
        } else if (*character >= ' ' && *character <= '~') {
            result += static_cast<char>(*character);
        } else if (*character <= 0xffff) {
            result += fmt::format("\\u{:04x}", std::uint32_t{*character});
        } else {
            result += fmt::format("\\U{:08x}", std::uint32_t{*character});
        }
    }
    return result + '"';
}

std::string excerpt(std::string_view text) {
    return double_quoted(text.substr(0, longest_excerpt)) +
           (text.size() > longest_excerpt ? "..." : "");
}

std::optional<std::string> close_word(std::string_view typed, std::span<const std::string> words) {
    constexpr std::size_t letters_per_edit = 3;
    const std::string lower = lower_case(typed.substr(0, longest_excerpt));
    const auto edits = [&](const std::string& word) {
        return edit_distance(lower, lower_case(word));
    };
    const auto nearest = std::ranges::min_element(words, {}, edits);
    if (nearest == words.end() ||
        edits(*nearest) * letters_per_edit > std::max(lower.size(), nearest->size())) {
        return std::nullopt;
    }
    return *nearest;
}

}  // namespace csid::config
