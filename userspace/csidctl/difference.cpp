// SPDX-License-Identifier: GPL-2.0
#include "csidctl/difference.hpp"

#include "csidctl/output.hpp"
#include "csidctl/settings.hpp"

#include <fmt/format.h>

#include <map>

namespace csidctl {
namespace {

/// With its defaults, so that only a real difference shows.
Json comparable_options(const csid::Route& route) {
    csid::config::Proxy full{route};
    full.route.sid = csid::with_defaults(route.sid);
    Json options = entry_as_json(full);
    options["dev"] = route.device();
    options["metric"] = route.metric;
    options["state"] = to_string(route.state);
    options["protocol"] = route.protocol;
    return options;
}

/// {"option": {"from": ..., "to": ...}}, with null for what is not there.
Json changed_options(const SidDifference& difference) {
    Json before = comparable_options(*difference.before);
    Json after = comparable_options(*difference.after);
    if (difference.before->sid.iif.empty()) {
        before.erase("iif");
    }
    Json either = before;
    either.update(after);

    Json changed = Json::object();
    for (const auto& option : either.items()) {
        const std::string& key = option.key();
        if (before[key] != after[key]) {
            changed[key] = {{"from", before[key]}, {"to", after[key]}};
        }
    }
    return changed;
}

std::string option_value_as_text(const Json& value) {
    if (value.is_null()) {
        return "(none)";
    }
    if (value.is_array()) {
        return fmt::to_string(fmt::join(value.get<std::vector<std::string>>(), ","));
    }
    return value.is_string() ? device_label(value.get<std::string>()) : value.dump();
}

const csid::Route& latest_route_of(const SidDifference& difference) {
    return difference.after != nullptr ? *difference.after : *difference.before;
}

const char* verb_for(const SidDifference& difference) {
    if (difference.before == nullptr) {
        return "add";
    }
    return difference.after == nullptr ? "remove" : "change";
}

}  // namespace

std::vector<SidDifference> differences_of(std::span<const csid::config::Change> changes) {
    std::multimap<csid::SidKey, SidDifference> by_sid;
    for (const auto& change : changes) {
        const SidDifference next{change.before ? &*change.before : nullptr,
                                 change.after ? &*change.after : nullptr};
        const auto key = change.route().key();
        const auto found = by_sid.find(key);
        SidDifference* half = found != by_sid.end() ? &found->second : nullptr;
        if (half != nullptr && half->after == nullptr && next.before == nullptr) {
            half->after = next.after;
            half->removed_first = true;
        } else if (half != nullptr && half->before == nullptr && next.after == nullptr) {
            half->before = next.before;
        } else {
            by_sid.emplace(key, next);
        }
    }

    std::vector<SidDifference> differences;
    differences.reserve(by_sid.size());
    for (const auto& [key, difference] : by_sid) {
        differences.push_back(difference);
    }
    return differences;
}

std::string difference_as_text(const SidDifference& difference) {
    const csid::Route& route = latest_route_of(difference);
    std::string text = fmt::format("{} {} {}{}\n", verb_for(difference), to_string(route.key()),
                                   to_string(route.sid.action),
                                   difference.removed_first ? " (removed, then added again)" : "");
    if (difference.before != nullptr && difference.after != nullptr) {
        const Json changed = changed_options(difference);
        for (const auto& option : changed.items()) {
            text += fmt::format("    {}: {} -> {}\n", option.key(),
                                option_value_as_text(option.value().at("from")),
                                option_value_as_text(option.value().at("to")));
        }
    }
    return text;
}

Json difference_as_json(const SidDifference& difference) {
    const csid::Route& route = latest_route_of(difference);
    Json object{{"change", verb_for(difference)},
                {"sid", to_string(route.sid.prefix)},
                {"table", route.table}};
    if (difference.before != nullptr && difference.after != nullptr) {
        object["options"] = changed_options(difference);
        object["removed_first"] = difference.removed_first;
    } else {
        object["entry"] = entry_as_json({route});
    }
    return object;
}

}  // namespace csidctl
