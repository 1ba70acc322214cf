// SPDX-License-Identifier: GPL-2.0
#include "csidctl/selection.hpp"

#include <fmt/format.h>

#include <limits>
#include <map>

namespace csidctl {

std::shared_ptr<SidSelection> SidSelection::add_to(CLI::App& command) {
    auto selection = std::make_shared<SidSelection>();
    // Bound directly, an empty argument would count as none, and so as all SIDs.
    const auto take_sid = [selection](const std::string& text) { selection->sid = text; };
    command
        .add_option_function<std::string>("SID", take_sid,
                                          "A SID's prefix, or any address in it (default: all)")
        ->type_name("");
    command
        .add_option("--table", selection->table, "The routing table of SID (default: main, 254)")
        ->type_name("N")
        ->check(CLI::Range(1U, std::numeric_limits<std::uint32_t>::max()).description(""));
    return selection;
}

csid::SidKey SidSelection::find_in(const std::vector<csid::RouteStatus>& routes) const {
    const std::string& text = sid.value();
    const auto wanted = csid::Prefix::parse(text);
    if (!wanted) {
        throw BadInput(fmt::format("{:?} is not an IPv6 address or prefix", text));
    }
    const bool exact = text.find('/') != std::string::npos;

    std::map<std::uint32_t, csid::Prefix> longest_by_table;
    for (const auto& status : routes) {
        const auto& prefix = status.route.sid.prefix;
        if (prefix.contains(wanted->address) && (!exact || prefix.length == wanted->length)) {
            auto& longest = longest_by_table.try_emplace(status.route.table, prefix).first->second;
            longest = prefix.length > longest.length ? prefix : longest;
        }
    }

    const auto found = longest_by_table.find(table.value_or(csid::main_table));
    if (found != longest_by_table.end()) {
        return {found->second, found->first};
    }
    if (longest_by_table.empty()) {
        throw BadInput(fmt::format("no SID matches {}; \"csidctl show\" lists them", text));
    }
    throw BadInput(fmt::format("no SID matches {} in table {}; try --table {}", text,
                               table.value_or(csid::main_table), longest_by_table.begin()->first));
}

std::optional<csid::SidKey> SidSelection::find_in_use(csid::Client& client) const {
    if (!sid) {
        return std::nullopt;
    }
    return find_in(client.in_use());
}

}  // namespace csidctl
