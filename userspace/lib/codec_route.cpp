// SPDX-License-Identifier: GPL-2.0
// The IPv6 route around a SID.
#include "lib/codec.hpp"

#include <linux/rtnetlink.h>
#include <sys/socket.h>

namespace csid::codec {
namespace {

/// In every namespace, whatever its name.
constexpr std::uint32_t loopback_index = 1;
constexpr unsigned longest_prefix = 128;

netlink::Request start_route_request(std::uint16_t type, std::uint16_t flags, const RouteId& id) {
    const Prefix& prefix = id.key.prefix;
    if (prefix.length > longest_prefix) {
        throw Error(std::errc::invalid_argument, "A prefix is at most 128 bits long");
    }
    const bool in_main = id.key.table == main_table;
    const std::uint8_t short_table = in_main ? RT_TABLE_MAIN : RT_TABLE_UNSPEC;
    netlink::Request request(type, flags,
                             rtmsg{.rtm_family = AF_INET6,
                                   .rtm_dst_len = static_cast<std::uint8_t>(prefix.length),
                                   .rtm_table = short_table,
                                   .rtm_protocol = id.protocol,
                                   .rtm_type = RTN_UNICAST});
    request.put(RTA_DST, prefix.address);
    request.put(RTA_PRIORITY, id.metric);
    if (!in_main) {
        request.put(RTA_TABLE, id.key.table);
    }
    return request;
}

std::uint32_t route_device_index(const Route& route, const DeviceIndex& index_of) {
    if (route.device().empty()) {
        throw Error(std::errc::invalid_argument, "A SID that has no oif needs dev");
    }
    const std::uint32_t index =
        require_device(route.dev.empty() ? "oif" : "dev", route.device(), index_of);
    if (index == loopback_index) {
        throw Error(std::errc::invalid_argument,
                    "dev cannot be lo, on which the kernel would make a reject route");
    }
    return index;
}

bool is_ipv6_route(const netlink::Message& message) {
    if (message.type != RTM_NEWROUTE && message.type != RTM_DELROUTE) {
        return false;
    }
    const auto header = message.header<rtmsg>();
    return header.rtm_family == AF_INET6 && header.rtm_src_len == 0 &&
           (header.rtm_flags & RTM_F_CLONED) == 0;
}

RouteId read_route_id(const rtmsg& header, const netlink::Attributes& attributes) {
    const auto address = attributes.get<Ipv6Address>(RTA_DST).value_or(Ipv6Address{});
    return {.key = {decode_prefix(address, header.rtm_dst_len),
                    attributes.get<std::uint32_t>(RTA_TABLE).value_or(header.rtm_table)},
            .metric = attributes.get<std::uint32_t>(RTA_PRIORITY).value_or(0),
            .protocol = header.rtm_protocol};
}

}  // namespace

Prefix decode_prefix(const Ipv6Address& address, std::uint32_t length) {
    if (length > longest_prefix) {
        netlink::throw_malformed("a prefix is longer than 128 bits");
    }
    return {address, length};
}

RouteId id_of(const Route& route) {
    return {.key = {route.sid.prefix, route.table != 0 ? route.table : main_table},
            .metric = route.metric != 0 ? route.metric : default_metric,
            .protocol = route.protocol != 0 ? route.protocol : default_protocol};
}

netlink::Request encode_new_route(const Route& route, std::uint16_t flags, std::uint16_t encap_type,
                                  const DeviceIndex& index_of) {
    netlink::Request request = start_route_request(RTM_NEWROUTE, flags, id_of(route));
    request.put(RTA_OIF, route_device_index(route, index_of));
    request.put(RTA_ENCAP_TYPE, encap_type);
    request.put_nested(RTA_ENCAP, [&] { encode_sid(request, route, index_of); });
    return request;
}

netlink::Request encode_delete_route(const RouteId& id) {
    return start_route_request(RTM_DELROUTE, 0, id);
}

netlink::Request encode_route_dump() { return {RTM_GETROUTE, 0, rtmsg{.rtm_family = AF_INET6}}; }

std::optional<RouteId> decode_route_id(const netlink::Message& message) {
    if (!is_ipv6_route(message)) {
        return std::nullopt;
    }
    return read_route_id(message.header<rtmsg>(), message.attributes<rtmsg>());
}

std::optional<Diagnosis> decode_route(const netlink::Message& message, std::uint16_t encap_type,
                                      const DeviceName& name_of) {
    if (!is_ipv6_route(message)) {
        return std::nullopt;
    }
    const auto attributes = message.attributes<rtmsg>();
    if (attributes.get<std::uint16_t>(RTA_ENCAP_TYPE) != encap_type) {
        return std::nullopt;
    }
    auto status = decode_sid(attributes.nested(RTA_ENCAP), name_of);
    if (status) {
        const RouteId id = read_route_id(message.header<rtmsg>(), attributes);
        Route& route = status->route;
        route.sid.prefix = id.key.prefix;
        route.table = id.key.table;
        route.metric = id.metric;
        route.protocol = id.protocol;
        if (const auto index = attributes.get<std::uint32_t>(RTA_OIF)) {
            route.dev = name_of(*index);
        }
    }
    return status;
}

}  // namespace csid::codec
