// SPDX-License-Identifier: GPL-2.0
// Serves Prometheus metrics over HTTP. prometheus-cpp has a server of its own, but
// Debian builds that without IPv6.
#pragma once

#include <prometheus/collectable.h>

#include <memory>

#include "csidd/endpoint.hpp"

namespace csidd {

class Exporter {
public:
    /// Calls `source`, which must outlive it, from a thread of its own.
    /// Throws std::runtime_error if it cannot listen.
    Exporter(const Endpoint& endpoint, const prometheus::Collectable& source);
    ~Exporter();
    Exporter(const Exporter&) = delete;
    Exporter& operator=(const Exporter&) = delete;

private:
    class Server;

    std::unique_ptr<Server> server_;
};

}  // namespace csidd
