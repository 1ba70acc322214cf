// SPDX-License-Identifier: GPL-2.0
#include "csidd/network_events.hpp"

#include <linux/rtnetlink.h>

#include <utility>

namespace csidd {

NetworkEvents::NetworkEvents(Loop& loop, Neighbours& neighbours, Handler on_change)
    : neighbours_(neighbours),
      on_change_(std::move(on_change)),
      socket_(NETLINK_ROUTE),
      reader_(loop, socket_.fd(), [this] { read(); }) {
    // An address may lie inside a SID, or be the one that the metrics wait for.
    // The last two tell when a device's IPv6 settings make it fit for routes, or unfit.
    for (const auto group : {RTNLGRP_LINK, RTNLGRP_NEIGH, RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR,
                             RTNLGRP_IPV6_IFINFO, RTNLGRP_IPV6_NETCONF}) {
        socket_.subscribe(group);
    }
}

void NetworkEvents::read() {
    bool changed = false;
    try {
        const bool complete = socket_.read_pending(
            [&](const csid::netlink::Message& message) { changed = matters(message) || changed; });
        changed = changed || !complete;
    } catch (const csid::Error& error) {
        if (error.code() != std::errc::bad_message) {
            throw;
        }
        changed = true;  // as good as lost
    }
    if (changed) {
        on_change_();
    }
}

bool NetworkEvents::matters(const csid::netlink::Message& message) {
    switch (message.type) {
        case RTM_NEWNEIGH:
            return neighbours_.hear(message);
        case RTM_NEWLINK:
        case RTM_DELLINK:
        case RTM_NEWADDR:
        case RTM_DELADDR:
        case RTM_NEWNETCONF:
            return true;
        default:
            return false;
    }
}

}  // namespace csidd
