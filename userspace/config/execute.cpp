// SPDX-License-Identifier: GPL-2.0
// Carrying out a plan.
#include "config/plan.hpp"

namespace csid::config {
namespace {

std::optional<Error> attempt_change(Client& client, const Change& change) {
    const Route& route = change.route();
    try {
        switch (change.kind) {
            case Change::Kind::add:
                client.add(route);
                break;
            case Change::Kind::replace:
                client.replace(route);
                break;
            case Change::Kind::set_state:
                client.set_state(route.key(), route.state);
                break;
            case Change::Kind::remove:
                client.remove(route);
                break;
        }
    } catch (const Error& error) {
        return error;
    }
    return std::nullopt;
}

std::optional<Error> attempt_undo(Client& client, const Change& change) {
    // Without its iif the route would come back with another: the default.
    if (change.kind != Change::Kind::set_state && change.before &&
        has_lost_a_device(*change.before)) {
        return Error(std::errc::no_such_device, "Its former oif or iif has gone");
    }
    Change inverse{change.kind, change.after, change.before};
    if (change.kind == Change::Kind::add) {
        inverse.kind = Change::Kind::remove;
    } else if (change.kind == Change::Kind::remove) {
        inverse.kind = Change::Kind::add;
    }
    return attempt_change(client, inverse);
}

}  // namespace

std::optional<Rollback> execute_all_or_nothing(Client& client, std::span<const Change> changes) {
    for (std::size_t next = 0; next < changes.size(); ++next) {
        const auto cause = attempt_change(client, changes[next]);
        if (!cause) {
            continue;
        }
        Rollback rollback{{next, *cause}, {}};
        for (std::size_t done = next; done-- > 0;) {
            if (const auto error = attempt_undo(client, changes[done])) {
                rollback.not_undone.push_back({done, *error});
            }
        }
        return rollback;
    }
    return std::nullopt;
}

std::vector<std::optional<Error>> execute_best_effort(Client& client,
                                                      std::span<const Change> changes) {
    std::vector<std::optional<Error>> results;
    results.reserve(changes.size());
    for (const auto& change : changes) {
        results.push_back(attempt_change(client, change));
    }
    return results;
}

}  // namespace csid::config
