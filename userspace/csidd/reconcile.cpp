// SPDX-License-Identifier: GPL-2.0
#include "csidd/reconcile.hpp"

#include <spdlog/spdlog.h>

#include <map>

#include "config/plan.hpp"
#include "csidd/guards.hpp"
#include "csidd/text.hpp"

namespace csidd {
namespace {

using csid::Route;
using csid::config::Change;
using csid::config::daemon_protocol;

/// By key alone, so that a SID whose metric changes keeps its state.
using OwnRoutes = std::map<csid::SidKey, csid::Diagnosis>;

struct Wanted {
    std::vector<Route> routes;
    std::set<std::string> missing_devices;
};

OwnRoutes own_among(std::vector<csid::Diagnosis>&& listed) {
    OwnRoutes own;
    for (auto& sid : listed) {
        if (const csid::SidKey key = sid.route.key(); sid.route.protocol == daemon_protocol) {
            own.try_emplace(key, std::move(sid));
        }
    }
    return own;
}

Wanted wanted_routes(const csid::config::Config& config, const OwnRoutes& own, const Links& links,
                     const Services& services) {
    Wanted wanted;
    for (const auto& proxy : config.proxies) {
        const auto found = own.find(proxy.route.key());
        const bool installed = found != own.end();
        const Damper* service = services.find(proxy.route.sid);
        const auto state =
            state_for(service != nullptr ? service->health() : Health::up, proxy.on_failure,
                      installed ? std::optional(found->second.route.state) : std::nullopt);
        if (!state) {
            continue;
        }

        Route& route = wanted.routes.emplace_back(
            links.place(proxy.route, installed ? found->second.route.dev : ""));
        route.state = *state;
        for (const std::string* device : {&route.sid.oif, &route.sid.iif}) {
            if (!device->empty() && links.find(*device) == nullptr) {
                wanted.missing_devices.insert(*device);
            }
        }
    }
    return wanted;
}

/// Calls `change` for each of `keys` but `those_done`.
void change_guards(const std::set<csid::SidKey>& keys, const std::set<csid::SidKey>& those_done,
                   std::string_view verb, const std::function<void(const csid::SidKey&)>& change,
                   Reconciled& result) {
    for (const auto& key : keys) {
        try {
            if (!those_done.contains(key)) {
                change(key);
            }
        } catch (const csid::Error& error) {
            result.problems.insert(fmt::format("{}: cannot {} its blackhole route: {}",
                                               to_string(key), verb, printable(error.what())));
        }
    }
}

/// Returns the changes that were made.
std::vector<Change> carry_out(csid::Client& client, csid::config::Plan plan, Reconciled& result) {
    const auto errors = execute_best_effort(client, plan.changes);
    for (const auto& conflict : plan.conflicts) {
        result.problems.insert(fmt::format(
            "{}: cannot install: a SID of protocol {} has that prefix, table and metric",
            to_string(conflict.theirs.key()), conflict.theirs.protocol));
    }
    std::vector<Change> made;
    for (std::size_t at = 0; at < errors.size(); ++at) {
        Change& change = plan.changes[at];
        if (const auto& error = errors[at]) {
            result.surprised = result.surprised || error->code() == std::errc::file_exists ||
                               error->code() == std::errc::no_such_process;
            result.problems.insert(fmt::format("{}: cannot {}: {}", to_string(change.route().key()),
                                               change.after ? "install" : "remove",
                                               printable(error->what())));
        } else {
            made.push_back(std::move(change));
        }
    }
    return made;
}

void log_changes(const std::vector<Change>& changes, const OwnRoutes& outcome) {
    for (const auto& change : changes) {
        const Route& route = change.route();
        const auto found = outcome.find(route.key());
        if (change.kind == Change::Kind::remove) {
            spdlog::info("{}: removed", to_string(route.key()));
        } else {
            spdlog::info("{}: {}, on \"{}\"", to_string(route.key()),
                         found != outcome.end() ? to_string(condition_of(found->second))
                                                : to_string(route.state),
                         printable(route.dev));
        }
    }
}

std::vector<RouteReport> report_on(const csid::config::Config& config, const OwnRoutes& own) {
    std::vector<RouteReport> reports;
    for (const auto& proxy : config.proxies) {
        RouteReport& report = reports.emplace_back();
        if (const auto found = own.find(proxy.route.key()); found != own.end()) {
            report = {condition_of(found->second), findings(found->second)};
        }
    }
    return reports;
}

}  // namespace

Reconciled reconcile(const Kernel& kernel, const csid::config::Config& config, const Links& links,
                     const Services& services) {
    auto diagnosed = kernel.routes.list(kernel.client, links);
    const std::vector<csid::RouteStatus> listed(diagnosed.begin(), diagnosed.end());
    OwnRoutes own = own_among(std::move(diagnosed));
    const Wanted wanted = wanted_routes(config, own, links, services);
    auto plan =
        csid::config::make_plan(wanted.routes, listed, daemon_protocol, wanted.missing_devices);

    // Guards come first and go last, as a SID may be removed and added again.
    Reconciled result;
    const auto guards = guards_for(config, kernel.routes.local_sids());
    change_guards(guards, kernel.routes.guards(), "add",
                  std::bind_front(add_guard, std::ref(kernel.routing)), result);
    const auto made = carry_out(kernel.client, std::move(plan), result);
    change_guards(kernel.routes.guards(), guards, "remove",
                  std::bind_front(remove_guard, std::ref(kernel.routing)), result);

    result.changes = made.size();
    if (!made.empty()) {
        try {
            own = own_among(kernel.routes.list(kernel.client, links));
        } catch (const csid::Error&) {
            log_changes(made, {});
            throw;
        }
        log_changes(made, own);
    }
    result.routes = report_on(config, own);
    return result;
}

}  // namespace csidd
