// SPDX-License-Identifier: GPL-2.0
// Whether a service works, and what its proxies do about it. No I/O and no clock.
#pragma once

#include <csid/sid.hpp>

#include <cstdint>
#include <optional>

#include "config/config.hpp"
#include "csidd/clock.hpp"

namespace csidd {

enum class Health { unknown, up, down };

/// What the kernel's neighbour table holds for a next hop.
enum class Entry {
    missing,    ///< nothing, or a failed entry
    resolving,  ///< the kernel awaits an answer
    stale,      ///< an address that nobody has checked lately
    confirmed,
    fixed,  ///< static, or needs no resolution
};

/// Judges a next hop by how long probes go unanswered. The kernel's own FAILED
/// will not do: traffic wipes it out at once, and `ip neighbour flush` sets it too.
class Reachability {
public:
    /// Takes what the table holds just before a probe.
    void before_probe(Entry entry, Time now, Duration timeout);
    /// A probe has gone out. The timeout runs from the first that is unanswered.
    void probed(Time now);
    void confirmed();
    /// This process, or the whole machine, stood still. That is not the next hop's silence.
    void held_up(Clock::duration time);

    [[nodiscard]] Health health() const { return health_; }

private:
    Health health_ = Health::unknown;
    std::optional<Time> waiting_since_;
};

struct Damping {
    Duration hold_down = std::chrono::seconds(1);
    /// Also how long a service must stay up for its failures to be forgotten.
    Duration max_hold_down = std::chrono::seconds(60);
};

/// Believes a failure at once, and a recovery later each time that it is repeated.
class Damper {
public:
    explicit Damper(Damping damping) : damping_(damping) {}

    void observe(Health seen, Time now);

    [[nodiscard]] Health health() const { return health_; }
    /// When the service will be up, if it goes on working.
    [[nodiscard]] std::optional<Time> release_time() const;
    [[nodiscard]] Duration hold_down() const { return hold_down_; }
    /// How often it has gone from up to down.
    [[nodiscard]] std::uint64_t failures() const { return failures_; }

private:
    void fail(Time now);

    Damping damping_;
    Health health_ = Health::unknown;
    Duration hold_down_{};
    Time up_since_;
    std::optional<Time> working_since_;
    std::uint64_t failures_ = 0;
};

/// The state for a proxy that is `found` in one. No state means no route.
[[nodiscard]] std::optional<csid::State> state_for(Health health, csid::config::OnFailure policy,
                                                   std::optional<csid::State> found);

}  // namespace csidd
