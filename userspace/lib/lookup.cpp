// SPDX-License-Identifier: GPL-2.0
#include "lib/lookup.hpp"

#include <net/if.h>
#include <sys/ioctl.h>

#include <linux/genetlink.h>
#include <linux/rtnetlink.h>
#include <linux/seg6_csid.h>

#include <cerrno>
#include <map>

namespace csid::lookup {
namespace {

void read_family(const netlink::Message& reply, Module& module) {
    const auto attributes = codec::command_attributes(reply);
    module.family = attributes.require<std::uint16_t>(CTRL_ATTR_FAMILY_ID);
    for (const netlink::Attribute& nest : attributes.nested(CTRL_ATTR_MCAST_GROUPS)) {
        const netlink::Attributes group(nest.payload);
        if (group.string(CTRL_ATTR_MCAST_GRP_NAME) == SEG6_CSID_MCGRP_EVENTS) {
            module.event_group = group.require<std::uint32_t>(CTRL_ATTR_MCAST_GRP_ID);
        }
    }
}

/// Not SIOCGIFINDEX, for which the kernel runs modprobe if the device is missing.
std::uint32_t device_index(netlink::Socket& routing, const std::string& name) {
    // The kernel would refuse such a name, or cut it short and find another device.
    if (name.size() >= IFNAMSIZ || name.find('\0') != std::string::npos) {
        return 0;
    }
    netlink::Request request(RTM_GETLINK, 0, ifinfomsg{});
    request.put_string(IFLA_IFNAME, name);
    request.put<std::uint32_t>(IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
    std::uint32_t index = 0;
    try {
        routing.request(std::move(request), [&](const netlink::Message& link) {
            index = static_cast<std::uint32_t>(link.header<ifinfomsg>().ifi_index);
        });
    } catch (const Error& error) {
        if (error.code() != std::errc::no_such_device) {
            throw;
        }
    }
    return index;
}

}  // namespace

Module find_module(netlink::Socket& generic) {
    Module module;
    netlink::Request request = codec::encode_command(GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
    request.put_string(CTRL_ATTR_FAMILY_NAME, SEG6_CSID_GENL_NAME);
    try {
        generic.request(std::move(request),
                        [&](const netlink::Message& reply) { read_family(reply, module); });
    } catch (const Error& error) {
        if (error.code() == std::errc::no_such_file_or_directory) {
            throw ModuleMissing();
        }
        throw;
    }

    generic.request(codec::encode_command(module.family, SEG6_CSID_CMD_GET_INFO),
                    [&](const netlink::Message& reply) {
                        const auto attributes = codec::command_attributes(reply);
                        module.info = {attributes.string(SEG6_CSID_A_VERSION),
                                       attributes.require<std::uint16_t>(SEG6_CSID_A_ENCAP_TYPE)};
                    });
    return module;
}

std::string device_name(const netlink::Socket& socket, std::uint32_t index) {
    ifreq device{};
    device.ifr_ifindex = static_cast<int>(index);
    if (ioctl(socket.fd(), SIOCGIFNAME, &device) == 0) {
        return device.ifr_name;
    }
    if (errno != ENODEV) {
        netlink::throw_errno(errno, "Cannot look up an interface");
    }
    return "";
}

codec::DeviceIndex device_indexes(netlink::Socket& routing) {
    return [&routing,
            indexes = std::map<std::string, std::uint32_t>()](const std::string& name) mutable {
        // To check an old answer is much cheaper than to ask again.
        const auto known = indexes.find(name);
        if (known != indexes.end() && device_name(routing, known->second) == name) {
            return known->second;
        }
        const std::uint32_t index = device_index(routing, name);
        if (index != 0) {
            indexes[name] = index;
        } else {
            indexes.erase(name);
        }
        return index;
    };
}

codec::DeviceName device_names(const netlink::Socket& socket) {
    return [&socket, names = std::map<std::uint32_t, std::string>()](std::uint32_t index) mutable {
        const auto [known, is_new] = names.try_emplace(index);
        if (is_new) {
            known->second = device_name(socket, index);
        }
        return known->second;
    };
}

}  // namespace csid::lookup
