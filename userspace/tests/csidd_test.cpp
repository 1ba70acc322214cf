// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include "csidd/health.hpp"
#include "csidd/links.hpp"
#include "csidd/text.hpp"

namespace csidd {
namespace {

constexpr Duration probe_patience{3000};

Time at_second(int second) { return Time() + std::chrono::seconds(second); }

/// Probes once a second, and finds these entries.
Health health_after(std::initializer_list<Entry> entries) {
    Reachability reachability(probe_patience);
    int second = 0;
    for (const Entry entry : entries) {
        static_cast<void>(reachability.check(entry, at_second(second++)));
    }
    return reachability.health();
}

TEST(Reachability, OnlyAnAnswerToAProbeOrAStaticEntryIsGoodNews) {
    using enum Entry;
    EXPECT_EQ(health_after({confirmed}), Health::unknown);
    EXPECT_EQ(health_after({stale, stale}), Health::unknown);
    EXPECT_EQ(health_after({confirmed, confirmed}), Health::up);
    EXPECT_EQ(health_after({fixed}), Health::up);
    EXPECT_EQ(health_after({missing, resolving, resolving, missing, stale}), Health::down);
    EXPECT_EQ(health_after({missing, resolving, resolving, missing, confirmed}), Health::up);
}

TEST(Reachability, OnlySilenceForTheWholeTimeoutIsBadNews) {
    using enum Entry;
    EXPECT_EQ(health_after({missing, resolving, resolving}), Health::unknown);
    EXPECT_EQ(health_after({missing, resolving, resolving, resolving}), Health::down);
    EXPECT_EQ(health_after({stale, confirmed, resolving, resolving}), Health::up);
    EXPECT_EQ(health_after({stale, confirmed, resolving, resolving, missing}), Health::down);
    EXPECT_EQ(health_after({fixed, fixed, fixed, fixed, missing}), Health::up);
    EXPECT_EQ(health_after({stale, confirmed, resolving, resolving, stale}), Health::down);
    EXPECT_EQ(health_after({stale, confirmed, stale, stale, stale}), Health::down);
}

TEST(Reachability, TheWholeLinkIsAskedBeforeTheVerdict) {
    Reachability reachability(probe_patience);
    EXPECT_EQ(reachability.check(Entry::confirmed, at_second(0)), Probe::unicast);
    EXPECT_EQ(reachability.check(Entry::verifying, at_second(0)), Probe::none);
    EXPECT_EQ(reachability.check(Entry::verifying, at_second(10)), Probe::broadcast);
    EXPECT_EQ(reachability.health(), Health::unknown);
    EXPECT_EQ(reachability.check(Entry::resolving, at_second(11)), Probe::none);
    EXPECT_EQ(reachability.health(), Health::down);
}

TEST(Reachability, TimeThatThisProcessStoodStillIsNoSilence) {
    Reachability reachability(probe_patience);
    EXPECT_EQ(reachability.check(Entry::missing, at_second(0)), Probe::broadcast);
    reachability.held_up(std::chrono::seconds(10));
    EXPECT_EQ(reachability.check(Entry::resolving, at_second(12)), Probe::none);
    EXPECT_EQ(reachability.health(), Health::unknown);
    EXPECT_EQ(reachability.check(Entry::resolving, at_second(13)), Probe::none);
    EXPECT_EQ(reachability.health(), Health::down);
}

class FlappingService {
public:
    /// Fails after so many seconds, and works again at once. Returns how long it stays down.
    int flap_after(int seconds) {
        now_ += seconds;
        damper.observe(Health::down, at_second(now_));
        EXPECT_EQ(damper.health(), Health::down);
        const int failed = now_;
        for (; now_ < failed + 100; ++now_) {
            damper.observe(Health::up, at_second(now_));
            if (damper.health() == Health::up) {
                break;
            }
        }
        return now_ - failed;
    }

