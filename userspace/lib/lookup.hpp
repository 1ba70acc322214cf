// SPDX-License-Identifier: GPL-2.0
// Finds the module and devices, in the namespace of the socket given.
#pragma once

#include "lib/codec.hpp"

namespace csid::lookup {

struct Module {
    std::uint16_t family = 0;
    std::uint32_t event_group = 0;
    ModuleInfo info;
};

/// Throws ModuleMissing.
[[nodiscard]] Module find_module(netlink::Socket& generic);

/// Empty if there is no such device.
[[nodiscard]] std::string device_name(const netlink::Socket& socket, std::uint32_t index);

/// Never out of date. `routing` must outlive it.
[[nodiscard]] codec::DeviceIndex device_indexes(netlink::Socket& routing);

/// Asks once about each device, so it is for one dump or read. `socket` must outlive it.
[[nodiscard]] codec::DeviceName device_names(const netlink::Socket& socket);

}  // namespace csid::lookup
