// SPDX-License-Identifier: GPL-2.0
#include "config/plan.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <random>

namespace {

using csid::config::apply_protocol;
using csid::config::Change;
using csid::config::daemon_protocol;
using csid::config::make_plan;
using PlannedRoutes = std::vector<csid::Route>;

/// A dynamic proxy at fcbb:0:NUMBER::/48.
csid::Route planned_proxy(unsigned number, const std::string& iif) {
    csid::Route route;
    route.sid.prefix = csid::Prefix::parse(fmt::format("fcbb:0:{:x}::/48", number)).value();
    route.sid.action = {csid::Behavior::dynamic_proxy, csid::Flavor::next};
    route.sid.nh6 = csid::Ipv6Address::parse("2001:db8::2");
    route.sid.oif = "out";
    route.sid.iif = iif;
    return route;
}

csid::Route planned_masquerade(unsigned number, const std::string& iif, bool caching) {
    csid::Route route = planned_proxy(number, iif);
    route.sid.action.behavior = csid::Behavior::masquerade;
    route.sid.caching = caching;
    return route;
}

template <typename Member, typename Value>
csid::Route route_but(csid::Route route, Member csid::Route::*member, Value value) {
    route.*member = value;
    return route;
}

/// As the kernel would list them.
std::vector<csid::RouteStatus> as_listed(const PlannedRoutes& routes,
                                         std::uint8_t protocol = apply_protocol) {
    std::vector<csid::RouteStatus> listed;
    for (csid::Route route : routes) {
        route.sid = with_defaults(route.sid);
        route.dev = route.device();
        route.protocol = protocol;
        listed.push_back({.route = route});
    }
    return listed;
}

/// Such as "remove 1, add 2, conflict 3".
std::string plan_in_short(const csid::config::Plan& plan) {
    std::vector<std::string> words;
    const auto note = [&](std::string_view verb, const csid::Route& route) {
        words.push_back(fmt::format("{} {}", verb, route.sid.prefix.address.bytes[5]));
    };
    for (const auto& change : plan.changes) {
        note(to_string(change.kind), change.route());
    }
    for (const auto& conflict : plan.conflicts) {
        note(conflict.equal ? "leave" : "conflict", conflict.theirs);
    }
    return fmt::to_string(fmt::join(words, ", "));
}

TEST(Plan, ChangesWhatDiffersInAnOrderThatFreesEachIif) {
    struct Row {
        PlannedRoutes before;
        PlannedRoutes after;
        const char* expected;
    };
    const auto ad = planned_proxy;
    const auto am = planned_masquerade;
    const auto one = ad(1, "a");
    const std::vector<Row> rows{
        {{ad(1, "")}, {ad(1, "")}, ""},
        {{ad(1, "")}, {ad(1, "out")}, ""},
        {{route_but(one, &csid::Route::dev, "x")}, {one}, ""},
        {{one}, {route_but(one, &csid::Route::dev, "x")}, "replace 1"},
        {{one}, {route_but(one, &csid::Route::state, csid::State::drop)}, "set_state 1"},
        {{one}, {route_but(one, &csid::Route::metric, 5U)}, "add 1, remove 1"},
        {{one}, {route_but(one, &csid::Route::table, 5U)}, "remove 1, add 1"},
        {{one, ad(2, "b")}, {ad(2, "c"), ad(3, "d")}, "add 3, replace 2, remove 1"},
        {{one}, {ad(2, "a")}, "remove 1, add 2"},
        {{one, ad(2, "b")}, {ad(1, "b"), ad(2, "c"), ad(3, "a")}, "replace 2, replace 1, add 3"},
        {{one, ad(2, "b")}, {ad(1, "b"), ad(2, "a")}, "remove 1, replace 2, add 1"},
        {{am(1, "a", false)}, {am(1, "a", true)}, "replace 1"},
        {{am(1, "a", false)}, {am(2, "a", false)}, "add 2, remove 1"},
        {{am(1, "a", false)},
         {route_but(am(2, "a", false), &csid::Route::table, 5U)},
         "remove 1, add 2"},
        {{am(1, "a", false), am(2, "b", false)},
         {am(1, "b", false), am(2, "a", false)},
         "replace 1, replace 2"},
        {{am(1, "a", false), am(2, "a", false), am(3, "a", false)},
         {am(1, "a", true), am(2, "a", true), am(3, "a", true)},
         "remove 1, remove 2, replace 3, add 2, add 1"},
    };
    for (const auto& row : rows) {
        EXPECT_EQ(plan_in_short(make_plan(row.after, as_listed(row.before), apply_protocol)),
                  row.expected)
            << "row " << &row - rows.data();
    }
}

TEST(Plan, OnlyApplyTakesOverAndNeverFromTheDaemon) {
    const PlannedRoutes theirs{planned_proxy(1, "a"), planned_proxy(2, "b"), planned_proxy(3, "c")};
    const PlannedRoutes wanted{planned_proxy(1, "a"), planned_proxy(2, "d")};
    const auto outcome = [&](std::uint8_t owner, std::uint8_t other) {
        return plan_in_short(make_plan(wanted, as_listed(theirs, other), owner));
    };
    EXPECT_EQ(outcome(apply_protocol, csid::default_protocol), "replace 2, leave 1");
    EXPECT_EQ(outcome(apply_protocol, daemon_protocol), "leave 1, conflict 2");
    EXPECT_EQ(outcome(daemon_protocol, csid::default_protocol), "leave 1, conflict 2");
    EXPECT_EQ(outcome(daemon_protocol, apply_protocol), "leave 1, conflict 2");
    EXPECT_EQ(outcome(daemon_protocol, daemon_protocol), "replace 2, remove 3");
}

TEST(Plan, ADeviceThatHasGoneDiffersUnlessItIsStillMissing) {
    const PlannedRoutes wanted{planned_proxy(1, "")};
    for (const auto device : {&csid::Sid::oif, &csid::Sid::iif}) {
        auto listed = as_listed(wanted);
        (listed[0].route.sid.*device).clear();
        EXPECT_EQ(plan_in_short(make_plan(wanted, listed, apply_protocol)), "replace 1");
        EXPECT_EQ(plan_in_short(make_plan(wanted, listed, apply_protocol, {"out"})), "");
    }
}

TEST(Plan, NoRequestForAStandbyRouteCanReachTheRouteInUse) {
    const auto route = planned_proxy(1, "a");
    auto listed = as_listed({route});
    listed[0].standby = true;
    const auto outcome = [&](const csid::Route& wanted) {
        return plan_in_short(make_plan({&wanted, 1}, listed, apply_protocol));
    };
    EXPECT_EQ(outcome(route), "");
    EXPECT_EQ(outcome(planned_proxy(1, "b")), "remove 1, add 1");
    EXPECT_EQ(outcome(route_but(route, &csid::Route::state, csid::State::drop)), "remove 1, add 1");
}

TEST(Plan, ItsOwnRouteGoesFromBehindAnothersOfTheSameMetric) {
    auto listed = as_listed({planned_proxy(1, "a"), planned_proxy(1, "b")});
    listed[0].route.protocol = csid::default_protocol;
    listed[1].standby = true;
    const auto plan = make_plan({}, listed, apply_protocol);
    ASSERT_EQ(plan_in_short(plan), "remove 1");
    EXPECT_EQ(plan.changes[0].route().sid.iif, "b");
}

TEST(Plan, ALongCycleCostsOneRemoval) {
    constexpr unsigned count = 5000;
    PlannedRoutes before;
    PlannedRoutes after;
    for (unsigned number = 0; number < count; ++number) {
        before.push_back(planned_proxy(number, std::to_string(number)));
        after.push_back(planned_proxy(number, std::to_string((number + 1) % count)));
    }
    const auto changes = make_plan(after, as_listed(before), apply_protocol).changes;
    EXPECT_EQ(changes.size(), count + 1);
    EXPECT_EQ(std::ranges::count(changes, Change::Kind::replace, &Change::kind), count - 1);
}

bool clashes_with_any(const csid::Route& route, const PlannedRoutes& others) {
    return std::ranges::any_of(others, [&](const csid::Route& other) {
        return other.key() != route.key() && find_clash(route.sid, other.sid);
    });
}

/// Few enough prefixes and interfaces that any two of these get in each other's way.
PlannedRoutes random_valid_routes(std::mt19937& random) {
    PlannedRoutes routes;
    for (unsigned number = 0; number < 8; ++number) {
        const auto iif = std::to_string(random() % 4);
        const auto route = random() % 3 == 0 ? planned_proxy(number, iif)
                                             : planned_masquerade(number, iif, random() % 2 == 0);
        if (!clashes_with_any(route, routes)) {
            routes.push_back(route);
        }
    }
    return routes;
}

/// Returns whether the kernel would accept the change.
bool simulate_change(PlannedRoutes& routes, const Change& change) {
    const auto displaced = std::erase_if(
        routes, [&](const csid::Route& route) { return route.key() == change.route().key(); });
    if (change.after) {
        routes.push_back(*change.after);
    }
    return (displaced == 0) == (change.kind == Change::Kind::add) &&
           !(change.after && clashes_with_any(*change.after, routes));
}

TEST(Plan, AnyFileLeadsToAnyOtherWithoutAClash) {
    for (unsigned seed = 0; seed < 500; ++seed) {
        std::mt19937 random(seed);
        auto routes = random_valid_routes(random);
        const auto wanted = random_valid_routes(random);
        const auto plan = make_plan(wanted, as_listed(routes), apply_protocol);
        for (const auto& change : plan.changes) {
            ASSERT_TRUE(simulate_change(routes, change)) << seed << ": " << plan_in_short(plan);
        }
        std::ranges::sort(routes, {}, &csid::Route::key);
        ASSERT_TRUE(std::ranges::equal(routes, wanted, {}, &csid::Route::sid, &csid::Route::sid))
            << seed << ": " << plan_in_short(plan);
    }
}

}  // namespace
