// SPDX-License-Identifier: GPL-2.0
#include "config/source.hpp"

#include "config/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace csid::config {
namespace {

constexpr char32_t byte_order_mark = 0xfeff;

enum class Encoding { utf8, utf16_little, utf16_big };

/// As YAML has it: a file starts with a byte order mark or with ASCII.
Encoding detect_encoding(std::string_view bytes) {
    if (bytes.size() < 2) {
        return Encoding::utf8;
    }
    if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0)) {
        return Encoding::utf16_little;
    }
    if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0)) {
        return Encoding::utf16_big;
    }
    return Encoding::utf8;
}

bool is_control_character(char32_t character) {
    return (character < ' ' && character != '\t' && character != '\n' && character != '\r') ||
           character == 0x7f;
}

bool needs_no_decoding(char byte) { return (byte >= ' ' && byte <= '~') || byte == '\n'; }

}  // namespace

Source::Source(std::string_view bytes, std::string file_name) : file_name_(std::move(file_name)) {
    if (bytes.size() > max_file_bytes) {
        throw FileError(
            file_name_, 0, 0,
            fmt::format("the file is larger than the limit of {} MiB", max_file_bytes >> 20));
    }
    decode(bytes);
}

void Source::decode(std::string_view bytes) {
    const Encoding encoding = detect_encoding(bytes);
    text_.reserve(bytes.size());
    char32_t previous = '\n';
    while (!bytes.empty()) {
        if (encoding == Encoding::utf8 && previous != '\r' && needs_no_decoding(bytes.front())) {
            const auto* end = std::ranges::find_if_not(bytes, needs_no_decoding);
            text_.append(bytes.begin(), end);
            previous = static_cast<char32_t>(text_.back());
            bytes = {end, bytes.end()};
            continue;
        }
        const auto character = encoding == Encoding::utf8
                                   ? take_utf8(bytes)
                                   : take_utf16(bytes, encoding == Encoding::utf16_big);
        if (!character) {
            throw error(text_.size(),
                        encoding == Encoding::utf8
                            ? fmt::format("byte {:#04x} is not valid UTF-8: save the file as UTF-8",
                                          static_cast<std::uint8_t>(bytes.front()))
                            : "half a UTF-16 character: the file is damaged or cut off");
        }
        if (*character == 0) {
            throw error(text_.size(), "a NUL byte: the file is damaged, or not UTF-8 or UTF-16");
        }
        if (is_control_character(*character)) {
            throw error(text_.size(), fmt::format("control character U+{:04X} is not allowed",
                                                  std::uint32_t{*character}));
        }
        // Joining files leaves a mark at the start of a later line.
        if (*character == byte_order_mark && previous == '\n') {
            continue;
        }
        if (*character != '\n' || previous != '\r') {
            append_utf8(text_, *character == '\r' ? U'\n' : *character);
        }
        previous = *character;
    }
}

Source::Place Source::advance(Place from, std::size_t offset) const {
    for (; from.offset < std::min(offset, text_.size()); ++from.offset) {
        if (text_[from.offset] == '\n') {
            ++from.line;
            from.column = 1;
        } else if ((text_[from.offset] & 0xc0) != 0x80) {
            ++from.column;
        }
    }
    return from;
}

FileError Source::error(const Place& place, const std::string& cause) const {
    return {file_name_, place.line, place.column, cause};
}

unsigned Source::line_of(std::size_t offset) const { return advance({}, offset).line; }

FileError Source::error(std::size_t offset, const std::string& cause) const {
    return error(advance({}, offset), cause);
}

}  // namespace csid::config
