// SPDX-License-Identifier: GPL-2.0
// Between libcsid's values and netlink messages. Nothing here touches a socket.
// A decoder gives nullopt for what is not the module's, or is of a kind that
// only a newer module has, and throws for what is malformed.
#pragma once

#include "lib/netlink.hpp"

#include <csid/client.hpp>
#include <csid/monitor.hpp>

namespace csid::codec {

/// 0 if there is no such device.
using DeviceIndex = std::function<std::uint32_t(const std::string& name)>;
/// Empty if there is no such device.
using DeviceName = std::function<std::string(std::uint32_t index)>;

/// What the kernel goes by when it deletes a route.
struct RouteId {
    SidKey key;
    std::uint32_t metric = 0;
    std::uint8_t protocol = 0;

    auto operator<=>(const RouteId&) const = default;
};

// The SEG6_CSID_ATTR_* attributes: codec_sid.cpp.

void encode_sid(netlink::Request& request, const Route& route, const DeviceIndex& index_of);
/// Leaves the prefix, `shadowed`, and all of the route but its state, to the caller.
[[nodiscard]] std::optional<Diagnosis> decode_sid(const netlink::Attributes& encap,
                                                  const DeviceName& name_of);
[[nodiscard]] std::optional<Action> decode_action(const netlink::Attributes& encap);
[[nodiscard]] std::uint32_t encode_state(State state);
[[nodiscard]] State decode_state(std::uint32_t state);
/// The index of the device that `option` names. Throws unless it exists.
[[nodiscard]] std::uint32_t require_device(std::string_view option, const std::string& name,
                                           const DeviceIndex& index_of);

// rtnetlink: codec_route.cpp.

/// With the kernel's defaults in place of zeros, which would match any route.
[[nodiscard]] RouteId id_of(const Route& route);
[[nodiscard]] netlink::Request encode_new_route(const Route& route, std::uint16_t flags,
                                                std::uint16_t encap_type,
                                                const DeviceIndex& index_of);
[[nodiscard]] netlink::Request encode_delete_route(const RouteId& id);
[[nodiscard]] netlink::Request encode_route_dump();
/// Of an IPv6 route, be it a SID or not.
[[nodiscard]] std::optional<RouteId> decode_route_id(const netlink::Message& message);
[[nodiscard]] std::optional<Diagnosis> decode_route(const netlink::Message& message,
                                                    std::uint16_t encap_type,
                                                    const DeviceName& name_of);

// Generic netlink: codec_genl.cpp and codec_cache.cpp.

[[nodiscard]] netlink::Request encode_command(std::uint16_t family, std::uint8_t command,
                                              const std::optional<SidKey>& sid = std::nullopt);
[[nodiscard]] netlink::Attributes command_attributes(const netlink::Message& message);
[[nodiscard]] SidKey decode_key(const netlink::Attributes& attributes);
[[nodiscard]] std::optional<Diagnosis> decode_sid_in_use(const netlink::Message& message,
                                                         const DeviceName& name_of);
[[nodiscard]] std::optional<Event> decode_event(const netlink::Message& message);
[[nodiscard]] std::optional<CacheEntry> decode_cache_entry(const netlink::Message& message);

// For the codecs themselves.

/// Throws unless `bytes` are whole addresses.
[[nodiscard]] std::vector<Ipv6Address> decode_addresses(netlink::Bytes bytes);
[[nodiscard]] Prefix decode_prefix(const Ipv6Address& address, std::uint32_t length);

}  // namespace csid::codec
