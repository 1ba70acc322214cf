// SPDX-License-Identifier: GPL-2.0
// From the routes that there are to those that are wanted.
#pragma once

#include <csid/client.hpp>
#include <csid/error.hpp>
#include <csid/sid.hpp>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/config.hpp"

namespace csid::config {

/// The route protocol numbers that tell whose a route is.
inline constexpr std::uint8_t apply_protocol = 202;
inline constexpr std::uint8_t daemon_protocol = 203;

/// It is a proxy whose oif or iif has gone.
[[nodiscard]] bool has_lost_a_device(const Route& listed);

struct Change {
    enum class Kind { add, replace, set_state, remove };

    Kind kind = Kind::add;
    /// As listed; none for add.
    std::optional<Route> before;
    /// As wanted, with the owner's protocol; none for remove.
    std::optional<Route> after;

    [[nodiscard]] const Route& route() const { return after ? *after : before.value(); }
    bool operator==(const Change&) const = default;
};

[[nodiscard]] std::string_view to_string(Change::Kind kind);

/// Another owner's SID has the prefix, table and metric of a wanted one, and stays.
struct Conflict {
    Route theirs;
    /// It is what was wanted, whatever its state.
    bool equal = false;
};

struct Plan {
    /// In an order in which no SID finds its iif taken. A SID that cannot be
    /// replaced in place has a remove and, later, an add.
    std::vector<Change> changes;
    std::vector<Conflict> conflicts;
};

/// Makes `wanted`, whose own Route::protocol is ignored, the routes of `owner`.
/// `listed` is Client::list(). No two of `wanted` may clash, or share prefix,
/// table and metric. A wanted route without `dev` matches any.
///
/// Only apply_protocol takes over another owner's SID: one that differs and is
/// not daemon_protocol's. An oif or iif that has gone differs from any name but
/// those in `missing_devices`, for which a new route would be no better.
[[nodiscard]] Plan make_plan(std::span<const Route> wanted, std::span<const RouteStatus> listed,
                             std::uint8_t owner, const std::set<std::string>& missing_devices = {});

struct Failure {
    /// The index of the change that failed, or could not be undone.
    std::size_t change = 0;
    Error error;
};

struct Rollback {
    Failure cause;
    /// Empty if all the changes before it were undone.
    std::vector<Failure> not_undone;
};

/// Stops at the first failure and undoes, in reverse, what was done.
[[nodiscard]] std::optional<Rollback> execute_all_or_nothing(Client& client,
                                                             std::span<const Change> changes);

/// Tries every change. Element i is why change i failed, if it did.
[[nodiscard]] std::vector<std::optional<Error>> execute_best_effort(
    Client& client, std::span<const Change> changes);

}  // namespace csid::config
