// SPDX-License-Identifier: GPL-2.0
// The connection to the module, which may come and go.
#pragma once

#include <csid/client.hpp>

#include <optional>

#include "csidd/loop.hpp"
#include "lib/netlink.hpp"

namespace csidd {

class Module {
public:
    /// `on_change` is called when the module is loaded or unloaded, and when
    /// any SID's state changes.
    Module(Loop& loop, Handler on_change);

    /// Connects if need be. Throws csid::ModuleMissing.
    [[nodiscard]] csid::Client& client();
    void disconnect();

private:
    void read_family_events();
    void read_sid_events();

    Loop& loop_;
    Handler on_change_;
    csid::netlink::Socket families_;
    Reader family_reader_;
    std::optional<csid::Client> client_;
    /// Not a csid::Monitor, which would read the events of all routes too.
    std::optional<csid::netlink::Socket> events_;
    std::optional<Reader> event_reader_;
    Time leave_unloaded_until_;
};

}  // namespace csidd
