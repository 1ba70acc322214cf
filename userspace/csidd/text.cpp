// SPDX-License-Identifier: GPL-2.0
#include "csidd/text.hpp"

#include <fmt/core.h>

#include "config/text.hpp"

namespace csidd {

std::string printable(std::string_view bytes) {
    std::string text;
    while (!bytes.empty()) {
        std::string_view rest = bytes;
        const char32_t character = csid::config::take_utf8(rest).value_or(0);
        const bool control = character < ' ' || (character >= 0x7f && character < 0xa0);
        if (control || character == '\\') {
            text += fmt::format("\\x{:02x}", static_cast<unsigned char>(bytes.front()));
            bytes.remove_prefix(1);
        } else {
            csid::config::append_utf8(text, character);
            bytes = rest;
        }
    }
    return text;
}

}  // namespace csidd
