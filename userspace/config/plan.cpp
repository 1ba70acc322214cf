// SPDX-License-Identifier: GPL-2.0
#include "config/plan.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

namespace csid::config {
namespace {

/// What is to become of one route. Its halves may be done apart.
struct PlanStep {
    const RouteStatus* listed = nullptr;
    const Route* wanted = nullptr;
    bool state_only = false;
    /// A request to replace it, or to set its state, could reach another route.
    bool hidden = false;
    bool visiting = false;
};

bool same_options(const Route& listed, const Route& wanted,
                  const std::set<std::string>& missing_devices) {
    const Sid want = with_defaults(wanted.sid);
    Sid have = with_defaults(listed.sid);
    // An iif that has gone does not default to the oif.
    have.iif = listed.sid.iif;
    if (have.oif.empty() && missing_devices.contains(want.oif)) {
        have.oif = want.oif;
    }
    if (have.iif.empty() && missing_devices.contains(want.iif)) {
        have.iif = want.iif;
    }
    return have == want && (wanted.dev.empty() || wanted.dev == listed.dev);
}

/// Pairs the wanted routes with the listed ones, and keeps those that differ.
class RouteMatcher {
public:
    RouteMatcher(std::span<const RouteStatus> listed, std::uint8_t owner,
                 const std::set<std::string>& missing_devices)
        : owner_(owner), missing_devices_(missing_devices) {
        for (const auto& status : listed) {
            const auto [slot, is_first] = slots_.try_emplace(slot_of(status.route), &status);
            if (is_first) {
                continue;
            }
            // "ip route append" makes these, and a replace reaches only the one in use.
            const auto* spare = status.standby ? &status : std::exchange(slot->second, &status);
            if (owns(*spare)) {
                steps_.push_back({.listed = spare, .hidden = true});
            }
        }
    }

    void match(const Route& wanted, std::vector<Conflict>& conflicts) {
        const auto node = slots_.extract(slot_of(wanted));
        if (node.empty()) {
            steps_.push_back({.wanted = &wanted});
            return;
        }
        const RouteStatus* status = node.mapped();
        const Route& route = status->route;
        const bool equal = same_options(route, wanted, missing_devices_);
        const bool may_take = owner_ == apply_protocol && route.protocol != daemon_protocol;
        if (!owns(*status) && (equal || !may_take)) {
            conflicts.push_back({route, equal});
        } else if (!equal || route.state != wanted.state) {
            steps_.push_back({.listed = status,
                              .wanted = &wanted,
                              .state_only = equal,
                              .hidden = status->standby});
        }
    }

    [[nodiscard]] std::vector<PlanStep> finish() && {
        for (const auto& [slot, status] : slots_) {
            if (owns(*status)) {
                steps_.push_back({.listed = status, .hidden = status->standby});
            }
        }
        return std::move(steps_);
    }

private:
    using Slot = std::pair<SidKey, std::uint32_t>;

    [[nodiscard]] static Slot slot_of(const Route& route) { return {route.key(), route.metric}; }

    [[nodiscard]] bool owns(const RouteStatus& status) const {
        return status.route.protocol == owner_;
    }

    std::uint8_t owner_;
    const std::set<std::string>& missing_devices_;
    std::map<Slot, const RouteStatus*> slots_;
    std::vector<PlanStep> steps_;
};

/// The less a rollback would lose, the sooner.
int risk_of(const PlanStep& step) {
    if (step.listed == nullptr || (step.state_only && !step.hidden)) {
        return 0;
    }
    if (has_lost_a_device(step.listed->route)) {
        return 3;
    }
    return step.wanted != nullptr ? 1 : 2;
}

/// Turns steps into changes, each after those that free its iif. This is a
/// depth-first search, in which a cycle is broken by removing a SID early.
class ChangeSequencer {
public:
    ChangeSequencer(std::vector<PlanStep> steps, std::uint8_t owner)
        : steps_(std::move(steps)), owner_(owner) {
        std::ranges::stable_sort(steps_, {}, risk_of);
        changes_.reserve(steps_.size());
        for (auto& step : steps_) {
            if (step.hidden) {
                // At once, or it could take over an iif that another change frees.
                remove_listed(step);
            } else if (step.listed != nullptr && !step.state_only) {
                note_leaving(step);
            }
        }
        for (auto& step : steps_) {
            if (step.listed == nullptr && step.wanted != nullptr && !leaving_.empty()) {
                arriving_.emplace(step.wanted->key(), &step);
            }
        }
    }