    Damper damper{
        {.hold_down = std::chrono::seconds(2), .max_hold_down = std::chrono::seconds(10)}};

private:
    int now_ = 0;
};

TEST(Damper, TheHoldDownGrowsToItsLimitAndIsForgotten) {
    FlappingService service;
    EXPECT_EQ(service.flap_after(0), 0);  // never up before, so no failure
    for (const int hold_down : {0, 2, 4, 8, 10, 10}) {
        EXPECT_EQ(service.flap_after(9), hold_down);
    }
    EXPECT_EQ(service.flap_after(10), 0);
    EXPECT_EQ(service.flap_after(1), 2);
    EXPECT_EQ(service.damper.failures(), 8U);
}

TEST(Damper, TheServiceMustWorkThroughoutTheHoldDown) {
    for (const Health relapse : {Health::down, Health::unknown}) {
        FlappingService service;
        service.flap_after(0);
        service.flap_after(0);
        Damper& damper = service.damper;
        damper.observe(Health::down, at_second(1));
        damper.observe(Health::up, at_second(2));
        EXPECT_EQ(damper.release_time(), at_second(4));
        damper.observe(relapse, at_second(3));
        EXPECT_FALSE(damper.release_time());
        damper.observe(Health::up, at_second(4));
        EXPECT_EQ(damper.health(), Health::down);
        EXPECT_EQ(damper.release_time(), at_second(6));
    }
}

TEST(Damper, NoNewsChangesNothing) {
    for (const Health health : {Health::unknown, Health::up, Health::down}) {
        Damper damper({});
        damper.observe(health, at_second(0));
        damper.observe(Health::unknown, at_second(1000));
        EXPECT_EQ(damper.health(), health);
    }
}

TEST(FailurePolicy, DecidesOnlyOnceHealthIsKnown) {
    using csid::config::OnFailure;
    using Outcome = std::optional<csid::State>;
    const Outcome active = csid::State::active;
    const Outcome drop = csid::State::drop;
    const Outcome bypass = csid::State::bypass;
    const Outcome absent;
    const std::array found{active, drop, bypass, absent};
    struct Row {
        OnFailure policy;
        Outcome when_down;
        std::array<Outcome, 4> when_unknown;
    };

    for (const Row& row : {Row{OnFailure::drop, drop, {active, drop, drop, active}},
                           Row{OnFailure::bypass, bypass, {active, drop, bypass, active}},
                           Row{OnFailure::withdraw, absent, {active, drop, drop, absent}}}) {
        for (std::size_t at = 0; at < found.size(); ++at) {
            SCOPED_TRACE(testing::Message() << to_string(row.policy) << " " << at);
            EXPECT_EQ(state_for(Health::up, row.policy, found.at(at)), active);
            EXPECT_EQ(state_for(Health::down, row.policy, found.at(at)), row.when_down);
            EXPECT_EQ(state_for(Health::unknown, row.policy, found.at(at)),
                      row.when_unknown.at(at));
        }
    }
}

TEST(Links, AProxyBorrowsADeviceOnlyWhileItsOwnWillNotDo) {
    const Links links({{.name = "down"},
                       {.name = "first", .holds_routes = true},
                       {.name = "in", .holds_routes = true},
                       {.name = "out", .altnames = {"alias"}, .holds_routes = true}});
    struct Row {
        const char *dev, *oif, *iif, *current, *expected;
    };
    for (const Row& row : std::initializer_list<Row>{{"", "out", "in", "first", "out"},
                                                     {"", "alias", "in", "", "out"},
                                                     {"", "down", "in", "down", "in"},
                                                     {"", "gone", "in", "out", "out"},
                                                     {"", "gone", "down", "", "first"},
                                                     {"down", "out", "in", "", "down"}}) {
        const csid::Route route{
            .sid = {.action = {csid::Behavior::dynamic_proxy}, .oif = row.oif, .iif = row.iif},
            .dev = row.dev};
        EXPECT_EQ(links.place(route, row.current).dev, row.expected) << row.oif << " " << row.iif;
    }
    // Its dev is where End.X looks for its neighbour.
    EXPECT_EQ(links.place({.sid = {.action = {csid::Behavior::end_x}, .oif = "down"}}, "").dev,
              "down");
}

TEST(Printable, GivesOneLineOfUtf8) {
    EXPECT_EQ(printable("caf\xc3\xa9\""), "caf\xc3\xa9\"");
    EXPECT_EQ(printable("\xff\n\x1b\\\xc2\x9b\xc3"), R"(\xff\x0a\x1b\x5c\xc2\x9b\xc3)");
}

}  // namespace
}  // namespace csidd
