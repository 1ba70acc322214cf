// SPDX-License-Identifier: GPL-2.0
#include "config/entry.hpp"

#include "config/doubts.hpp"
#include "lib/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace csid::config {
namespace {

constexpr std::string_view merge_key = "<<";

/// Reads a field as the type of its option's member.
struct OptionReader {
    void operator()(bool& flag) const {
        flag = option.word.empty() ? field.flag()
                                   : field.choice(std::array{std::string(option.word)}) == 0;
    }
    void operator()(std::optional<std::uint32_t>& number) const {
        number = option.attribute == SEG6_CSID_ATTR_TABLE ? field.table() : field.number();
    }
    void operator()(std::string& device) const { device = field.device(); }
    void operator()(std::optional<Ipv4Address>& address) const { address = field.ipv4(); }
    void operator()(std::optional<Ipv6Address>& address) const { address = field.ipv6(); }
    void operator()(std::optional<MacAddress>& address) const { address = field.mac(); }
    void operator()(std::optional<Inner>& inner) const { inner = field.inner(); }
    void operator()(std::vector<Ipv6Address>& addresses) const { addresses = field.segments(); }

    const options::Option& option;
    const Field& field;
};

/// A key that is not among a SID's options.
struct EntryKey {
    std::string_view name;
    void (*read)(const Field& field, Proxy& proxy);
};

constexpr auto entry_keys = std::to_array<EntryKey>({
    {"sid", [](const Field& field, Proxy& proxy) { proxy.route.sid.prefix = field.prefix(); }},
    {"action", [](const Field& field, Proxy& proxy) { proxy.route.sid.action = field.action(); }},
    {"dev", [](const Field& field, Proxy& proxy) { proxy.route.dev = field.device(); }},
    {"metric", [](const Field& field, Proxy& proxy) { proxy.route.metric = field.number(1); }},
    {"route-table", [](const Field& field, Proxy& proxy) { proxy.route.table = field.table(); }},
    {"on-failure", [](const Field& field, Proxy& proxy) { proxy.on_failure = field.on_failure(); }},
    // Counters are always on.
    {"count", [](const Field& field, Proxy& /*proxy*/) { static_cast<void>(field.flag()); }},
    // Left for settle_action(), as it may come before the action.
    {"flavors", [](const Field& /*field*/, Proxy& /*proxy*/) {}},
});

const EntryKey* find_entry_key(std::string_view name) {
    for (const EntryKey& key : entry_keys) {
        if (key.name == name) {
            return &key;
        }
    }
    return nullptr;
}

std::vector<std::string> entry_key_names() {
    std::vector<std::string> names{"description"};
    for (const EntryKey& key : entry_keys) {
        names.emplace_back(key.name);
    }
    for (const options::Option& option : options::all) {
        names.emplace_back(option.name);
    }
    return names;
}

}  // namespace

bool is_entry_key(std::string_view key) {
    return find_entry_key(key) != nullptr || options::find(key) != nullptr;
}

Entry::Entry(Context& context, const Node& mapping) : context_(context), mapping_(mapping) {
    fields_.reserve(mapping.items.size() / 2);
    gather(mapping);
}

// The first to give a key wins, so a mapping's own keys go before its merges.
// NOLINTNEXTLINE(misc-no-recursion): no deeper than max_nesting
void Entry::gather(const Node& mapping) {
    const auto items = mapping.items;
    const Source& source = context_.source();
    for (std::size_t i = 0; i < items.size(); i += 2) {
        const Node& key = items[i];
        if (is_note(source, key, items[i + 1])) {
            continue;
        }
        if (key.text != merge_key && !is_entry_key(key.text)) {
            throw unknown_key(source, key, entry_key_names());
        }
        for (std::size_t earlier = 0; earlier < i; earlier += 2) {
            if (items[earlier].text == key.text) {
                throw repeated_key(source, key, items[earlier]);
            }
        }
        if (key.text != merge_key && !has(key.text)) {
            fields_.emplace_back(context_, key, items[i + 1]);
        }
    }
    for (std::size_t i = 0; i < items.size(); i += 2) {
        if (items[i].text == merge_key) {
            merge(items[i], items[i + 1]);
        }
    }
}

// NOLINTNEXTLINE(misc-no-recursion)
void Entry::merge(const Node& key, const Node& value) {
    for (const Node& each : value.kind == Node::Kind::list ? value.items : std::span(&value, 1)) {
        if (each.kind != Node::Kind::mapping) {
            throw context_.source().error(
                key.offset,
                "<< must be an alias of a mapping, or a list of them, not " + describe(each));
        }
        gather(each);
    }
}

const Field* Entry::find(std::string_view key) const {
    for (const Field& field : fields_) {
        if (field.key().text == key) {
            return &field;
        }
    }
    return nullptr;
}

std::size_t Entry::offset_of(std::string_view key) const {
    // An anchor always comes before its alias.
    const Field* const field = find(key);
    return std::max(mapping_.offset, field != nullptr ? field->key().offset : 0);
}

FileError Entry::error(std::string_view key, const std::string& cause) const {
    const Field* const field = find(key);
    if (field != nullptr && field->key().offset < mapping_.offset) {
        return context_.source().error(mapping_.offset,
                                       fmt::format("{} ({} comes from line {})", cause, key,
                                                   context_.source().line_of(field->key().offset)));
    }
    return context_.source().error(offset_of(key), cause);
}

Proxy Entry::read() const {
    Proxy proxy;
    for (const Field& field : fields_) {
        if (const auto* const option = options::find(field.key().text)) {
            option->visit(proxy.route.sid, OptionReader{*option, field});
        } else {
            find_entry_key(field.key().text)->read(field, proxy);
        }
    }
    for (const std::string_view key : {"sid", "action"}) {
        if (!has(key)) {
            throw error(key, fmt::format("this entry has no {}", key));
        }
    }
    Sid& sid = proxy.route.sid;
    settle_action(sid.action);
    if (has("segs") && sid.segs.empty()) {
        throw error("segs", "segs must have at least one address");
    }
    check_sid(sid);
    if (has("on-failure") && !sid.action.is_proxy()) {
        throw error("on-failure", fmt::format("on-failure does not apply to {}: it has no service",
                                              csid::to_string(sid.action)));
    }
    check_route(proxy.route);
    return proxy;
}

void Entry::settle_action(Action& action) const {
    if (const Field* const field = find("flavors")) {
        const Flavor flavor = field->flavor();
        if (action.flavor != Flavor::none && action.flavor != flavor) {
            throw error("flavors", "flavors contradicts action " + csid::to_string(action));
        }
        action.flavor = flavor;
    }
}

void Entry::check_sid(const Sid& sid) const {
    if (auto problem = find_problem(sid)) {
        const auto meant = guess_forgotten_length(sid);
        if (meant && (problem->option == "sid" || problem->option == "nflen")) {
            problem->cause += fmt::format("; did you mean {}?", csid::to_string(*meant));
        }
        throw error(problem->option, problem->cause);
    }
    if (auto doubt = find_format_doubt(sid)) {
        context_.warn(offset_of("sid"), std::move(*doubt));
    }
}

void Entry::check_route(const Route& route) const {
    if (route.device().empty()) {
        throw error("dev", csid::to_string(route.sid.action) +
                               " needs dev, the device that its route is on");
    }
    if (route.device() == "lo") {
        throw error(route.dev.empty() ? "oif" : "dev",
                    "a route on lo would be a reject route: give another device as dev");
    }
}

}  // namespace csid::config
