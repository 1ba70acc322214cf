// SPDX-License-Identifier: GPL-2.0
// Events of the module, and changes to SIDs' routes.
#pragma once

#include <csid/counters.hpp>
#include <csid/sid.hpp>

#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

namespace csid {

/// The kernel sends at most 10 of these and CacheChanged a second for each SID.
struct PacketDropped {
    SidKey sid;
    DropReason reason{};
    /// How many of this SID's events it has left out since the last.
    std::uint32_t suppressed = 0;
};

struct CacheChanged {
    SidKey sid;
    /// The entry held something else before.
    bool overwritten = false;
    std::uint32_t suppressed = 0;
};

struct StateChanged {
    SidKey sid;
    State state = State::active;
};

struct RouteChanged {
    Route route;
    bool removed = false;
};

/// The reader fell behind. What it knows may be out of date: list again.
struct EventsLost {};

/// This monitor is of no more use, not even once the module is back.
struct ModuleUnloaded {};

using Event = std::variant<PacketDropped, CacheChanged, StateChanged, RouteChanged, EventsLost,
                           ModuleUnloaded>;

class Monitor {
public:
    /// Throws ModuleMissing.
    Monitor();
    ~Monitor();
    Monitor(Monitor&& other) noexcept;
    Monitor& operator=(Monitor&& other) noexcept;
    Monitor(const Monitor&) = delete;
    Monitor& operator=(const Monitor&) = delete;

    /// Polls as readable when there may be events.
    [[nodiscard]] int fd() const;
    /// The events that have come. Does not block.
    [[nodiscard]] std::vector<Event> read();

private:
    struct Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace csid
