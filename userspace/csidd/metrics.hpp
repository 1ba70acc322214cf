// SPDX-License-Identifier: GPL-2.0
// The Prometheus endpoint. csidd(8) lists the metrics.
#pragma once

#include <memory>
#include <string>

#include "csidd/status.hpp"

namespace prometheus {
class Exposer;
}

namespace csidd {

class Metrics {
public:
    /// Listens on ADDRESS:PORT, in threads of its own.
    explicit Metrics(const std::string& address);
    ~Metrics();
    Metrics(const Metrics&) = delete;
    Metrics& operator=(const Metrics&) = delete;

    void publish(Status status);

private:
    class Collector;

    std::shared_ptr<Collector> collector_;
    std::unique_ptr<prometheus::Exposer> exposer_;
};

}  // namespace csidd
