// SPDX-License-Identifier: GPL-2.0
#include "csidctl/output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>

namespace csidctl {
namespace {

bool is_plain_in_label(char byte) {
    return byte > ' ' && byte <= '~' && byte != '"' && byte != '\\';
}

/// Iterating over a value that is no array yields that value.
std::string as_keyword_argument(const Json& value) {
    std::vector<std::string> parts;
    for (const auto& part : value) {
        parts.push_back(part.is_string() ? part.get<std::string>() : part.dump());
    }
    return fmt::to_string(fmt::join(parts, ","));
}

}  // namespace

std::string device_label(std::string_view name) {
    // In a table, "-" stands for no device.
    if (name != "-" && std::ranges::all_of(name, is_plain_in_label)) {
        return std::string(name);
    }
    std::string label = "\"";
    for (const char byte : name) {
        label += is_plain_in_label(byte)
                     ? std::string(1, byte)
                     : fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
    }
    return label + '"';
}

std::string as_keywords(const Json& object) {
    std::vector<std::string> words;
    for (const auto& member : object.items()) {
        const auto& value = member.value();
        words.push_back(member.key());
        if (value.is_object()) {
            words.push_back(as_keywords(value));
        } else if (!value.is_boolean()) {
            words.push_back(as_keyword_argument(value));
        }
    }
    return fmt::to_string(fmt::join(words, " "));
}

void print_text_table(const std::vector<TextColumn>& columns,
                      std::vector<std::vector<std::string>> rows) {
    auto& headings = *rows.emplace(rows.begin());
    for (const auto& column : columns) {
        headings.push_back(column.heading);
    }

    std::vector<std::size_t> widths(columns.size());
    for (const auto& row : rows) {
        for (std::size_t at = 0; at < columns.size(); ++at) {
            widths[at] = std::max(widths[at], row.at(at).size());
        }
    }

    for (const auto& row : rows) {
        std::string line;
        for (std::size_t at = 0; at < columns.size(); ++at) {
            if (columns[at].shown) {
                line += columns[at].numeric ? fmt::format("{:>{}}  ", row[at], widths[at])
                                            : fmt::format("{:<{}}  ", row[at], widths[at]);
            }
        }
        line.erase(line.find_last_not_of(' ') + 1);
        fmt::print("{}\n", line);
    }
}

void flush_standard_output() {
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot write the output");
    }
}

std::string as_json_line(const Json& value) {
    return value.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

void print_json(const Json& value) { fmt::print("{}", as_json_line(value)); }

void print_warning(const std::string& warning, bool json) {
    fmt::print(stderr, "{}",
               json ? as_json_line({{"warning", warning}}) : "csidctl: warning: " + warning + '\n');
}

}  // namespace csidctl
