// SPDX-License-Identifier: GPL-2.0
#include "csidd/links.hpp"

#include <algorithm>
#include <utility>

namespace csidd {

Links::Links(std::vector<Link> links) : links_(std::move(links)) {
    for (std::size_t at = 0; at < links_.size(); ++at) {
        by_index_[links_[at].index] = at;
        by_name_[links_[at].name] = at;
        for (const auto& altname : links_[at].altnames) {
            by_name_[altname] = at;
        }
    }
    if (const auto spare = std::ranges::find_if(links_, &Link::holds_routes);
        spare != links_.end()) {
        spare_ = spare->name;
    }
}

const Link* Links::find(const std::string& name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? nullptr : &links_[found->second];
}

std::string Links::name_of(int index) const {
    const auto found = by_index_.find(index);
    return found == by_index_.end() ? "" : links_[found->second].name;
}

csid::Route Links::place(csid::Route route, const std::string& current) const {
    csid::Sid& sid = route.sid;
    for (std::string* name : {&route.dev, &sid.oif, &sid.iif}) {
        if (const Link* link = find(*name)) {
            *name = link->name;
        }
    }
    if (!route.dev.empty()) {
        return route;
    }

    route.dev = sid.oif;
    if (sid.action.is_proxy()) {
        // A move resets the counters, so one borrowed device is not left for another.
        for (const std::string& name : {sid.oif, current, sid.iif, spare_}) {
            if (const Link* link = find(name); link != nullptr && link->holds_routes) {
                route.dev = name;
                break;
            }
        }
    }
    return route;
}

}  // namespace csidd
