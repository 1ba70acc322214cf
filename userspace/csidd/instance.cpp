// SPDX-License-Identifier: GPL-2.0
#include "csidd/instance.hpp"

#include <spdlog/spdlog.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <stdexcept>
#include <system_error>

namespace csidd {

// An abstract socket's name belongs to the network namespace, and goes with the process.
SoleInstance::SoleInstance()
    : socket_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
    if (socket_ < 0) {
        throw std::system_error(errno, std::generic_category(), "socket");
    }
    const sockaddr_un name{.sun_family = AF_UNIX, .sun_path = "\0csidd"};
    const auto* address = reinterpret_cast<const sockaddr*>(&name);
    constexpr socklen_t length = offsetof(sockaddr_un, sun_path) + sizeof("csidd");
    if (bind(socket_, address, length) == 0 && listen(socket_, SOMAXCONN) == 0) {
        return;
    }

    // Any user can take the name, and must not be able to keep csidd from starting.
    ucred holder{};
    socklen_t size = sizeof(holder);
    if (connect(socket_, address, length) == 0 &&
        getsockopt(socket_, SOL_SOCKET, SO_PEERCRED, &holder, &size) == 0 &&
        (holder.uid == 0 || holder.uid == geteuid())) {
        close(socket_);
        throw std::runtime_error(fmt::format(
            "another csidd, process {}, is running in this network namespace", holder.pid));
    }
    spdlog::warn("another user holds the socket @csidd, so a second csidd would go unnoticed");
}

SoleInstance::~SoleInstance() { close(socket_); }

}  // namespace csidd
