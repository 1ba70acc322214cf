// SPDX-License-Identifier: GPL-2.0
// The health of each service. Proxies with the same oif, iif and next hop share one.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "config/config.hpp"
#include "csidd/health.hpp"
#include "csidd/links.hpp"
#include "csidd/neighbours.hpp"

namespace csidd {

class Services {
public:
    Services(Neighbours& neighbours, Damping damping)
        : neighbours_(neighbours), damping_(damping) {}

    /// Judges the services that the file names, and forgets the rest.
    void update(const csid::config::Config& config, const Links& links, Time now);

    /// Null for a transit SID, which has no service.
    [[nodiscard]] const Damper* find(const csid::Sid& sid) const;
    /// When the next hold-down ends.
    [[nodiscard]] std::optional<Time> next_release() const;

private:
    struct Service {
        explicit Service(const csid::Sid& sid);

        [[nodiscard]] std::string name() const;
        /// What is wrong with oif or iif, if anything.
        [[nodiscard]] std::optional<std::string> link_fault(const Links& links) const;
        /// If there is one to probe.
        [[nodiscard]] std::optional<NextHop> next_hop(const Links& links) const;
        auto operator<=>(const Service&) const = default;

        std::string oif;
        std::string iif;
        std::optional<csid::Ipv4Address> nh4;
        std::optional<csid::Ipv6Address> nh6;
    };

    void judge(const Service& service, Damper& damper, const Links& links, Time now) const;

    Neighbours& neighbours_;
    Damping damping_;
    std::map<Service, Damper> services_;
};

}  // namespace csidd
