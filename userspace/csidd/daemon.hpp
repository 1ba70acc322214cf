// SPDX-License-Identifier: GPL-2.0
// Decides when to reconcile. An event only ever asks for a pass, and each pass
// starts from what the kernel holds.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "csidd/instance.hpp"
#include "csidd/loop.hpp"
#include "csidd/metrics.hpp"
#include "csidd/module.hpp"
#include "csidd/network_events.hpp"
#include "csidd/reconcile.hpp"
#include "csidd/services.hpp"
#include "csidd/status.hpp"

namespace csidd {

struct Options {
    std::filesystem::path config;
    std::optional<Endpoint> metrics;
    Duration probe_interval = std::chrono::seconds(1);
    Duration probe_timeout = std::chrono::seconds(3);
    Damping damping;
};

class Daemon {
public:
    /// Throws csid::config::FileError for a bad file.
    explicit Daemon(Options options);

    /// Returns at SIGTERM or SIGINT, and leaves the routes as they are.
    void run();

private:
    void load();
    void reload();
    void probe();
    void plan_next_probe();
    void request_pass();
    void pass();
    [[nodiscard]] Reconciled try_reconcile();
    void plan_next_pass(const Reconciled& result);
    void report(Reconciled result);
    void log_findings();
    void publish();

    Options options_;
    SoleInstance sole_instance_;
    Loop loop_;
    Signal hangup_;
    Signal terminate_;
    Signal interrupt_;
    Timer pass_timer_;
    Timer probe_timer_;

    csid::netlink::Socket routing_;
    Neighbours neighbours_;
    Services services_;
    NetworkEvents network_events_;
    RouteMirror routes_;
    Module module_;
    std::optional<Metrics> metrics_;

    Status status_;
    std::set<std::string> logged_problems_;
    std::set<std::string> logged_findings_;
    std::string notified_summary_;
    /// The next probes of any next hop, and of all.
    Time probe_due_;
    Time round_due_;
    Duration settle_time_;
    Duration retry_time_;
};

}  // namespace csidd
