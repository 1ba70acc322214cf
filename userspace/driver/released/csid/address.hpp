// SPDX-License-Identifier: GPL-2.0
// Addresses and prefixes, as values. Parsing takes any spelling and is strict
// about the rest; printing gives the canonical one.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace csid {

struct Ipv4Address {
    std::array<std::uint8_t, 4> bytes{};

    [[nodiscard]] static std::optional<Ipv4Address> parse(std::string_view text);
    auto operator<=>(const Ipv4Address&) const = default;
};

struct Ipv6Address {
    std::array<std::uint8_t, 16> bytes{};

    [[nodiscard]] static std::optional<Ipv6Address> parse(std::string_view text);
    auto operator<=>(const Ipv6Address&) const = default;
};

struct MacAddress {
    std::array<std::uint8_t, 6> bytes{};

    [[nodiscard]] static std::optional<MacAddress> parse(std::string_view text);
    auto operator<=>(const MacAddress&) const = default;
};

struct Prefix {
    Ipv6Address address;
    unsigned length = 128;

    /// ADDRESS/LENGTH, or an address alone for a /128. Host bits are kept.
    [[nodiscard]] static std::optional<Prefix> parse(std::string_view text);
    /// The same prefix without its host bits.
    [[nodiscard]] Prefix masked() const;
    [[nodiscard]] bool contains(const Ipv6Address& other) const;
    auto operator<=>(const Prefix&) const = default;
};

[[nodiscard]] std::string to_string(const Ipv4Address& address);
[[nodiscard]] std::string to_string(const Ipv6Address& address);
[[nodiscard]] std::string to_string(const MacAddress& address);
[[nodiscard]] std::string to_string(const Prefix& prefix);

}  // namespace csid
