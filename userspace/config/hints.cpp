// SPDX-License-Identifier: GPL-2.0
#include "config/hints.hpp"

#include "config/text.hpp"

#include <yaml-cpp/exceptions.h>

#include <algorithm>
#include <array>
#include <utility>

namespace csid::config {
namespace {

struct SourceLine {
    SourceLine(std::string_view all, std::size_t inside)
        : offset(all.substr(0, inside).rfind('\n') + 1),
          text(all.substr(offset, all.find('\n', offset) - offset)) {}

    [[nodiscard]] std::size_t indent() const { return text.find_first_not_of(' '); }

    std::size_t offset;
    std::string_view text;
};

std::optional<FileError> blame_line(const Source& source, const SourceLine& line) {
    // Beyond these may be a comment or a quoted text, where all is allowed.
    const auto bare = line.text.substr(0, line.text.find_first_of("#\"'"));
    if (const auto found = find_look_alike(bare)) {
        return source.error(line.offset + found->offset, std::string(found->advice));
    }
    return std::nullopt;
}

/// A heading that is no comment runs on over any number of lines. No prose can come before it.
std::optional<FileError> blame_heading(const Source& source) {
    const std::string_view text = source.text();
    std::size_t at = text.find_first_not_of(" \t\n");
    while (at != std::string_view::npos && text[at] == '#') {
        at = text.find_first_not_of(" \t\n", text.find('\n', at));
    }
    if (at == std::string_view::npos) {
        return std::nullopt;
    }
    const auto found = find_look_alike(text.substr(at, text.find('\n', at) - at));
    return found && found->offset == 0 ? std::optional(source.error(at, std::string(found->advice)))
                                       : std::nullopt;
}

std::string reword_parser_message(const std::string& message) {
    namespace yaml = YAML::ErrorMsg;
    const std::array<std::pair<std::string_view, std::string_view>, 7> explanations{{
        {yaml::END_OF_MAP,
         "expected a key, a colon and a space here, lined up with the keys above"},
        {yaml::END_OF_SEQ, "this does not line up with what is above it"},
        {yaml::MAP_VALUE,
         "a key cannot end here: check the indentation, and that each key up to here is followed "
         "by a colon and a space"},
        {yaml::BLOCK_ENTRY, "a list item cannot start here: check the indentation"},
        {yaml::END_OF_SEQ_FLOW, "a comma or ] is missing"},
        {yaml::END_OF_MAP_FLOW, "a comma or } is missing"},
        {yaml::UNKNOWN_ANCHOR, "no anchor of this name comes before the alias"},
    }};
    for (const auto& [original, explanation] : explanations) {
        if (message.starts_with(original)) {
            return std::string(explanation);
        }
    }
    return "this is not valid YAML: " + excerpt(message);
}

/// In brackets a tab may indent, and is not the cause.
bool tab_may_cause(const std::string& message) {
    namespace yaml = YAML::ErrorMsg;
    return message == yaml::TAB_IN_INDENTATION || message == yaml::MAP_VALUE ||
           message == yaml::BLOCK_ENTRY || message == yaml::END_OF_MAP ||
           message == yaml::END_OF_SEQ;
}

}  // namespace

std::optional<LookAlike> find_look_alike(std::string_view text) {
    if (text.starts_with("```")) {
        return LookAlike{0, "a Markdown code fence: remove this line"};
    }
    for (std::size_t at = 0; at < text.size(); ++at) {
        const auto rest = text.substr(at);
        if (rest.starts_with("\u00a0")) {
            return LookAlike{at, "a no-break space (U+00A0): use a plain space"};
        }
        if (at > 0 && std::string_view(" \t[{,").find(text[at - 1]) == std::string_view::npos) {
            continue;
        }
        if (rest.starts_with("//")) {
            return LookAlike{at, "a comment starts with #, not with //"};
        }
        for (const std::string_view quote : {"\u2018", "\u2019", "\u201c", "\u201d"}) {
            if (rest.starts_with(quote)) {
                return LookAlike{at, "a curly quote: use a straight one"};
            }
        }
    }
    return std::nullopt;
}

FileError explain_syntax_error(const Source& source, std::size_t offset,
                               const std::string& message) {
    if (const auto error = blame_heading(source)) {
        return *error;
    }
    const SourceLine line(source.text(), offset);
    const std::size_t tab = line.text.substr(0, line.text.find_first_not_of(" \t-")).find('\t');
    if (tab != std::string_view::npos && tab_may_cause(message)) {
        return source.error(line.offset + tab, "a tab cannot indent YAML: use spaces");
    }
    // A line that is no key runs on into the next. One that is indented further may be prose.
    if (line.offset > 0) {
        const SourceLine above(source.text(), line.offset - 1);
        if (const auto error = blame_line(source, above);
            error && above.indent() <= line.indent() &&
            above.text.find(": ") == std::string::npos) {
            return *error;
        }
    }
    const bool at_end = offset >= source.text().size();
    return blame_line(source, line)
        .value_or(source.error(
            offset, reword_parser_message(message) + (at_end ? "; the file may be cut off" : "")));
}

}  // namespace csid::config
