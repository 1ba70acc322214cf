// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <fmt/format.h>

#include <csid/address.hpp>

#include <algorithm>
#include <charconv>

namespace csid {
namespace {

template <typename Address>
std::optional<Address> parse_ip_address(int family, std::string_view text) {
    Address address;
    // inet_pton() would take a NUL for the end, and miss what follows.
    if (text.find('\0') != std::string_view::npos ||
        inet_pton(family, std::string(text).c_str(), address.bytes.data()) != 1) {
        return std::nullopt;
    }
    return address;
}

std::string print_ip_address(int family, const std::uint8_t* bytes) {
    std::array<char, INET6_ADDRSTRLEN> text{};
    return inet_ntop(family, bytes, text.data(), text.size());
}

/// All of `digits`, with no sign or space.
std::optional<std::uint8_t> parse_octet(std::string_view digits, int base) {
    const char* end = digits.data() + digits.size();
    std::uint8_t value = 0;
    const auto result = std::from_chars(digits.data(), end, value, base);
    if (result.ec != std::errc{} || result.ptr != end) {
        return std::nullopt;
    }
    return value;
}

}  // namespace

std::optional<Ipv4Address> Ipv4Address::parse(std::string_view text) {
    return parse_ip_address<Ipv4Address>(AF_INET, text);
}

std::optional<Ipv6Address> Ipv6Address::parse(std::string_view text) {
    return parse_ip_address<Ipv6Address>(AF_INET6, text);
}

std::optional<MacAddress> MacAddress::parse(std::string_view text) {
    const char separator = text.find('-') == std::string_view::npos ? ':' : '-';
    MacAddress address;
    if (std::ranges::count(text, separator) != std::ssize(address.bytes) - 1) {
        return std::nullopt;
    }
    for (auto& byte : address.bytes) {
        const auto digits = text.substr(0, text.find(separator));
        const auto value = parse_octet(digits, 16);
        if (!value || digits.size() > 2) {
            return std::nullopt;
        }
        byte = *value;
        text.remove_prefix(std::min(digits.size() + 1, text.size()));
    }
    return address;
}

std::optional<Prefix> Prefix::parse(std::string_view text) {
    const auto slash = text.find('/');
    const auto address = Ipv6Address::parse(text.substr(0, slash));
    if (!address) {
        return std::nullopt;
    }
    if (slash == std::string_view::npos) {
        return Prefix{*address};
    }
    const auto length = parse_octet(text.substr(slash + 1), 10);
    if (!length || *length > 128) {
        return std::nullopt;
    }
    return Prefix{*address, *length};
}

Prefix Prefix::masked() const {
    Prefix result = *this;
    unsigned left = length;
    for (auto& byte : result.address.bytes) {
        const unsigned kept = std::min(left, 8U);
        byte &= static_cast<std::uint8_t>(0xff00U >> kept);
        left -= kept;
    }
    return result;
}

bool Prefix::contains(const Ipv6Address& other) const {
    return Prefix{other, length}.masked() == masked();
}

std::string to_string(const Ipv4Address& address) {
    return print_ip_address(AF_INET, address.bytes.data());
}

std::string to_string(const Ipv6Address& address) {
    const auto& bytes = address.bytes;
    const unsigned upper = bytes[12] * 256U + bytes[13];
    // inet_ntop() would take the packed CSIDs of ::c:1 for the IPv4 address in ::0.12.0.1.
    if (upper != 0 && Prefix{{}, 96}.contains(address)) {
        return fmt::format("::{:x}:{:x}", upper, bytes[14] * 256U + bytes[15]);
    }
    return print_ip_address(AF_INET6, bytes.data());
}

std::string to_string(const MacAddress& address) {
    return fmt::format("{:02x}", fmt::join(address.bytes, ":"));
}

std::string to_string(const Prefix& prefix) {
    return fmt::format("{}/{}", to_string(prefix.address), prefix.length);
}

}  // namespace csid
