// SPDX-License-Identifier: GPL-2.0
// Sifts rtnetlink's events for those that call for a pass. Routes are RouteMirror's.
#pragma once

#include "csidd/loop.hpp"
#include "csidd/neighbours.hpp"
#include "lib/netlink.hpp"

namespace csidd {

class NetworkEvents {
public:
    NetworkEvents(Loop& loop, Neighbours& neighbours, Handler on_change);

private:
    void read();
    [[nodiscard]] bool matters(const csid::netlink::Message& message);

    Neighbours& neighbours_;
    Handler on_change_;
    csid::netlink::Socket socket_;
    Reader reader_;
};

}  // namespace csidd
