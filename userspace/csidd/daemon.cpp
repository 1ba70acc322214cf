// SPDX-License-Identifier: GPL-2.0
#include "csidd/daemon.hpp"

#include <linux/netlink.h>
#include <spdlog/spdlog.h>
#include <systemd/sd-daemon.h>

#include <algorithm>
#include <csignal>
#include <utility>

#include "csidd/link_dump.hpp"
#include "csidd/text.hpp"

namespace csidd {
namespace {

/// How long events gather before a pass. It grows while every pass has something
/// to change, so that a fight with another program does not take a whole CPU.
constexpr Duration min_settle_time{10};
constexpr Duration max_settle_time{250};

constexpr Duration min_retry_time{500};
constexpr Duration max_retry_time{30'000};

/// The longest time between passes, as some changes cause no event: a port comes free, or the
/// kernel deletes a route in silence. A long file earns a longer rest.
Duration audit_time(const csid::config::Config& config) {
    constexpr Duration least{2000};
    constexpr Duration for_each_sid{2};
    return std::clamp(for_each_sid * std::ssize(config.proxies), least, max_retry_time);
}

}  // namespace

Daemon::Daemon(Options options)
    : options_(std::move(options)),
      hangup_(loop_, SIGHUP, [this] { reload(); }),
      terminate_(loop_, SIGTERM, [this] { loop_.stop(); }),
      interrupt_(loop_, SIGINT, [this] { loop_.stop(); }),
      pass_timer_(loop_, [this] { pass(); }),
      probe_timer_(loop_, [this] { probe(); }),
      routing_(NETLINK_ROUTE),
      neighbours_(options_.probe_timeout),
      services_(neighbours_, options_.damping),
      network_events_(loop_, neighbours_, [this] { request_pass(); }),
      routes_(loop_, [this] { request_pass(); }),
      module_(loop_, [this] { request_pass(); }),
      settle_time_(min_settle_time),
      retry_time_(min_retry_time) {
    load();
    if (options_.metrics) {
        metrics_.emplace(*options_.metrics);
    }
}

void Daemon::run() {
    pass();
    plan_next_probe();
    sd_notify(0, "READY=1");
    loop_.run();
    sd_notify(0, "STOPPING=1");
    spdlog::info("stopping; the routes stay as they are");
}

void Daemon::load() {
    auto config = csid::config::read_file(options_.config);
    routes_.watch(config);
    status_.config = std::make_shared<const csid::config::Config>(std::move(config));
    for (const auto& warning : status_.config->warnings) {
        spdlog::warn("{}", warning);
    }
    spdlog::info("read {}; SIDs: {}", printable(options_.config.native()),
                 status_.config->proxies.size());
}

void Daemon::reload() {
    const auto since_boot =
        std::chrono::duration_cast<std::chrono::microseconds>(Clock::now().time_since_epoch());
    sd_notify(0, fmt::format("RELOADING=1\nMONOTONIC_USEC={}", since_boot.count()).c_str());
    try {
        load();
        ++status_.reloads.succeeded;
        status_.reloads.last_failed = false;
    } catch (const std::exception& error) {
        spdlog::error("not reloaded: {}", error.what());
        ++status_.reloads.failed;
        status_.reloads.last_failed = true;
    }
    pass();
    sd_notify(0, "READY=1");
}

void Daemon::probe() {
    using Round = Neighbours::Round;
    const Round round = probe_due_ < round_due_ ? Round::those_in_doubt : Round::all;
    if (neighbours_.probe(round, probe_due_, Clock::now())) {
        request_pass();
    }
    plan_next_probe();
}

void Daemon::plan_next_probe() {
    const Time now = Clock::now();
    if (probe_due_ == round_due_) {
        round_due_ = now + options_.probe_interval;
    }
    probe_due_ = round_due_;
    if (neighbours_.any_in_doubt()) {
        probe_due_ = std::min(probe_due_, now + Reachability::patience(options_.probe_timeout));
    }
    probe_timer_.fire_by(probe_due_);
}

void Daemon::request_pass() { pass_timer_.fire_by(Clock::now() + settle_time_); }

void Daemon::pass() {
    Reconciled result = try_reconcile();
    ++status_.passes;
    plan_next_pass(result);
    report(std::move(result));
}

Reconciled Daemon::try_reconcile() {
    const auto& config = *status_.config;
    Reconciled failed;
    try {
        const Links links = dump_links(routing_);
        services_.update(config, links, Clock::now());
        csid::Client& client = module_.client();
        status_.module_version = client.info().version;
        return reconcile({client, routing_, routes_}, config, links, services_);
    } catch (const csid::ModuleMissing& error) {
        status_.module_version.reset();
        failed.routes.emplace(config.proxies.size());
        failed.problems.insert(error.what());
    } catch (const csid::Error& error) {
        failed.problems.insert("cannot read the kernel's state: " + printable(error.what()));
    }
    module_.disconnect();
    return failed;
}

void Daemon::plan_next_pass(const Reconciled& result) {
    settle_time_ =
        result.changes > 0 ? std::min(2 * settle_time_, max_settle_time) : min_settle_time;

    pass_timer_.fire_by(Clock::now() + audit_time(*status_.config));

    // A new problem starts the backoff again.
    if (!std::ranges::includes(logged_problems_, result.problems)) {
        if (result.surprised) {
            routes_.distrust();
        }
        retry_time_ = min_retry_time;
    }
    if (!result.problems.empty()) {
        pass_timer_.fire_by(Clock::now() + retry_time_);
        retry_time_ = std::min(2 * retry_time_, max_retry_time);
    }
    if (const auto release = services_.next_release()) {
        pass_timer_.fire_by(std::max(*release, Clock::now() + min_settle_time));
    }
}

void Daemon::report(Reconciled result) {
    for (const auto& problem : result.problems) {
        if (!logged_problems_.contains(problem)) {
            spdlog::error("{}", problem);
        }
    }
    logged_problems_ = std::move(result.problems);

    // Where the routes could not be read, the last report stands until the retry.
    const auto& proxies = status_.config->proxies;
    if (!result.routes) {
        return;
    }
    status_.proxies.clear();
    for (std::size_t at = 0; at < proxies.size(); ++at) {
        const Damper* service = services_.find(proxies[at].route.sid);
        status_.proxies.push_back({std::move(result.routes->at(at)),
                                   service != nullptr ? std::optional(*service) : std::nullopt});
    }
    log_findings();
    status_.problems = logged_problems_.size() + logged_findings_.size();
    publish();
}

void Daemon::log_findings() {
    std::set<std::string> current;
    for (std::size_t at = 0; at < status_.proxies.size(); ++at) {
        for (const auto& finding : status_.proxies[at].route.findings) {
            std::string line = fmt::format(
                "{}: {}", to_string(status_.config->proxies[at].route.key()), finding.sentence);
            if (logged_findings_.erase(line) == 0) {
                spdlog::warn("{}", line);
            }
            current.insert(std::move(line));
        }
    }
    for (const auto& line : std::exchange(logged_findings_, std::move(current))) {
        spdlog::info("no longer so: {}", line);
    }
}

void Daemon::publish() {
    if (metrics_) {
        metrics_->publish(status_);
        status_.metrics_unserved = !metrics_->serve();
    }
    if (std::string summary = summarize(status_); summary != notified_summary_) {
        sd_notify(0, ("STATUS=" + summary).c_str());
        notified_summary_ = std::move(summary);
    }
}

}  // namespace csidd
