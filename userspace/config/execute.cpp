// SPDX-License-Identifier: GPL-2.0
// Carrying out a plan.
#include "config/plan.hpp"

namespace csid::config {
namespace {

class ChangeMaker {
public:
    explicit ChangeMaker(Client& client) : client_(client), remove_(client.remover()) {}

    std::optional<Error> attempt(const Change& change) {
        const Route& route = change.route();
        try {
            switch (change.kind) {
                case Change::Kind::add:
                    client_.add(route);
                    break;
                case Change::Kind::replace:
                    client_.replace(route);
                    break;
                case Change::Kind::set_state:
                    client_.set_state(route.key(), route.state);
                    break;
                case Change::Kind::remove:
                    remove(route);
                    break;
            }
        } catch (const Error& error) {
            return error;
        }
        return std::nullopt;
    }

    std::optional<Error> attempt_undo(const Change& change) {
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
        return attempt(inverse);
    }

private:
    void remove(const Route& route) {
        // Only csidd has its protocol, and a dump would hold up its other changes.
        if (route.protocol == daemon_protocol) {
            client_.remove_unchecked(route);
        } else {
            remove_(route);
        }
    }

    Client& client_;
    std::function<void(const Route&)> remove_;
};

}  // namespace

std::optional<Rollback> execute_all_or_nothing(Client& client, std::span<const Change> changes) {
    ChangeMaker maker(client);
    for (std::size_t next = 0; next < changes.size(); ++next) {
        const auto cause = maker.attempt(changes[next]);
        if (!cause) {
            continue;
        }
        Rollback rollback{{next, *cause}, {}};
        for (std::size_t done = next; done-- > 0;) {
            if (const auto error = maker.attempt_undo(changes[done])) {
                rollback.not_undone.push_back({done, *error});
            }
        }
        return rollback;
    }
    return std::nullopt;
}

std::vector<std::optional<Error>> execute_best_effort(Client& client,
                                                      std::span<const Change> changes) {
    ChangeMaker maker(client);
    std::vector<std::optional<Error>> results;
    results.reserve(changes.size());
    for (const auto& change : changes) {
        results.push_back(maker.attempt(change));
    }
    return results;
}

}  // namespace csid::config
