// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "csidd/links.hpp"
#include "lib/netlink.hpp"

namespace csidd {

/// Asks the kernel for its devices, over a NETLINK_ROUTE socket.
[[nodiscard]] Links dump_links(csid::netlink::Socket& socket);

}  // namespace csidd
