// SPDX-License-Identifier: GPL-2.0
// What the daemon knows after a pass, for systemd and for Prometheus.
#pragma once

#include <csid/client.hpp>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/config.hpp"
#include "csidd/health.hpp"

namespace csidd {

/// What becomes of a SID's packets. The first three are its csid::State, where that holds.
enum class Condition { active, drop, bypass, absent, standby, blocked };

inline constexpr std::array condition_names{"active", "drop",    "bypass",
                                            "absent", "standby", "blocked"};

[[nodiscard]] Condition condition_of(const csid::Diagnosis& sid);
[[nodiscard]] std::string_view to_string(Condition condition);

struct RouteReport {
    Condition condition = Condition::absent;
    std::vector<csid::Finding> findings;
};

struct ProxyStatus {
    RouteReport route;
    /// A transit SID has none.
    std::optional<Damper> service;
};

struct Reloads {
    std::uint64_t succeeded = 0;
    std::uint64_t failed = 0;
    bool last_failed = false;
};

struct Status {
    std::shared_ptr<const csid::config::Config> config;
    /// In the order of `config`.
    std::vector<ProxyStatus> proxies;
    /// Nothing while it is not loaded.
    std::optional<std::string> module_version;
    std::size_t problems = 0;
    std::uint64_t passes = 0;
    Reloads reloads;
    /// They were asked for, but their address or port is not to be had.
    bool metrics_unserved = false;
};

/// One line, for `systemctl status`.
[[nodiscard]] std::string summarize(const Status& status);

}  // namespace csidd
