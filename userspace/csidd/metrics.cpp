// SPDX-License-Identifier: GPL-2.0
#include "csidd/metrics.hpp"

#include <csid/client.hpp>

#include <linux/seg6_csid.h>
#include <prometheus/collectable.h>
#include <prometheus/metric_family.h>
#include <spdlog/spdlog.h>

#include <map>
#include <mutex>
#include <utility>

#include "csidd/text.hpp"

namespace csidd {
namespace {

using Labels = std::vector<prometheus::ClientMetric::Label>;

class Scrape {
public:
    /// By convention, the name tells a counter from a gauge.
    template <typename Number>
    void add(std::string_view name, std::string_view help, Number value, Labels labels = {}) {
        const auto [place, is_new] = positions_.try_emplace(name, families_.size());
        if (is_new) {
            using prometheus::MetricType;
            families_.push_back(
                {std::string(name), std::string(help),
                 name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge});
        }
        auto& metric = families_[place->second].metric.emplace_back();
        metric.label = std::move(labels);
        metric.counter.value = metric.gauge.value = static_cast<double>(value);
    }

    std::vector<prometheus::MetricFamily> take() && { return std::move(families_); }

private:
    std::vector<prometheus::MetricFamily> families_;
    std::map<std::string_view, std::size_t> positions_;
};

Labels sid_labels(const csid::Route& route, const Labels& more = {}) {
    Labels labels{{"sid", to_string(route.sid.prefix)}, {"table", std::to_string(route.table)}};
    labels.insert(labels.end(), more.begin(), more.end());
    return labels;
}

void add_daemon_metrics(Scrape& scrape, const Status& status) {
    scrape.add("csidd_build_info", "The versions of csidd and of the module.", 1,
               {{"version", CSIDD_VERSION},
                {"module_version", printable(status.module_version.value_or(""))}});
    scrape.add("csidd_module_loaded", "Whether the module is loaded.",
               status.module_version.has_value());
    scrape.add("csidd_reconciliations_total", "Times that the routes were compared with the file.",
               status.passes);
    scrape.add("csidd_reconciliation_problems", "Faults left after the last comparison.",
               status.problems);
    for (const auto& [result, count] : {std::pair{"success", status.reloads.succeeded},
                                        std::pair{"failure", status.reloads.failed}}) {
        scrape.add("csidd_config_reloads_total", "Reloads of the file.", count,
                   {{"result", result}});
    }
    scrape.add("csidd_config_last_reload_successful", "Whether the file was good when last read.",
               !status.reloads.last_failed);
}

void add_proxy_metrics(Scrape& scrape, const csid::config::Proxy& proxy,
                       const ProxyStatus& status) {
    const csid::Route& route = proxy.route;
    const csid::Sid sid = csid::with_defaults(route.sid);
    scrape.add("csidd_sid_info", "What the file says of the SID.", 1,
               sid_labels(route, {{"action", to_string(sid.action)},
                                  {"oif", printable(sid.oif)},
                                  {"iif", printable(sid.iif)},
                                  {"on_failure", std::string(to_string(proxy.on_failure))}}));

    for (const char* state : condition_names) {
        scrape.add("csidd_sid_state", "Whether the SID is in this state.",
                   state == to_string(status.route.condition),
                   sid_labels(route, {{"state", state}}));
    }
    for (const auto& finding : status.route.findings) {
        scrape.add("csidd_sid_problem", "What keeps traffic from the SID, or may let it past.", 1,
                   sid_labels(route, {{"problem", std::string(finding.name)}}));
    }

    if (!status.service) {
        return;
    }
    const Damper& service = *status.service;
    if (service.health() != Health::unknown) {
        scrape.add("csidd_service_up", "Whether the service works and is not held down.",
                   service.health() == Health::up, sid_labels(route));
    }
    scrape.add("csidd_service_failures_total", "Times that the service went from up to down.",
               service.failures(), sid_labels(route));
    scrape.add("csidd_service_hold_down_seconds", "The hold-down for the latest failure.",
               std::chrono::duration<double>(service.hold_down()).count(), sid_labels(route));
}

void add_counter_metrics(Scrape& scrape, const csid::Route& route, csid::Counters counters) {
    const Labels labels = sid_labels(route);
    const auto add = [&](std::string_view name, std::string_view help, std::uint64_t value) {
        scrape.add(name, help, value, labels);
    };

    add("csidd_received_packets_total", "Packets routed to the SID.", counters.received);
    add("csidd_returned_packets_total", "Packets taken from iif.", counters.returned);
    add("csidd_to_service_packets_total", "Packets sent to the service.",
        counters.to_service.packets);
    add("csidd_to_service_bytes_total", "Bytes sent to the service.", counters.to_service.bytes);
    add("csidd_from_service_packets_total", "Packets returned and sent on.",
        counters.from_service.packets);
    add("csidd_from_service_bytes_total", "Bytes returned and sent on.",
        counters.from_service.bytes);
    add("csidd_passed_packets_total", "Packets sent on without seeing a service.",
        counters.passed.packets);
    add("csidd_passed_bytes_total", "Bytes sent on without seeing a service.",
        counters.passed.bytes);
    add("csidd_answered_packets_total", "Echo requests to the SID.", counters.answered);
    add("csidd_icmp_errors_total", "ICMP errors handed to the kernel.", counters.icmp_errors);
    add("csidd_cache_overwrites_total", "Cache entries replaced with different content.",
        counters.cache_overwrites);
    add("csidd_cache_evictions_total", "Live entries pushed out of a full cache.",
        counters.cache_evictions);
    add("csidd_cache_entries", "Entries in the cache.", counters.cache_entries);

    // rate() misses the first step of a series, and this is the one to alert on.
    counters.drops.try_emplace(csid::DropReason{SEG6_CSID_DROP_SERVICE_DOWN}, 0);
    for (const auto& [reason, count] : counters.drops) {
        scrape.add("csidd_dropped_packets_total", "Packets dropped.", count,
                   sid_labels(route, {{"reason", to_string(reason)}}));
    }
}

void add_kernel_metrics(Scrape& scrape, const Status& status) {
    std::map<csid::SidKey, std::uint32_t> own_metrics;
    for (std::size_t at = 0; at < status.proxies.size(); ++at) {
        if (status.proxies[at].route.condition != Condition::absent) {
            const auto& route = status.config->proxies[at].route;
            own_metrics.emplace(route.key(), route.metric);
        }
    }
    if (own_metrics.empty()) {
        return;  // and do not cause the module to be loaded
    }

    try {
        // A new client is this thread's own, and knows the module that is loaded now.
        for (auto& found : csid::Client().in_use()) {
            const auto own = own_metrics.find(found.route.key());
            if (own != own_metrics.end() && own->second == found.route.metric) {
                add_counter_metrics(scrape, found.route, std::move(found.counters));
            }
        }
    } catch (const csid::Error& error) {
        spdlog::warn("cannot read the counters: {}", printable(error.what()));
    }
}

}  // namespace

class Metrics::Collector : public prometheus::Collectable {
public:
    void publish(Status status) {
        const std::scoped_lock lock(mutex_);
        status_ = std::move(status);
    }

