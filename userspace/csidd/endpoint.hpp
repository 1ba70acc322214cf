// SPDX-License-Identifier: GPL-2.0
// An address and TCP port of this node.
#pragma once

#include <csid/address.hpp>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

namespace csidd {

struct Endpoint {
    std::variant<csid::Ipv4Address, csid::Ipv6Address> address;
    std::uint16_t port = 0;

    /// Such as 127.0.0.1:9750 or [::1]:9750. A port alone does not stand for every address.
    [[nodiscard]] static std::optional<Endpoint> parse(std::string_view text);
};

[[nodiscard]] std::string to_string(const Endpoint& endpoint);

/// Returns a listening socket, for the caller to close. That of [::] takes IPv4 too.
/// Throws std::system_error.
[[nodiscard]] int listen_on(const Endpoint& endpoint);

}  // namespace csidd
