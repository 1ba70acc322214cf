// SPDX-License-Identifier: GPL-2.0
#include "config/prescan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

namespace csid::config {
namespace {

constexpr std::string_view no_break_space = "\u00a0";
constexpr std::array<std::string_view, 4> curly_quotes{"\u2018", "\u2019", "\u201c", "\u201d"};

bool is_one_of(char character, std::string_view set) {
    return set.find(character) != std::string_view::npos;
}

class Prescanner {
public:
    explicit Prescanner(const Source& source) : source_(source), text_(source.text()) {}

    Prescan run() && {
        if (source_.ends_in_mid_line()) {
            text_ += '\n';
        }
        while (at_ < text_.size()) {
            scan_line();
        }
        // yaml-cpp lets an open quote pass if the file ends with a line break.
        text_ += '#';
        return {std::move(text_), open_quote_};
    }

private:
    void scan_line() {
        const std::size_t end = text_.find('\n', at_);
        check_indentation();
        for (; at_ < end; ++at_) {
            if (text_[at_] == '#' && is_one_of(before(1), " \n")) {
                break;
            }
            scan_character();
        }
        at_ = end + 1;
    }

    void check_indentation() const {
        const std::size_t content = text_.find_first_not_of(" \t-", at_);
        const std::size_t tab = std::string_view(text_).substr(at_, content - at_).find('\t');
        if (tab != std::string_view::npos && brackets_ == 0 && !is_one_of(text_[content], "#\n")) {
            throw source_.error(at_ + tab, "a tab cannot indent YAML: use spaces");
        }
    }

    /// yaml-cpp may hold all that is in brackets before it reports any of it.
    void count_bracketed_value() {
        const bool ends_key = text_[at_] == ':' && (text_[at_ + 1] == ' ' || before(1) == '"');
        if ((ends_key || is_one_of(text_[at_], ",[{")) && ++bracketed_values_ > max_values) {
            throw values_error(source_, at_);
        }
    }

    void scan_character() {
        if (brackets_ > 0) {
            count_bracketed_value();
        }
        switch (text_[at_]) {
            case '\t':
                text_[at_] = ' ';
                break;
            case '"':
            case '\'':
                if (starts_value()) {
                    skip_quoted();
                }
                break;
            case '[':
            case '{':
                if (starts_value() && ++brackets_ > max_nesting) {
                    throw nesting_error(source_, at_);
                }
                break;
            case ']':
            case '}':
                brackets_ -= brackets_ > 0 ? 1 : 0;
                break;
            case ':':
                if (ends_address()) {
                    text_[at_] = masked_colon;
                }
                break;
            case '`':
            case '/':
            case no_break_space[0]:
            case curly_quotes[0][0]:
                refuse_look_alike();
                break;
            default:
                break;
        }
    }

    [[nodiscard]] char before(std::size_t distance) const {
        return at_ < distance ? '\n' : text_[at_ - distance];
    }

    [[nodiscard]] bool starts_line() const {
        const auto above = std::string_view(text_).substr(0, at_);
        const std::size_t last = above.find_last_not_of(' ');
        return last == std::string_view::npos || above[last] == '\n';
    }

    [[nodiscard]] bool starts_value() const {
        return is_one_of(before(1), " \n[{,") || (before(1) == ':' && before(2) == '"');
    }

    [[nodiscard]] bool ends_address() const {
        if (before(1) != ':' || !is_one_of(text_[at_ + 1], " \t\n,]}")) {
            return false;
        }
        const std::size_t other = text_.find_last_not_of("0123456789abcdefABCDEF:", at_);
        return other == std::string::npos || is_one_of(text_[other], " \n[,");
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
        open_quote_ = open_quote_.value_or(opening);
    }

    /// What a web page or a word processor leaves would be misread or badly explained.
    void refuse_look_alike() const {
        const auto rest = std::string_view(text_).substr(at_);
        if (before(1) == '\n' && rest.starts_with("```")) {
            throw source_.error(at_, "a Markdown code fence: remove this line");
        }
        if (rest.starts_with("//") && starts_line()) {
            throw source_.error(at_, "a comment starts with #, not with //");
        }
        if (rest.starts_with(no_break_space)) {
            throw source_.error(at_, "a no-break space (U+00A0): use a plain space");
        }
        if (starts_value() && std::ranges::count(curly_quotes, rest.substr(0, 3)) != 0) {
            throw source_.error(at_, "a curly quote: use a straight one");
        }
    }

    const Source& source_;
    std::string text_;
    std::size_t at_ = 0;
    std::size_t brackets_ = 0;
    std::size_t bracketed_values_ = 0;
    std::optional<std::size_t> open_quote_;
};

}  // namespace

Prescan prescan(const Source& source) { return Prescanner(source).run(); }

FileError nesting_error(const Source& source, std::size_t offset) {
    return source.error(offset,
                        fmt::format("nesting is deeper than the limit of {} levels", max_nesting));
}

FileError values_error(const Source& source, std::size_t offset) {
    return source.error(
        offset, fmt::format("with its aliases expanded, the file is over the limit of {} values",
                            max_values));
}

}  // namespace csid::config
