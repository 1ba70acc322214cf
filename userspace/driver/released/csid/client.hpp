// SPDX-License-Identifier: GPL-2.0
// Requests to the module, in the network namespace where the client was made.
#pragma once

#include <csid/cache.hpp>
#include <csid/counters.hpp>
#include <csid/error.hpp>
#include <csid/sid.hpp>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace csid {

struct ModuleInfo {
    std::string version;
    /// The LWTUNNEL_ENCAP_* number that it has borrowed.
    std::uint16_t encap_type = 0;
};

struct RouteStatus {
    Route route;
    /// It does not hold its iif.
    bool standby = false;
    Counters counters;
};

/// Every call throws csid::Error on failure. One thread may use a client at a time.
class Client {
public:
    /// Throws ModuleMissing. After a reload of the module, make a new client.
    Client();
    ~Client();
    Client(Client&& other) noexcept;
    Client& operator=(Client&& other) noexcept;
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;

    [[nodiscard]] const ModuleInfo& info() const;
    /// The name that list() reports for a device, given that or an alternative one.
    /// Nothing if it does not exist; unlike if_nametoindex(), this loads no driver for it.
    [[nodiscard]] std::optional<std::string> find_device(const std::string& name);

    /// Fails if any route has the same prefix, table and metric.
    void add(const Route& route);
    /// Adds, or takes the place of such a route without losing a packet.
    void replace(const Route& route);
    /// Deletes the route of this prefix, table, metric and protocol.
    void remove(const Route& route);
    /// remove() for many routes in a row, which share the dump of all routes that a
    /// standby costs. Do not keep it: it misses what others change meanwhile.
    [[nodiscard]] std::function<void(const Route&)> remover();
    /// Keeps the counters and the cache.
    void set_state(const SidKey& sid, State state);

    /// Every SID's route, in all tables. One that comes or goes meanwhile may or may not be listed.
    [[nodiscard]] std::vector<RouteStatus> list();
    /// Only the SIDs in use, without a walk through all routes, and so without
    /// Route::dev and Route::protocol.
    [[nodiscard]] std::vector<RouteStatus> in_use();

    /// Visits the entries of one SID's cache, or of all, in constant memory.
    /// Returns false if a cache was resized or a SID changed meanwhile, so that
    /// entries may have come twice or not at all. `visit` must not use this client.
    bool for_each_cache_entry(const std::optional<SidKey>& sid,
                              const std::function<void(const CacheEntry&)>& visit);
    /// Returns how many entries went.
    std::size_t flush_cache(const std::optional<SidKey>& sid);

private:
    struct Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace csid
