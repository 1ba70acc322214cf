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
    resolving,  ///< the kernel has asked the whole link, and awaits an answer
    verifying,  ///< it has asked only the address that it knows
    stale,      ///< an address that nobody has checked lately
    confirmed,
    fixed,  ///< static, or needs no resolution
};

enum class Probe { none, unicast, broadcast };

/// Judges a next hop by how long probes go unanswered. The kernel's own FAILED
/// will not do: traffic wipes it out at once, and `ip neighbour flush` sets it too.
class Reachability {
public:
    explicit Reachability(Duration timeout) : timeout_(timeout) {}

    /// How long a unicast probe has before the whole link is asked, and the least that
    /// the link then has. A next hop may have changed its MAC address and told nobody.
    [[nodiscard]] static Clock::duration patience(Duration timeout) {
        return Clock::duration(timeout) / 3;
    }

    /// Takes what the table holds, and returns the probe to send now.
    [[nodiscard]] Probe check(Entry entry, Time now);
    void confirmed();
    /// This process, or the whole machine, stood still. That is not the next hop's silence.
    void held_up(Clock::duration time);

    [[nodiscard]] Health health() const { return health_; }
    /// A probe is unanswered, and the verdict is still to come.
    [[nodiscard]] bool in_doubt() const { return waiting_since_ && health_ != Health::down; }

private:
    Duration timeout_;
    Health health_ = Health::unknown;
    /// Of the first probe that is unanswered, and the first such broadcast.
    std::optional<Time> waiting_since_;
    std::optional<Time> broadcast_at_;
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
