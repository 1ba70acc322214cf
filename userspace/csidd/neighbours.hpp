// SPDX-License-Identifier: GPL-2.0
// Probes next hops through the kernel's own ARP and ND.
#pragma once

#include <csid/address.hpp>

#include <map>
#include <set>
#include <variant>

#include "csidd/health.hpp"
#include "lib/netlink.hpp"

namespace csidd {

struct NextHop {
    int ifindex = 0;
    std::variant<csid::Ipv4Address, csid::Ipv6Address> address;

    auto operator<=>(const NextHop&) const = default;
};

class Neighbours {
public:
    enum class Round { all, those_in_doubt };

    explicit Neighbours(Duration timeout);

    /// Forgets all others, and probes those that are new.
    void watch(const std::set<NextHop>& next_hops, Time now);
    /// These two return whether the health of any has changed. `due` is when
    /// the probes should have gone out.
    [[nodiscard]] bool probe(Round round, Time due, Time now);
    [[nodiscard]] bool hear(const csid::netlink::Message& new_neighbour);

    [[nodiscard]] bool any_in_doubt() const;
    /// Of one that is watched.
    [[nodiscard]] Health health(const NextHop& next_hop) const;

private:
    void probe(const NextHop& next_hop, Reachability& reachability, Time now);

    Duration timeout_;
    csid::netlink::Socket socket_;
    std::map<NextHop, Reachability> watched_;
};

}  // namespace csidd