    std::vector<prometheus::MetricFamily> Collect() const override {
        std::unique_lock lock(mutex_);
        const Status status = status_;
        lock.unlock();

        Scrape scrape;
        add_daemon_metrics(scrape, status);
        for (std::size_t at = 0; at < status.proxies.size(); ++at) {
            add_proxy_metrics(scrape, status.config->proxies[at], status.proxies[at]);
        }
        add_kernel_metrics(scrape, status);
        return std::move(scrape).take();
    }

private:
    mutable std::mutex mutex_;
    Status status_;
};

Metrics::Metrics(const Endpoint& endpoint)
    : endpoint_(endpoint), collector_(std::make_unique<Collector>()) {}

Metrics::~Metrics() = default;

void Metrics::publish(Status status) { collector_->publish(std::move(status)); }

bool Metrics::serve() {
    if (exporter_) {
        return true;
    }
    try {
        exporter_.emplace(endpoint_, *collector_);
        spdlog::info("serving metrics on {}", to_string(endpoint_));
    } catch (const std::runtime_error& error) {
        if (std::exchange(logged_failure_, error.what()) != error.what()) {
            spdlog::error("cannot serve metrics on {}: {}; will keep trying", to_string(endpoint_),
                          error.what());
        }
    }
    return exporter_.has_value();
}

}  // namespace csidd
