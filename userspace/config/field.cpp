// SPDX-License-Identifier: GPL-2.0
#include "config/field.hpp"

#include "config/doubts.hpp"
#include "config/hints.hpp"
#include "config/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

namespace csid::config {
namespace {

std::string did_you_mean(std::string_view typed, std::span<const std::string> words) {
    const auto word = close_word(typed, words);
    return word ? fmt::format("; did you mean {}?", double_quoted(*word)) : "";
}

/// "a, b or c"
std::string list_alternatives(std::span<const std::string> words) {
    std::string text = words.front();
    for (const std::string& word : words.subspan(1)) {
        text += (&word == &words.back() ? " or " : ", ") + word;
    }
    return text;
}

std::string_view without_outer_space(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
    return text.substr(0, text.find_last_not_of(" \t\n") + 1);
}

}  // namespace

FileError Field::mismatch(std::string_view expected, std::string_view hint) const {
    // An absent value has the position of whatever comes next.
    if (value_->kind == Node::Kind::nothing) {
        return context_->source().error(
            key_->offset, fmt::format("{} has no value: give {}", key_->text, expected));
    }
    return context_->source().error(
        value_->offset,
        fmt::format("{} must be {}, not {}{}", key_->text, expected, describe(*value_), hint));
}

std::string_view Field::text(std::string_view expected) const {
    if (value_->kind != Node::Kind::scalar) {
        throw mismatch(expected);
    }
    return value_->text;
}

template <typename Value>
Value Field::parsed(std::string_view expected) const {
    if (const auto value = Value::parse(without_outer_space(text(expected)))) {
        return *value;
    }
    throw mismatch(expected);
}

std::size_t Field::choice(std::span<const std::string> words) const {
    const auto found = std::ranges::find(words, lower_case(without_outer_space(value_->text)));
    if (found == words.end()) {
        const bool suggest = value_->kind == Node::Kind::scalar && words.size() > 1;
        throw mismatch(list_alternatives(words), suggest ? did_you_mean(value_->text, words) : "");
    }
    return static_cast<std::size_t>(found - words.begin());
}

bool Field::flag() const {
    static const std::array<std::string, 2> words{"true", "false"};
    const std::string word = lower_case(without_outer_space(value_->text));
    if (word == "no" || word == "off") {
        return false;
    }
    return word == "yes" || word == "on" || choice(words) == 0;
}

std::uint32_t Field::number(std::uint32_t least) const {
    constexpr std::string_view expected = "a whole number";
    std::string_view digits = without_outer_space(text(expected));
    const bool hexadecimal = digits.starts_with("0x");
    digits.remove_prefix(hexadecimal ? 2 : 0);

    std::uint32_t value = 0;
    const char* const end = digits.data() + digits.size();
    const auto result = std::from_chars(digits.data(), end, value, hexadecimal ? 16 : 10);
    if (result.ec == std::errc::result_out_of_range) {
        throw mismatch(fmt::format("at most {}", std::numeric_limits<std::uint32_t>::max()));
    }
    if (result.ec != std::errc{} || result.ptr != end) {
        throw mismatch(expected);
    }
    if (!hexadecimal && digits.size() > 1 && digits.front() == '0') {
        throw mismatch("a number without a leading zero", ", which may or may not be octal");
    }
    if (value < least) {
        throw mismatch(fmt::format("at least {}", least));
    }
    return value;
}

std::uint32_t Field::table() const {
    constexpr std::string_view expected = "a number, or a name from /etc/iproute2/rt_tables";
    const std::string_view name = without_outer_space(text(expected));
    if (lower_case(name) == "main") {
        return main_table;
    }
    if (name.starts_with("0x") || name.find_first_not_of("0123456789") == std::string_view::npos) {
        return number(1);
    }

    const TableNames& names = context_->table_names();
    const auto found = names.find(name);
    if (found == names.end()) {
        std::vector<std::string> known;
        for (const auto& each : names) {
            known.push_back(each.first);
        }
        throw mismatch(expected, did_you_mean(name, known));
    }
    if (found->second.size() > 1) {
        throw mismatch("a number", fmt::format(", which rt_tables gives to tables {}",
                                               fmt::join(found->second, " and ")));
    }
    return *found->second.begin();
}

std::string Field::device() const {
    const std::string_view name = text("an interface name");
    // Linux would take curly quotes as part of the name.
    if (value_->plain && find_look_alike(name)) {
        throw mismatch("an interface name");
    }
    if (const auto problem = find_name_problem(key_->text, name)) {
        throw context_->source().error(value_->offset, problem->cause);
    }
    if (value_->plain && looks_unset(name)) {
        context_->warn(value_->offset,
                       fmt::format("{0}: {1} looks like a value that was not set, but names an "
                                   "interface \"{1}\"; leave {0} out, or put the name in quotes",
                                   key_->text, name));
    }
    return std::string(name);
}

Ipv4Address Field::ipv4() const { return parsed<Ipv4Address>("an IPv4 address"); }
Ipv6Address Field::ipv6() const { return parsed<Ipv6Address>("an IPv6 address"); }
MacAddress Field::mac() const { return parsed<MacAddress>("a MAC address"); }

Prefix Field::prefix() const { return parsed<Prefix>("an IPv6 prefix"); }

std::vector<Ipv6Address> Field::segments() const {
    constexpr std::string_view expected = "IPv6 addresses, in a list or between commas";
    std::vector<Ipv6Address> addresses;
    const auto add = [&](const Node& item) {
        // Like an absent value, an empty item has no position of its own.
        if (item.kind == Node::Kind::nothing) {
            throw context_->source().error(key_->offset,
                                           fmt::format("{} has an empty item", key_->text));
        }
        addresses.push_back(Field(*context_, *key_, item).parsed<Ipv6Address>(expected));
    };

    if (value_->kind == Node::Kind::list) {
        std::ranges::for_each(value_->items, add);
        return addresses;
    }
    const std::string_view all = text(expected);
    for (std::size_t start = 0; start <= all.size();) {
        const std::size_t comma = std::min(all.find(',', start), all.size());
        add({Node::Kind::scalar, value_->offset,
             without_outer_space(all.substr(start, comma - start))});
        start = comma + 1;
    }
    return addresses;
}

Action Field::action() const {
    const std::string_view name = without_outer_space(text("the name of an action"));
    if (const auto known = Action::parse(name)) {
        return *known;
    }
    std::vector<std::string> names;
    for (const Action& each : module_actions()) {
        names.push_back(csid::to_string(each));
    }
    throw context_->source().error(
        value_->offset, "unknown action " + describe(*value_) + did_you_mean(name, names));
}

Flavor Field::flavor() const {
    static const std::array<std::string, 2> words{"next-csid", "replace-csid"};
    const bool list_of_one = value_->kind == Node::Kind::list && value_->items.size() == 1;
    const Field word(*context_, *key_, list_of_one ? value_->items.front() : *value_);
    return word.choice(words) == 0 ? Flavor::next : Flavor::replace;
}

Inner Field::inner() const {
    static const std::array<std::string, 3> words{"ipv4", "ipv6", "ethernet"};
    return std::array{Inner::ipv4, Inner::ipv6, Inner::ethernet}.at(choice(words));
}

OnFailure Field::on_failure() const {
    static const std::array<std::string, 3> words{"drop", "bypass", "withdraw"};
    return std::array{OnFailure::drop, OnFailure::bypass, OnFailure::withdraw}.at(choice(words));
}

bool is_note(const Source& source, const Node& key, const Node& value) {
    if (key.text != "description") {
        return key.text.starts_with("x-");
    }
    if (value.kind == Node::Kind::mapping || value.kind == Node::Kind::list) {
        throw source.error(value.offset,
                           fmt::format("description must be a text, not {}: check the indentation",
                                       describe(value)));
    }
    return true;
}

FileError unknown_key(const Source& source, const Node& key, std::span<const std::string> keys) {
    if (key.kind != Node::Kind::scalar) {
        return source.error(key.offset, "unknown key: a key must be a word");
    }
    const auto first_word = key.text.substr(0, key.text.find_first_of(": ="));
    std::string hint = did_you_mean(key.text, keys);
    if (std::ranges::find(keys, first_word) != keys.end()) {
        hint = fmt::format("; put a colon and a space after {}", first_word);
    } else if (first_word == "srh") {
        hint = "; did you mean \"segs\"?";
    } else if (hint.empty()) {
        hint = R"(; a note goes under "description", or a key that starts with "x-")";
    }
    return source.error(key.offset, "unknown key " + describe(key) + hint);
}

FileError repeated_key(const Source& source, const Node& key, const Node& first) {
    return source.error(key.offset, fmt::format("repeated key {}: it is first given on line {}",
                                                excerpt(key.text), source.line_of(first.offset)));
}

}  // namespace csid::config
