// SPDX-License-Identifier: GPL-2.0
#include "csidd/endpoint.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <system_error>

#include "config/text.hpp"

namespace csidd {
namespace {

bool set_option(int fd, int level, int option, int value) {
    return setsockopt(fd, level, option, &value, sizeof(value)) == 0;
}

bool bind_to(int fd, const csid::Ipv4Address& address, std::uint16_t port) {
    const sockaddr_in local{.sin_family = AF_INET,
                            .sin_port = htons(port),
                            .sin_addr = std::bit_cast<in_addr>(address)};
    return bind(fd, reinterpret_cast<const sockaddr*>(&local), sizeof(local)) == 0;
}

bool bind_to(int fd, const csid::Ipv6Address& address, std::uint16_t port) {
    const sockaddr_in6 local{.sin6_family = AF_INET6,
                             .sin6_port = htons(port),
                             .sin6_addr = std::bit_cast<in6_addr>(address)};
    return set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0) &&
           bind(fd, reinterpret_cast<const sockaddr*>(&local), sizeof(local)) == 0;
}

}  // namespace

std::optional<Endpoint> Endpoint::parse(std::string_view text) {
    const auto colon = text.rfind(':');
    const std::string_view host = text.substr(0, colon);
    const std::string digits(colon == std::string_view::npos ? "" : text.substr(colon + 1));
    const auto number = csid::config::parse_decimal(digits);
    if (digits.size() > 5 || !number || *number < 1 || *number > UINT16_MAX) {
        return std::nullopt;
    }

    const auto at_port = [port = static_cast<std::uint16_t>(*number)](const auto& address) {
        return address ? std::optional(Endpoint{*address, port}) : std::nullopt;
    };
    return host.starts_with('[') && host.ends_with(']')
               ? at_port(csid::Ipv6Address::parse(host.substr(1, host.size() - 2)))
               : at_port(csid::Ipv4Address::parse(host));
}

std::string to_string(const Endpoint& endpoint) {
    if (const auto* address = std::get_if<csid::Ipv6Address>(&endpoint.address)) {
        return fmt::format("[{}]:{}", to_string(*address), endpoint.port);
    }
    return fmt::format("{}:{}", to_string(std::get<csid::Ipv4Address>(endpoint.address)),
                       endpoint.port);
}

int listen_on(const Endpoint& endpoint) {
    const bool ipv6 = std::holds_alternative<csid::Ipv6Address>(endpoint.address);
    const int fd = socket(ipv6 ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    const auto bind_it = [&](const auto& address) { return bind_to(fd, address, endpoint.port); };
    if (fd >= 0 && set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
        std::visit(bind_it, endpoint.address) && listen(fd, SOMAXCONN) == 0) {
        return fd;
    }
    const int error = errno;
    if (fd >= 0) {
        close(fd);
    }
    throw std::system_error(error, std::generic_category());
}

}  // namespace csidd