    [[nodiscard]] std::vector<Change> finish() && {
        for (auto& step : steps_) {
            visit(step);
        }
        return std::move(changes_);
    }

private:
    void note_leaving(PlanStep& step) {
        const Route& route = step.listed->route;
        if (!route.sid.iif.empty()) {
            leaving_[return_place_of(route.sid)].emplace(route.key(), &step);
        }
    }

    void note_left(PlanStep& step) {
        const Route& route = std::exchange(step.listed, nullptr)->route;
        const auto place = leaving_.find(return_place_of(route.sid));
        if (place == leaving_.end()) {
            return;
        }
        const auto holder = place->second.find(route.key());
        if (holder != place->second.end() && holder->second == &step) {
            place->second.erase(holder);
        }
    }

    /// Those that share an iif agree with each other, so one speaks for all.
    [[nodiscard]] PlanStep* holder_in_the_way(const Route& wanted) const {
        if (leaving_.empty() || !wanted.sid.action.is_proxy()) {
            return nullptr;
        }
        const auto place = leaving_.find(return_place_of(wanted.sid));
        if (place == leaving_.end()) {
            return nullptr;
        }
        for (const auto& [key, holder] : place->second) {
            if (key != wanted.key()) {
                return is_in_the_way(*holder, wanted) ? holder : nullptr;
            }
        }
        return nullptr;
    }

    [[nodiscard]] static bool is_in_the_way(const PlanStep& holder, const Route& wanted) {
        const Route& held = holder.listed->route;
        // A VRF's table is the default for "table", so equal SIDs may yet clash.
        const bool may_leave_a_vrf = holder.wanted == nullptr && held.table != wanted.table;
        return may_leave_a_vrf || find_clash(wanted.sid, held.sid).has_value();
    }

    /// A route with another metric takes over the prefix, and the cache, if it comes first.
    [[nodiscard]] PlanStep* successor_to_come(const Route& removed) const {
        const auto found = arriving_.find(removed.key());
        if (found == arriving_.end()) {
            return nullptr;
        }
        PlanStep* successor = found->second;
        return successor->wanted != nullptr && !successor->visiting ? successor : nullptr;
    }

    [[nodiscard]] PlanStep* prerequisite_of(const PlanStep& step) const {
        if (step.wanted == nullptr) {
            return step.listed != nullptr ? successor_to_come(step.listed->route) : nullptr;
        }
        return step.state_only && step.listed != nullptr ? nullptr
                                                         : holder_in_the_way(*step.wanted);
    }

    void visit(PlanStep& root) {
        // Not by recursion: each of many SIDs may want the iif of the next.
        path_.push_back(&root);
        while (!path_.empty()) {
            PlanStep& step = *path_.back();
            step.visiting = true;
            PlanStep* first = prerequisite_of(step);
            if (first == nullptr) {
                complete(step);
                step.visiting = false;
                path_.pop_back();
            } else if (first->visiting) {
                remove_listed(*first);
            } else {
                path_.push_back(first);
            }
        }
    }

    void remove_listed(PlanStep& step) {
        changes_.push_back({Change::Kind::remove, step.listed->route, std::nullopt});
        note_left(step);
    }

    void complete(PlanStep& step) {
        if (step.wanted == nullptr) {
            if (step.listed != nullptr) {
                remove_listed(step);
            }
            return;
        }
        Change& change = changes_.emplace_back();
        change.after.emplace(*std::exchange(step.wanted, nullptr)).protocol = owner_;
        if (step.listed != nullptr) {
            change.kind = step.state_only ? Change::Kind::set_state : Change::Kind::replace;
            change.before = step.listed->route;
            note_left(step);
        }
    }

    std::vector<PlanStep> steps_;
    std::uint8_t owner_;
    /// The SIDs that hold an iif and have yet to be replaced or removed.
    std::map<ReturnPlace, std::map<SidKey, PlanStep*>> leaving_;
    std::map<SidKey, PlanStep*> arriving_;
    std::vector<PlanStep*> path_;
    std::vector<Change> changes_;
};

}  // namespace

std::string_view to_string(Change::Kind kind) {
    constexpr std::array names{"add", "replace", "set_state", "remove"};
    return names.at(static_cast<std::size_t>(kind));
}

bool has_lost_a_device(const Route& listed) {
    return listed.sid.action.is_proxy() && (listed.sid.oif.empty() || listed.sid.iif.empty());
}

Plan make_plan(std::span<const Route> wanted, std::span<const RouteStatus> listed,
               std::uint8_t owner, const std::set<std::string>& missing_devices) {
    Plan plan;
    RouteMatcher matcher(listed, owner, missing_devices);
    for (const auto& route : wanted) {
        matcher.match(route, plan.conflicts);
    }
    plan.changes = ChangeSequencer(std::move(matcher).finish(), owner).finish();
    return plan;
}

}  // namespace csid::config
