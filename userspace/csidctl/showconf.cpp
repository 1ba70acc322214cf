// SPDX-License-Identifier: GPL-2.0
// csidctl showconf: the SIDs as a configuration file.
#include "config/config.hpp"
#include "config/plan.hpp"
#include "csidctl/command.hpp"
#include "csidctl/output.hpp"
#include "csidctl/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

namespace csidctl {
namespace {

/// The routes that can be in one file together.
class WritableRoutes {
public:
    /// Takes the route, or says why not.
    [[nodiscard]] std::optional<std::string> offer(const csid::Route& route) {
        if (csid::config::has_lost_a_device(route)) {
            return "its oif or iif has gone";
        }
        if (routes_.contains(route.key())) {
            return "a file holds one route for each SID";
        }
        if (route.sid.action.is_proxy()) {
            const auto [holder, is_first] =
                holders_.try_emplace(csid::config::return_place_of(route.sid), route.sid);
            const auto clash = is_first ? std::nullopt : find_clash(route.sid, holder->second);
            if (clash) {
                return clash->cause;
            }
        }
        routes_.emplace(route.key(), route);
        return std::nullopt;
    }

    [[nodiscard]] csid::config::Config config() const {
        csid::config::Config config;
        for (const auto& [key, route] : routes_) {
            csid::Route& written = config.proxies.emplace_back(csid::config::Proxy{route}).route;
            if (written.dev == written.sid.oif) {
                written.dev.clear();
            }
        }
        return config;
    }

private:
    std::map<csid::SidKey, csid::Route> routes_;
    std::map<csid::config::ReturnPlace, csid::Sid> holders_;
};

void run_showconf(bool json) {
    auto listed = csid::Client().list();
    // Those of apply come first, since it removes them if they are left out.
    std::ranges::stable_sort(listed, {}, [](const csid::RouteStatus& status) {
        return std::tuple(status.route.protocol != csid::config::apply_protocol, status.standby,
                          status.route.metric);
    });

    WritableRoutes writable;
    std::vector<std::string> remarks;
    for (const auto& status : listed) {
        const csid::Route& route = status.route;
        const bool is_applied = route.protocol == csid::config::apply_protocol;
        if (const auto obstacle = writable.offer(route)) {
            remarks.push_back(fmt::format("{} metric {} is left out: {}{}", to_string(route.key()),
                                          route.metric, *obstacle,
                                          is_applied ? "; applying this would remove it" : ""));
        } else if (route.state != csid::State::active) {
            remarks.push_back(fmt::format("{} is in state {}, which a file does not record",
                                          to_string(route.key()), to_string(route.state)));
        }
    }

    std::string comments;
    for (const auto& remark : remarks) {
        print_warning(remark, json);
        comments += "# " + remark + '\n';
    }
    if (json) {
        print_json(config_as_json(writable.config()));
    } else {
        fmt::print("{}{}", comments, csid::config::to_yaml(writable.config()));
    }
}

}  // namespace

void add_showconf(CLI::App& app, const GlobalOptions& options) {
    auto* command = app.add_subcommand("showconf", "Print the SIDs as a file that apply accepts");
    command->footer(
        "Lists the SIDs of every owner and table. Leaves out, with a warning, a second\n"
        "route for one SID, and a proxy whose oif or iif has gone. Only csidd's own\n"
        "file knows on-failure.");
    command->callback([&options] { run_showconf(options.json); });
}

}  // namespace csidctl
