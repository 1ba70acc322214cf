// SPDX-License-Identifier: GPL-2.0
#include "config/prescan.hpp"

#include <fmt/core.h>

#include <string_view>
#include <utility>

namespace csid::config {
namespace {

bool is_one_of(char character, std::string_view set) {
    return set.find(character) != std::string_view::npos;
}

class Prescanner {
public:
    explicit Prescanner(const Source& source) : source_(source), text_(source.text() + '\n') {}

    Prescan run() && {
        for (; at_ < text_.size(); ++at_) {
            skip_indentation();
            while (text_[at_] != '\n' && (text_[at_] != '#' || !is_one_of(before(1), " \n"))) {
                scan_character();
                ++at_;
            }
            at_ = text_.find('\n', at_);
        }
        text_.pop_back();
        return {std::move(text_), std::move(open_quotes_), too_deep_};
    }

private:
    /// A tab that indents has no certain width, so it is left for the parser to refuse.
    void skip_indentation() {
        const std::size_t content = text_.find_first_not_of(" \t-", at_);
        if (brackets_ == 0 && !is_one_of(text_[content], "#\n")) {
            at_ = content;
        }
    }

    void scan_character() {
        const char character = text_[at_];
        // yaml-cpp may hold all that is in brackets before it reports any of it.
        if (brackets_ > 0 && adds_value() && ++bracketed_values_ > max_values) {
            throw values_error(source_, at_);
        }
        if (character == '\t') {
            text_[at_] = ' ';
        } else if (character == ':' && ends_address()) {
            text_[at_] = masked_colon;
        } else if ((character == '"' || character == '\'') && starts_value()) {
            skip_quoted();
        } else if ((character == '[' || character == '{') && starts_value()) {
            if (++brackets_ > max_nesting && !too_deep_) {
                too_deep_ = at_;
            }
        } else if ((character == ']' || character == '}') && brackets_ > 0) {
            --brackets_;
        }
    }

    [[nodiscard]] char before(std::size_t distance) const {
        return at_ < distance ? '\n' : text_[at_ - distance];
    }

    [[nodiscard]] bool adds_value() const {
        return is_one_of(text_[at_], ",[{") ||
               (text_[at_] == ':' && (text_[at_ + 1] == ' ' || before(1) == '"'));
    }

    [[nodiscard]] bool starts_value() const {
        return is_one_of(before(1), " \t\n[{,") || (before(1) == ':' && before(2) == '"');
    }

    [[nodiscard]] bool ends_address() const {
        if (before(1) != ':' || !is_one_of(text_[at_ + 1], " \t\n,]}")) {
            return false;
        }
        const std::size_t other = text_.find_last_not_of("0123456789abcdefABCDEF:", at_);
        return other == std::string::npos || is_one_of(text_[other], " \t\n[,");
    }

    /// Stops on the closing quote, or else on the last character of the line.
    void skip_quoted() {
        const std::size_t opening = at_;
        const char quote = text_[opening];
        const char escape = quote == '"' ? '\\' : '\'';
        while (text_[at_ + 1] != '\n') {
            ++at_;
            if (text_[at_] == escape && (text_[at_ + 1] == quote || text_[at_ + 1] == escape)) {
                ++at_;
            } else if (text_[at_] == quote) {
                return;
            }
        }
        open_quotes_.push_back(opening);
    }

    const Source& source_;
    std::string text_;
    std::size_t at_ = 0;
    std::size_t brackets_ = 0;
    std::size_t bracketed_values_ = 0;
    std::vector<std::size_t> open_quotes_;
    std::optional<std::size_t> too_deep_;
};

}  // namespace

Prescan prescan(const Source& source) { return Prescanner(source).run(); }

FileError values_error(const Source& source, std::size_t offset) {
    return source.error(
        offset, fmt::format("with its aliases expanded, the file is over the limit of {} values",
                            max_values));
}

}  // namespace csid::config
