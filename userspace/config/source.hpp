// SPDX-License-Identifier: GPL-2.0
// A file's text, and places in it.
#pragma once

#include "config/config.hpp"

#include <cstddef>
#include <string>
#include <string_view>

namespace csid::config {

class Source {
public:
    struct Place {
        std::size_t offset = 0;
        unsigned line = 1;
        unsigned column = 1;
    };

    /// Decodes UTF-8 or UTF-16, and refuses control characters.
    Source(std::string_view bytes, std::string file_name);

    /// UTF-8 without byte order marks, whose lines end in LF. Offsets are into this.
    [[nodiscard]] const std::string& text() const { return text_; }
    [[nodiscard]] bool ends_in_mid_line() const { return !text_.empty() && text_.back() != '\n'; }

    /// The place at `offset`, which is not before `from`.
    [[nodiscard]] Place advance(Place from, std::size_t offset) const;
    [[nodiscard]] FileError error(const Place& place, const std::string& cause) const;

    /// These take time in proportion to the offset, so they are for errors only.
    [[nodiscard]] unsigned line_of(std::size_t offset) const;
    [[nodiscard]] FileError error(std::size_t offset, const std::string& cause) const;

private:
    void decode(std::string_view bytes);

    std::string file_name_;
    std::string text_;
};

}  // namespace csid::config
