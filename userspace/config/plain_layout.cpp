// SPDX-License-Identifier: GPL-2.0
#include "config/plain_layout.hpp"

#include "config/prescan.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/mark.h>
#include <yaml-cpp/null.h>

#include <algorithm>
#include <exception>
#include <string>

namespace csid::config {
namespace {

struct NotPlain : std::exception {};

void require_plain(bool plain) {
    if (!plain) {
        throw NotPlain();
    }
}

bool is_ascii_alphanumeric(char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
           (letter >= '0' && letter <= '9');
}

bool is_key_character(char letter) {
    return is_ascii_alphanumeric(letter) || letter == '-' || letter == '_' || letter == '.';
}

bool is_word_character(char letter) {
    return is_key_character(letter) || letter == ':' || letter == '/' || letter == masked_colon;
}

/// Between the steps it stands on the first character of a node, or at the end.
// NOLINTBEGIN(misc-no-recursion): the handler refuses more than max_nesting levels
class PlainReader {
public:
    PlainReader(std::string_view text, YAML::EventHandler& handler)
        : text_(text), handler_(handler) {}

    void read_document() {
        skip_blank_lines();
        if (text_.substr(line_).starts_with("---\n")) {
            at_ += 3;
            finish_line();
        }
        read_mapping();
        require_plain(at_end());
    }

private:
    [[nodiscard]] char peek(std::size_t ahead = 0) const {
        return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\n';
    }
    [[nodiscard]] bool at_end() const { return at_ >= text_.size(); }
    [[nodiscard]] std::size_t column() const { return at_ - line_; }
    [[nodiscard]] bool at_dash() const { return peek() == '-' && peek(1) == ' '; }
    [[nodiscard]] bool at_line_end() const { return peek() == '\n' || peek() == '#'; }

    [[nodiscard]] YAML::Mark mark() const {
        YAML::Mark here;
        here.pos = static_cast<int>(at_);
        return here;
    }

    [[nodiscard]] std::size_t span_of(const auto& belongs) const {
        const auto rest = text_.substr(std::min(at_, text_.size()));
        return static_cast<std::size_t>(std::ranges::find_if_not(rest, belongs) - rest.begin());
    }

    /// 0 unless a key stands here.
    [[nodiscard]] std::size_t key_size() const {
        const std::size_t size = span_of(is_key_character);
        const bool ends_key =
            peek(size) == ':' && (peek(size + 1) == ' ' || peek(size + 1) == '\n');
        return ends_key && is_ascii_alphanumeric(peek()) ? size : 0;
    }

    void skip_spaces() {
        while (peek() == ' ') {
            ++at_;
        }
    }

    void skip_blank_lines() {
        for (skip_spaces(); !at_end() && at_line_end(); skip_spaces()) {
            line_ = at_ = std::min(text_.find('\n', at_), text_.size() - 1) + 1;
        }
    }

    void finish_line() {
        require_plain(peek() != '#');
        skip_spaces();
        require_plain(at_line_end());
        skip_blank_lines();
    }

    void read_mapping() {
        const std::size_t indent = column();
        handler_.OnMapStart(mark(), untagged_, YAML::NullAnchor, YAML::EmitterStyle::Block);
        do {
            take_word(key_size());
            ++at_;
            skip_spaces();
            if (!at_line_end()) {
                read_rest_of_line();
                continue;
            }
            skip_blank_lines();
            if (at_dash() && column() >= indent) {
                read_list();
            } else {
                require_plain(column() > indent);
                read_mapping();
            }
        } while (!at_end() && column() == indent);
        require_plain(at_end() || column() < indent);
        handler_.OnMapEnd();
    }

    void read_list() {
        const std::size_t indent = column();
        handler_.OnSequenceStart(mark(), untagged_, YAML::NullAnchor, YAML::EmitterStyle::Block);
        do {
            ++at_;
            skip_spaces();
            if (key_size() != 0) {
                read_mapping();
            } else {
                read_rest_of_line();
            }
        } while (at_dash() && column() == indent);
        require_plain(at_end() || column() <= indent);
        handler_.OnSequenceEnd();
    }

    void read_rest_of_line() {
        if (peek() == '[') {
            read_bracketed_list();
        } else {
            read_scalar(false);
        }
        finish_line();
    }

    void read_bracketed_list() {
        handler_.OnSequenceStart(mark(), untagged_, YAML::NullAnchor, YAML::EmitterStyle::Flow);
        do {
            ++at_;
            skip_spaces();
            read_scalar(true);
            skip_spaces();
        } while (peek() == ',');
        require_plain(peek() == ']');
        ++at_;
        handler_.OnSequenceEnd();
    }

    void read_scalar(bool bracketed) {
        const char first = peek();
        if (first != '"' && first != '\'') {
            require_plain(is_ascii_alphanumeric(first) || (first == ':' && peek(1) == ':'));
            take_word(span_of(
                [&](char each) { return is_word_character(each) || (each == ',' && !bracketed); }));
            return;
        }
        const YAML::Mark opening = mark();
        ++at_;
        const std::size_t size =
            span_of([&](char each) { return each != first && each != '\\' && each != '\n'; });
        require_plain(peek(size) == first);
        handler_.OnScalar(opening, quoted_, YAML::NullAnchor, value_.assign(text_, at_, size));
        at_ += size + 1;
    }

    void take_word(std::size_t size) {
        require_plain(size != 0 && peek(size - 1) != ':');
        value_.assign(text_, at_, size);
        require_plain(size != 4 || !YAML::IsNullString(value_));
        handler_.OnScalar(mark(), untagged_, YAML::NullAnchor, value_);
        at_ += size;
    }

    const std::string untagged_ = "?";
    const std::string quoted_ = "!";
    std::string_view text_;
    YAML::EventHandler& handler_;
    std::size_t at_ = 0;
    /// Where the present line starts.
    std::size_t line_ = 0;
    std::string value_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

bool read_plain_layout(std::string_view text, YAML::EventHandler& handler) {
    try {
        PlainReader(text, handler).read_document();
    } catch (const NotPlain&) {
        return false;
    }
    return true;
}

}  // namespace csid::config
