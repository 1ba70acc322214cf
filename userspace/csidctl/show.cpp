// SPDX-License-Identifier: GPL-2.0
#include <fmt/format.h>

#include <csid/client.hpp>

#include <algorithm>
#include <tuple>

#include "config/plan.hpp"
#include "csidctl/command.hpp"
#include "csidctl/output.hpp"
#include "csidctl/selection.hpp"
#include "csidctl/shown_options.hpp"

namespace csidctl {
namespace {

using ShownRoutes = std::vector<csid::Diagnosis>;

void put_raised_flag(Json& object, const char* key, bool raised) {
    if (raised) {
        object[key] = true;
    }
}

Json shown_counters(const csid::Counters& counters) {
    return {{"received", counters.received},
            {"returned", counters.returned},
            {"to_service_packets", counters.to_service.packets},
            {"to_service_bytes", counters.to_service.bytes},
            {"from_service_packets", counters.from_service.packets},
            {"from_service_bytes", counters.from_service.bytes},
            {"passed_packets", counters.passed.packets},
            {"passed_bytes", counters.passed.bytes},
            {"answered", counters.answered},
            {"icmp_errors", counters.icmp_errors},
            {"cache_overwrites", counters.cache_overwrites},
            {"cache_evictions", counters.cache_evictions},
            {"cache_entries", counters.cache_entries}};
}

Json shown_route(const csid::Diagnosis& status) {
    const auto& route = status.route;
    const auto& sid = route.sid;
    Json object{{"dst", to_string(sid.prefix)},   {"dev", route.dev},
                {"table", route.table},           {"metric", route.metric},
                {"protocol", route.protocol},     {"action", to_string(sid.action)},
                {"state", to_string(route.state)}};
    put_raised_flag(object, "standby", status.standby);
    put_raised_flag(object, "shadowed", status.shadowed);
    if (!status.better_iif.empty()) {
        object["better_iif"] = status.better_iif;
    }
    put_raised_flag(object, "iif_blocked", status.iif_blocked);
    if (status.local_address) {
        object["local_address"] = to_string(*status.local_address);
    }
    put_raised_flag(object, "device_gone", csid::config::has_lost_a_device(route));
    object.update(shown_devices(sid));
    object.update(shown_options(sid));
    object["counters"] = shown_counters(status.counters);
    object["drops"] = Json::object();
    for (const auto& [reason, count] : status.counters.drops) {
        object["drops"][to_string(reason)] = count;
    }
    return object;
}

std::string shown_state(const csid::Diagnosis& status) {
    std::vector<std::string_view> words;
    if (status.route.state != csid::State::active) {
        words.push_back(to_string(status.route.state));
    }
    if (csid::config::has_lost_a_device(status.route)) {
        words.emplace_back("device gone");
    } else if (status.standby) {
        words.emplace_back("standby");
    }
    if (status.iif_blocked) {
        words.emplace_back("iif blocked");
    } else if (!status.better_iif.empty()) {
        words.emplace_back("doubtful iif");
    }
    if (status.local_address) {
        words.emplace_back("local address");
    }
    return words.empty() ? "active" : fmt::to_string(fmt::join(words, ", "));
}

/// Table and metric take up room only where they may tell routes apart.
std::vector<TextColumn> route_key_columns(const ShownRoutes& routes) {
    TextColumn table{.heading = "TABLE", .numeric = true, .shown = false};
    TextColumn metric{.heading = "METRIC", .numeric = true, .shown = false};
    for (const auto& status : routes) {
        table.shown |= status.route.table != csid::main_table;
        metric.shown |= status.route.metric != csid::default_metric;
    }
    return {{"SID"}, table, metric};
}

std::vector<std::string> route_key_cells(const csid::Route& route) {
    return {to_string(route.sid.prefix), std::to_string(route.table), std::to_string(route.metric)};
}

std::vector<std::string> overview_cells(const csid::Diagnosis& status) {
    const auto& sid = status.route.sid;
    const auto& counters = status.counters;
    std::uint64_t dropped = 0;
    for (const auto& drop : counters.drops) {
        dropped += drop.second;
    }

    auto cells = route_key_cells(status.route);
    cells.push_back(to_string(sid.action));
    cells.push_back(shown_state(status));
    for (const auto& device : {sid.oif, sid.iif}) {
        cells.push_back(device.empty() ? "-" : device_label(device));
    }
    for (const auto count : {counters.to_service.packets, counters.from_service.packets,
                             counters.passed.packets, dropped, counters.cache_entries}) {
        cells.push_back(std::to_string(count));
    }
    return cells;
}

void print_overview(const ShownRoutes& routes) {
    auto columns = route_key_columns(routes);
    for (const char* heading : {"ACTION", "STATE", "OIF", "IIF"}) {
        columns.push_back({.heading = heading});
    }
    for (const char* heading : {"TO-SVC", "FROM-SVC", "PASSED", "DROPPED", "CACHED"}) {
        columns.push_back({.heading = heading, .numeric = true});
    }
    std::vector<std::vector<std::string>> rows(routes.size());
    std::ranges::transform(routes, rows.begin(), overview_cells);
    print_text_table(columns, std::move(rows));
}

void print_drop_reasons(const ShownRoutes& routes) {
    std::vector<std::vector<std::string>> rows;
    for (const auto& status : routes) {
        for (const auto& [reason, count] : status.counters.drops) {
            auto& cells = rows.emplace_back(route_key_cells(status.route));
            cells.insert(cells.end(),
                         {std::to_string(count), to_string(reason), std::string(explain(reason))});
        }
    }
    if (rows.empty()) {
        return;
    }
    auto columns = route_key_columns(routes);
    columns.insert(columns.end(), {{.heading = "DROPPED", .numeric = true}, {"REASON"}, {"CAUSE"}});
    fmt::print("\n");
    print_text_table(columns, std::move(rows));
}

void print_findings(const ShownRoutes& routes) {
    std::vector<std::vector<std::string>> rows;
    for (const auto& status : routes) {
        for (auto& finding : findings(status)) {
            rows.emplace_back(route_key_cells(status.route)).push_back(std::move(finding.sentence));
        }
    }
    if (rows.empty()) {
        return;
    }
    auto columns = route_key_columns(routes);
    columns.push_back({"WARNING"});
    fmt::print("\n");
    print_text_table(columns, std::move(rows));
}

void print_route_details(const csid::Diagnosis& status) {
    const auto& route = status.route;
    fmt::print("\nroute:   dev {} table {} metric {} protocol {}\n", device_label(route.dev),
               route.table, route.metric, route.protocol);
    fmt::print("options: {}\n\n", as_keywords(shown_options(route.sid)));

    const auto counters = shown_counters(status.counters);
    std::vector<std::vector<std::string>> rows;
    for (const auto& counter : counters.items()) {
        rows.push_back({counter.key(), counter.value().dump()});
    }
    print_text_table({{"COUNTER"}, {.heading = "VALUE", .numeric = true}}, std::move(rows));
}

ShownRoutes list_selected_routes(const SidSelection& selection) {
    auto routes = csid::Client().diagnose();
    if (selection.sid) {
        const auto key =
            selection.find_in(std::vector<csid::RouteStatus>(routes.begin(), routes.end()));
        std::erase_if(routes, [&](const auto& status) { return status.route.key() != key; });
    } else if (selection.table) {
        std::erase_if(routes,
                      [&](const auto& status) { return status.route.table != *selection.table; });
    }
    std::ranges::sort(routes, {}, [](const csid::Diagnosis& status) {
        return std::tie(status.route.table, status.route.sid.prefix, status.route.metric);
    });
    return routes;
}

void run_show(const SidSelection& selection, bool json) {
    const auto routes = list_selected_routes(selection);
    if (json) {
        Json all = Json::array();
        std::ranges::transform(routes, std::back_inserter(all), shown_route);
        print_json(all);
        return;
    }
    if (routes.empty()) {
        fmt::print("No SIDs.\n");
        return;
    }
    print_overview(routes);
    print_findings(routes);
    print_drop_reasons(routes);
    if (selection.sid) {
        std::ranges::for_each(routes, print_route_details);
    }
}

}  // namespace

void add_show(CLI::App& app, const GlobalOptions& options) {
    auto* command = app.add_subcommand("show", "List SIDs with their state, counters and drops");
    command->footer(
        "With SID, also prints its options and every counter.\n"
        "Without, lists all tables, or the one that --table names.");
    command->callback([selection = SidSelection::add_to(*command), &options] {
        run_show(*selection, options.json);
    });
}

}  // namespace csidctl
