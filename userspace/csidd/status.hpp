// SPDX-License-Identifier: GPL-2.0
// What the daemon knows after a pass, for systemd and for Prometheus.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/config.hpp"
#include "csidd/health.hpp"

namespace csidd {

struct ProxyStatus {
    /// No state means no route.
    std::optional<csid::State> state;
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
