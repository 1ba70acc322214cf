// SPDX-License-Identifier: GPL-2.0
// The Prometheus endpoint. csidd(8) lists the metrics.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "csidd/exporter.hpp"
#include "csidd/status.hpp"

namespace csidd {

class Metrics {
public:
    explicit Metrics(const Endpoint& endpoint);
    ~Metrics();
    Metrics(const Metrics&) = delete;
    Metrics& operator=(const Metrics&) = delete;

    void publish(Status status);
    /// Starts to listen, unless it does already. Returns whether it does, and logs why not.
    bool serve();

private:
    class Collector;

    Endpoint endpoint_;
    std::string logged_failure_;
    std::unique_ptr<Collector> collector_;
    std::optional<Exporter> exporter_;
};

}  // namespace csidd
