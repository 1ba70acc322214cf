// SPDX-License-Identifier: GPL-2.0
// csidctl apply: make the routes what a file says, or leave them as they are.
#include "config/config.hpp"
#include "config/plan.hpp"
#include "csidctl/command.hpp"
#include "csidctl/difference.hpp"
#include "csidctl/output.hpp"
#include "csidctl/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <map>
#include <memory>
#include <set>

namespace csidctl {
namespace {

using csid::config::Change;
using csid::config::Plan;
using csid::config::Rollback;

struct ApplyArguments {
    std::string file;
    bool dry_run = false;
};

/// While this lives, a request to stop waits.
class TerminationPostponed {
public:
    TerminationPostponed() {
        sigset_t postponed;
        sigemptyset(&postponed);
        for (const int number : {SIGHUP, SIGINT, SIGTERM}) {
            sigaddset(&postponed, number);
        }
        sigprocmask(SIG_BLOCK, &postponed, &former_);
    }
    ~TerminationPostponed() { sigprocmask(SIG_SETMASK, &former_, nullptr); }
    TerminationPostponed(const TerminationPostponed&) = delete;
    TerminationPostponed& operator=(const TerminationPostponed&) = delete;

private:
    sigset_t former_{};
};

std::vector<csid::Route> read_wanted_routes(const std::string& file, bool json) {
    auto config = read_config_file(file, json);
    if (std::ranges::any_of(config.proxies, [](const auto& proxy) {
            return proxy.on_failure != csid::config::OnFailure::drop;
        })) {
        print_warning("on-failure needs csidd: apply does not watch the services", json);
    }

    std::vector<csid::Route> routes;
    routes.reserve(config.proxies.size());
    for (auto& proxy : config.proxies) {
        routes.push_back(std::move(proxy.route));
    }
    return routes;
}

/// The kernel reports a device by its own name, so an alternative one would always differ.
/// Returns the names that no device has.
std::set<std::string> resolve_device_names(csid::Client& client, std::span<csid::Route> wanted) {
    std::map<std::string, std::string> own_names{{"", ""}};
    std::set<std::string> missing;
    for (auto& route : wanted) {
        for (auto* name : {&route.sid.oif, &route.sid.iif, &route.dev}) {
            const auto [known, is_new] = own_names.try_emplace(*name, *name);
            if (is_new) {
                const auto own = client.find_device(*name);
                known->second = own.value_or(*name);
                if (!own) {
                    missing.insert(*name);
                }
            }
            *name = known->second;
        }
    }
    return missing;
}

void warn_of_rival_sids(std::span<const csid::Route> wanted,
                        std::span<const csid::RouteStatus> listed, bool json) {
    std::multimap<csid::SidKey, const csid::Route*> others;
    for (const auto& status : listed) {
        if (status.route.protocol != csid::config::apply_protocol) {
            others.emplace(status.route.key(), &status.route);
        }
    }
    for (const auto& route : wanted) {
        for (auto [other, end] = others.equal_range(route.key()); other != end; ++other) {
            const csid::Route& rival = *other->second;
            if (rival.metric != route.metric) {
                print_warning(
                    fmt::format("{} also has a SID of protocol {} and metric {}, which {}",
                                to_string(route.key()), rival.protocol, rival.metric,
                                rival.metric < route.metric ? "the kernel prefers to the file's"
                                                            : "stays as a standby"),
                    json);
            }
        }
    }
}

/// Of the wanted routes that are installed: all of them, but in a dry run.
void warn_of_findings(csid::Client& client, std::span<const csid::Route> wanted, const Plan& plan,
                      bool dry_run, bool json) {
    std::map<csid::SidKey, csid::Diagnosis> in_use;
    for (auto& found : client.diagnose_in_use()) {
        const csid::SidKey key = found.route.key();
        in_use.emplace(key, std::move(found));
    }
    std::set<csid::SidKey> undone;
    if (dry_run) {
        for (const auto& change : plan.changes) {
            undone.insert(change.route().key());
        }
    }

    csid::Diagnosis shadowed;
    shadowed.shadowed = true;
    for (const auto& route : wanted) {
        const auto found = in_use.find(route.key());
        const bool behind_a_sid =
            found != in_use.end() && found->second.route.metric != route.metric;
        if (behind_a_sid || undone.contains(route.key())) {
            continue;  // warn_of_rival_sids() has told of the first kind
        }
        for (const auto& finding : findings(found != in_use.end() ? found->second : shadowed)) {
            print_warning(fmt::format("{}: {}", to_string(route.key()), finding.sentence), json);
        }
    }
}

void refuse_conflicts(const Plan& plan) {
    for (const auto& conflict : plan.conflicts) {
        if (!conflict.equal) {
            throw csid::Error(std::errc::device_or_resource_busy,
                              fmt::format("{} belongs to csidd: change it in csidd's file and "
                                          "reload. Nothing was changed.",
                                          to_string(conflict.theirs.key())));
        }
    }
}

/// A rollback restores no counters, so a misspelt name should not come to one.
void refuse_missing_devices(const Plan& plan, const std::set<std::string>& missing) {
    for (const auto& change : plan.changes) {
        if (!change.after) {
            continue;
        }
        const csid::Route& route = *change.after;
        for (const auto* name : {&route.sid.oif, &route.sid.iif, &route.dev}) {
            if (missing.contains(*name)) {
                throw csid::Error(std::errc::no_such_device,
                                  fmt::format("{}: there is no interface {}. Nothing was changed.",
                                              to_string(route.key()), device_label(*name)));
            }
        }
    }
}

std::string describe_apply_failure(const Plan& plan, const csid::config::Failure& failure) {
    const Change& change = plan.changes.at(failure.change);
    return fmt::format("{} {}: {}", to_string(change.kind), to_string(change.route().key()),
                       failure.error.what());
}

std::string describe_rollback(const Plan& plan, const Rollback& rollback) {
    std::string text = describe_apply_failure(plan, rollback.cause);
    if (rollback.cause.change == 0) {
        return text + "\nNothing was changed.";
    }
    if (rollback.not_undone.empty()) {
        return text + "\nRolled back: the routes are as they were.";
    }
    text += "\nThe rollback failed too. These changes could not be undone:";
    for (const auto& failure : rollback.not_undone) {
        text += "\n    " + describe_apply_failure(plan, failure);
    }
    return text;
}

Json apply_failure_as_json(const Plan& plan, const csid::config::Failure& failure) {
    const Change& change = plan.changes.at(failure.change);
    return {{"request", to_string(change.kind)},
            {"sid", to_string(change.route().sid.prefix)},
            {"table", change.route().table},
            {"error", failure.error.what()}};
}

void print_outcome_as_json(const Plan& plan, const std::optional<Rollback>& rollback,
                           bool dry_run) {
    Json report{{"result", dry_run ? "dry_run" : "applied"},
                {"changes", Json::array()},
                {"left_to_others", plan.conflicts.size()}};
    for (const auto& difference : differences_of(plan.changes)) {
        report["changes"].push_back(difference_as_json(difference));
    }
    if (plan.changes.empty()) {
        report["result"] = "unchanged";
    } else if (rollback) {
        report["result"] = rollback->not_undone.empty() ? "rolled_back" : "rollback_failed";
        report["failed"] = apply_failure_as_json(plan, rollback->cause);
        report["not_undone"] = Json::array();
        for (const auto& failure : rollback->not_undone) {
            report["not_undone"].push_back(apply_failure_as_json(plan, failure));
        }
    }
    print_json(report);
}

void print_outcome_as_text(const Plan& plan, bool dry_run) {
    const auto differences = differences_of(plan.changes);
    std::size_t added = 0;
    std::size_t removed = 0;
    std::string text;
    for (const auto& difference : differences) {
        text += difference_as_text(difference);
        added += difference.before == nullptr ? 1 : 0;
        removed += difference.after == nullptr ? 1 : 0;
    }
    const std::size_t changed = differences.size() - added - removed;

    if (differences.empty()) {
        text += "Nothing to change.\n";
    } else if (dry_run) {
        text += fmt::format("Dry run: would add {}, change {} and remove {}.\n", added, changed,
                            removed);
    } else {
        text += fmt::format("Added {}, changed {} and removed {}.\n", added, changed, removed);
    }
    if (!plan.conflicts.empty()) {
        text += fmt::format("Left {} to other owners, who have what the file says.\n",
                            plan.conflicts.size());
    }
    fmt::print("{}", text);
}

void run_apply(const ApplyArguments& arguments, bool json) {
    auto wanted = read_wanted_routes(arguments.file, json);
    csid::Client client;
    const auto listed = client.list();
    const auto missing = resolve_device_names(client, wanted);
    const Plan plan = csid::config::make_plan(wanted, listed, csid::config::apply_protocol);
    refuse_conflicts(plan);
    warn_of_rival_sids(wanted, listed, json);
    refuse_missing_devices(plan, missing);

    std::optional<Rollback> rollback;
    if (!arguments.dry_run) {
        const TerminationPostponed postponed;
        rollback = csid::config::execute_all_or_nothing(client, plan.changes);
    }

    if (json) {
        print_outcome_as_json(plan, rollback, arguments.dry_run);
    } else if (!rollback) {
        print_outcome_as_text(plan, arguments.dry_run);
    }
    if (rollback) {
        throw csid::Error(rollback->cause.error.code(), describe_rollback(plan, *rollback));
    }
    try {
        warn_of_findings(client, wanted, plan, arguments.dry_run, json);
    } catch (const csid::Error& error) {
        // The changes stand, so this is no failure.
        print_warning(fmt::format("cannot check the SIDs: {}", error.what()), json);
    }
}

}  // namespace

void add_apply(CLI::App& app, const GlobalOptions& options) {
    auto arguments = std::make_shared<ApplyArguments>();
    auto* command = app.add_subcommand("apply", "Make the SIDs what a configuration file says");
    command->add_option("FILE", arguments->file, "The configuration file")->required();
    command->add_flag("-n,--dry-run", arguments->dry_run, "Print the difference; change nothing");
    command->footer(
        "Changes only what differs, and undoes its changes if one fails. Removes only\n"
        "what an earlier apply installed. Takes over a SID that was added by other\n"
        "means if the file differs from it, unless it is csidd's.");
    command->callback([arguments, &options] { run_apply(*arguments, options.json); });
}

}  // namespace csidctl
