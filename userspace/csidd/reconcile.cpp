// SPDX-License-Identifier: GPL-2.0
#include "csidd/reconcile.hpp"

#include <spdlog/spdlog.h>

#include <map>

#include "config/plan.hpp"
#include "csidd/text.hpp"

namespace csidd {
namespace {

using csid::Route;
using csid::config::Change;
using csid::config::daemon_protocol;

/// By key alone, so that a SID whose metric changes keeps its state.
using OwnRoutes = std::map<csid::SidKey, Route>;

struct Wanted {
    std::vector<Route> routes;
    std::set<std::string> missing_devices;
};

Wanted wanted_routes(const csid::config::Config& config, const OwnRoutes& own, const Links& links,
                     const Services& services) {
    Wanted wanted;
    for (const auto& proxy : config.proxies) {
        const auto found = own.find(proxy.route.key());
        const bool installed = found != own.end();
        const Damper* service = services.find(proxy.route.sid);
        const auto state =
            state_for(service != nullptr ? service->health() : Health::up, proxy.on_failure,
                      installed ? std::optional(found->second.state) : std::nullopt);
        if (!state) {
            continue;
        }

        Route& route = wanted.routes.emplace_back(
            links.place(proxy.route, installed ? found->second.dev : ""));
        route.state = *state;
        for (const std::string* device : {&route.sid.oif, &route.sid.iif}) {
            if (!device->empty() && links.find(*device) == nullptr) {
                wanted.missing_devices.insert(*device);
            }
        }
    }
    return wanted;
}

void record_change(const Change& change, OwnRoutes& own) {
    const Route& route = change.route();
    if (change.kind == Change::Kind::remove) {
        // Its successor of another metric may be in place already.
        if (const auto found = own.find(route.key());
            found != own.end() && found->second.metric == route.metric) {
            own.erase(found);
        }
        spdlog::info("{}: removed", to_string(route.key()));
    } else {
        own.insert_or_assign(route.key(), route);
        spdlog::info("{}: {}, on \"{}\"", to_string(route.key()), to_string(route.state),
                     printable(route.dev));
    }
}

}  // namespace

Reconciled reconcile(csid::Client& client, const csid::config::Config& config, const Links& links,
                     const Services& services) {
    const auto listed = client.list();
    OwnRoutes own;
    for (const auto& status : listed) {
        if (status.route.protocol == daemon_protocol) {
            own.emplace(status.route.key(), status.route);
        }
    }

    const Wanted wanted = wanted_routes(config, own, links, services);
    const auto plan =
        csid::config::make_plan(wanted.routes, listed, daemon_protocol, wanted.missing_devices);
    const auto errors = execute_best_effort(client, plan.changes);

    Reconciled result;
    for (const auto& conflict : plan.conflicts) {
        result.problems.insert(fmt::format(
            "{}: cannot install: a SID of protocol {} has that prefix, table and metric",
            to_string(conflict.theirs.key()), conflict.theirs.protocol));
    }
    for (std::size_t at = 0; at < errors.size(); ++at) {
        const Change& change = plan.changes[at];
        if (const auto& error = errors[at]) {
            result.problems.insert(fmt::format("{}: cannot {}: {}", to_string(change.route().key()),
                                               change.after ? "install" : "remove",
                                               printable(error->what())));
        } else {
            record_change(change, own);
            ++result.changes;
        }
    }

    auto& states = result.states.emplace();
    for (const auto& proxy : config.proxies) {
        const auto found = own.find(proxy.route.key());
        states.push_back(found != own.end() ? std::optional(found->second.state) : std::nullopt);
    }
    return result;
}

}  // namespace csidd
