// SPDX-License-Identifier: GPL-2.0
#include "csidd/health.hpp"

#include <algorithm>

namespace csidd {

Probe Reachability::check(Entry entry, Time now) {
    // Unless we asked for it, a confirmation may be 45 seconds old. A stale entry is no
    // answer either: the next hop's own requests make those.
    if (entry == Entry::fixed || (entry == Entry::confirmed && waiting_since_)) {
        confirmed();
    }
    if (entry == Entry::fixed) {
        return Probe::none;
    }

    waiting_since_ = waiting_since_.value_or(now);
    const auto silence = now - *waiting_since_;
    if (silence >= timeout_ && broadcast_at_ && now - *broadcast_at_ >= patience(timeout_)) {
        health_ = Health::down;
    }

    if (entry != Entry::missing && entry != Entry::resolving && silence < patience(timeout_)) {
        return entry == Entry::verifying ? Probe::none : Probe::unicast;
    }
    broadcast_at_ = broadcast_at_.value_or(now);
    return entry == Entry::resolving ? Probe::none : Probe::broadcast;
}

void Reachability::confirmed() {
    health_ = Health::up;
    waiting_since_.reset();
    broadcast_at_.reset();
}

void Reachability::held_up(Clock::duration time) {
    for (auto* start : {&waiting_since_, &broadcast_at_}) {
        if (*start) {
            **start += time;
        }
    }
}

void Damper::observe(Health seen, Time now) {
    if (seen != Health::up) {
        working_since_.reset();
        if (seen == Health::down) {
            fail(now);
        }
    } else if (health_ != Health::up) {
        working_since_ = working_since_.value_or(now);
        if (now - *working_since_ >= hold_down_) {
            health_ = Health::up;
            up_since_ = now;
            working_since_.reset();
        }
    }
}

std::optional<Time> Damper::release_time() const {
    return working_since_ ? std::optional(*working_since_ + hold_down_) : std::nullopt;
}

void Damper::fail(Time now) {
    if (health_ == Health::up) {
        const bool repeated = failures_ > 0 && now - up_since_ < damping_.max_hold_down;
        const Duration longer =
            std::min(std::max(2 * hold_down_, damping_.hold_down), damping_.max_hold_down);
        hold_down_ = repeated ? longer : Duration::zero();
        ++failures_;
    }
    health_ = Health::down;
}

std::optional<csid::State> state_for(Health health, csid::config::OnFailure policy,
                                     std::optional<csid::State> found) {
    using csid::State;
    using csid::config::OnFailure;

    if (health == Health::up) {
        return State::active;
    }
    if (health == Health::unknown && found) {
        return found == State::bypass && policy != OnFailure::bypass ? State::drop : *found;
    }
    if (policy == OnFailure::withdraw) {
        return std::nullopt;
    }
    // A new proxy may as well try its service: no packet gets past it that way.
    if (health == Health::unknown) {
        return State::active;
    }
    return policy == OnFailure::bypass ? State::bypass : State::drop;
}

}  // namespace csidd
