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

/// One ioctl each, so never out of date. 0 or empty if there is no such device.
[[nodiscard]] std::uint32_t device_index(const netlink::Socket& socket, const std::string& name);
[[nodiscard]] std::string device_name(const netlink::Socket& socket, std::uint32_t index);

/// All names as they are now, from one dump. `routing` must outlive the result.
[[nodiscard]] codec::DeviceName device_names(netlink::Socket& routing);

}  // namespace csid::lookup
