// SPDX-License-Identifier: GPL-2.0
// The network devices at one moment, and which of them a proxy's route goes on.
#pragma once

#include <csid/sid.hpp>

#include <map>
#include <string>
#include <vector>

namespace csidd {

struct Link {
    int index = 0;
    std::string name;
    std::vector<std::string> altnames;
    bool up = false;
    bool carrier = false;
    /// It finds neighbours by ARP and ND.
    bool resolves = false;
    /// The kernel would accept a SID's route on it, and use that route.
    bool holds_routes = false;
};

class Links {
public:
    Links() = default;
    explicit Links(std::vector<Link> links);

    /// By name or alternative name; null if there is none.
    [[nodiscard]] const Link* find(const std::string& name) const;

    /// Empty if there is none.
    [[nodiscard]] std::string name_of(int index) const;

    /// The route with its `dev` chosen, and with its devices by the names that the
    /// kernel reports. A proxy whose file names no `dev` borrows one while its oif
    /// will not do. `current` is the one that it is on now, if any.
    [[nodiscard]] csid::Route place(csid::Route route, const std::string& current) const;

private:
    std::vector<Link> links_;
    std::map<std::string, std::size_t> by_name_;
    std::map<int, std::size_t> by_index_;
    /// The device of last resort.
    std::string spare_;
};

}  // namespace csidd
