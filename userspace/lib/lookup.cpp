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

/// Returns false if there is no such device.
bool ask_about_device(const netlink::Socket& socket, unsigned long question, ifreq& device) {
    if (ioctl(socket.fd(), question, &device) == 0) {
        return true;
    }
    if (errno != ENODEV) {
        netlink::throw_errno(errno, "Cannot look up an interface");
    }
    return false;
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

std::uint32_t device_index(const netlink::Socket& socket, const std::string& name) {
    using namespace std::string_view_literals;
    // The kernel would cut such a name short, and find another device.
    if (name.size() >= IFNAMSIZ || name.find_first_of(":\0"sv) != std::string::npos) {
        return 0;
    }
    ifreq device{};
    name.copy(device.ifr_name, name.size());
    return ask_about_device(socket, SIOCGIFINDEX, device)
               ? static_cast<std::uint32_t>(device.ifr_ifindex)
               : 0;
}

std::string device_name(const netlink::Socket& socket, std::uint32_t index) {
    ifreq device{};
    device.ifr_ifindex = static_cast<int>(index);
    return ask_about_device(socket, SIOCGIFNAME, device) ? device.ifr_name : "";
}

codec::DeviceName device_names(netlink::Socket& routing) {
    std::map<std::uint32_t, std::string> names;
    netlink::Request request(RTM_GETLINK, 0, ifinfomsg{});
    request.put<std::uint32_t>(IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
    // Whatever an interrupted dump leaves out is looked up singly, like a device made since.
    static_cast<void>(routing.dump(std::move(request), [&](const netlink::Message& link) {
        names[static_cast<std::uint32_t>(link.header<ifinfomsg>().ifi_index)] =
            link.attributes<ifinfomsg>().string(IFLA_IFNAME);
    }));

    return [&routing, names = std::move(names)](std::uint32_t index) {
        const auto known = names.find(index);
        return known != names.end() ? known->second : device_name(routing, index);
    };
}

}  // namespace csid::lookup
