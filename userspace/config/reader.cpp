// SPDX-License-Identifier: GPL-2.0
// The top level of the file, and what is wrong only between entries.
#include "config/config.hpp"
#include "config/entry.hpp"

#include <fmt/core.h>

#include <array>
#include <map>
#include <utility>

namespace csid::config {
namespace {

constexpr std::string_view list_key = "proxies";
constexpr std::string_view how_to_say_none = "to have none, write \"proxies: []\"";

/// Templates need a place outside the list, under a name of the writer's choice.
bool holds_templates(const Node& value) {
    if (value.anchored) {
        return true;
    }
    const std::size_t step = value.kind == Node::Kind::mapping ? 2 : 1;
    for (std::size_t i = step - 1; i < value.items.size(); i += step) {
        if (!value.items[i].anchored) {
            return false;
        }
    }
    return !value.items.empty();
}

void check_other_top_key(const Source& source, const Node& key, const Node& value) {
    if (is_entry_key(key.text)) {
        throw source.error(key.offset,
                           fmt::format("{} belongs in an entry of the list \"proxies\": "
                                       "check the indentation",
                                       key.text));
    }
    if (key.kind != Node::Kind::scalar ||
        !(holds_templates(value) || is_note(source, key, value))) {
        throw unknown_key(source, key, std::array{std::string(list_key)});
    }
}

const Node& find_proxy_list(const Source& source, const Node& root) {
    if (root.kind == Node::Kind::nothing) {
        throw source.error(
            0, fmt::format("the file is empty, so it lists no proxies; {}", how_to_say_none));
    }
    if (root.kind != Node::Kind::mapping) {
        throw source.error(root.offset,
                           "the file must start with \"proxies:\", not " + describe(root));
    }
    std::map<std::string_view, const Node*> keys;
    const Node* list = nullptr;
    for (std::size_t i = 0; i < root.items.size(); i += 2) {
        const Node& key = root.items[i];
        if (const auto [first, is_new] = keys.emplace(key.text, &key); !is_new) {
            throw repeated_key(source, key, *first->second);
        }
        if (key.text == list_key) {
            list = &root.items[i + 1];
        } else {
            check_other_top_key(source, key, root.items[i + 1]);
        }
    }
    if (list == nullptr) {
        throw source.error(root.offset,
                           fmt::format("the key \"proxies\" is missing; {}", how_to_say_none));
    }
    if (list->kind != Node::Kind::list) {
        throw source.error(keys[list_key]->offset,
                           fmt::format("proxies must be a list, each entry starting with \"- \", "
                                       "but is {}; {}",
                                       describe(*list), how_to_say_none));
    }
    return *list;
}

/// The entries so far, by what no later one may take from them.
class Claims {
public:
    explicit Claims(const Source& source) : source_(source) {}

    void add(const Entry& entry, const Route& route) {
        const std::size_t offset = entry.offset_of("sid");
        if (const auto [first, is_new] = sids_.emplace(route.key(), offset); !is_new) {
            throw entry.error("sid", fmt::format("repeated SID {}: it is first given on line {}",
                                                 csid::to_string(route.sid.prefix),
                                                 source_.line_of(first->second)));
        }
        if (route.sid.action.is_proxy()) {
            claim_iif(entry, route.sid, offset);
        }
    }

private:
    struct Owner {
        Sid sid;
        std::size_t offset;
    };

    /// Those that may share an iif all agree, so the first can speak for them.
    void claim_iif(const Entry& entry, const Sid& sid, std::size_t offset) {
        const auto [first, is_new] = owners_.try_emplace(return_place_of(sid), Owner{sid, offset});
        if (is_new) {
            return;
        }
        if (const auto clash = find_clash(sid, first->second.sid)) {
            const std::string iif_key = entry.has("iif") ? "iif" : "oif";
            throw entry.error(entry.has(clash->option) ? clash->option : iif_key,
                              fmt::format("{} (see line {})", clash->cause,
                                          source_.line_of(first->second.offset)));
        }
    }

    const Source& source_;
    std::map<SidKey, std::size_t> sids_;
    std::map<ReturnPlace, Owner> owners_;
};

std::vector<Proxy> read_entries(Context& context, const Node& list) {
    const Source& source = context.source();
    std::vector<Proxy> proxies;
    Claims claims(source);
    for (const Node& item : list.items) {
        if (item.kind != Node::Kind::mapping) {
            throw source.error(item.offset,
                               "an entry must be keys with values, such as \"sid: "
                               "PREFIX\", but this is " +
                                   describe(item));
        }
        const Entry entry(context, item);
        claims.add(entry, proxies.emplace_back(entry.read()).route);
    }
    return proxies;
}

}  // namespace

Config parse(std::string_view bytes, const std::string& file_name) {
    const Source source(bytes, file_name);
    const Tree tree(source);
    const Node& list = find_proxy_list(source, tree.root());
    Context context(source);
    auto proxies = read_entries(context, list);

    // Many editors save a whole file like this, so it cannot be an error.
    if (source.ends_in_mid_line() && !list.bracketed) {
        context.warn(source.text().size(),
                     "the last line has no line break: the file may be cut off");
    }
    return {std::move(proxies), context.warnings()};
}

}  // namespace csid::config
