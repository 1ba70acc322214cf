// SPDX-License-Identifier: GPL-2.0
// Sending and receiving. libnl's own receive loop is not used: it turns errno
// values into fewer codes of its own, and exceptions cannot pass through it.
#include "lib/netlink.hpp"

#include <netlink/msg.h>
#include <netlink/netlink.h>
#include <netlink/socket.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <exception>

namespace csid::netlink {
namespace {

/// Twice what the kernel puts into one datagram of a dump.
constexpr std::size_t datagram_room = std::size_t{64} * 1024;
constexpr int multicast_queue_bytes = 1024 * 1024;
/// More than that queue holds. A flood must not keep the caller from its other work.
constexpr int datagrams_per_read = 8192;
constexpr int dump_attempts = 32;

/// Takes the first message off a datagram, and gives its sequence number.
Message take_message(Bytes& datagram, std::uint32_t& sequence) {
    const auto header = read_front<nlmsghdr>(datagram);
    if (header.nlmsg_len < sizeof(header) || header.nlmsg_len > datagram.size()) {
        throw_malformed("it is cut short");
    }
    const Bytes payload = datagram.first(header.nlmsg_len).subspan(sizeof(header));
    datagram =
        datagram.subspan(std::min<std::size_t>(NLMSG_ALIGN(header.nlmsg_len), datagram.size()));
    sequence = header.nlmsg_seq;
    return {header.nlmsg_type, header.nlmsg_flags, payload};
}

/// `last` is an NLMSG_ERROR, which NETLINK_CAP_ACK keeps to one size, or an NLMSG_DONE.
void throw_if_refused(const Message& last) {
    const int error = -last.header<int>();
    if (error <= 0) {
        return;
    }
    std::string sentence;
    if ((last.flags & NLM_F_ACK_TLVS) != 0) {
        const std::size_t header_size = last.type == NLMSG_ERROR ? sizeof(nlmsgerr) : sizeof(int);
        sentence = last.attributes_after(header_size).string(NLMSGERR_ATTR_MSG);
    }
    if (sentence.empty()) {
        sentence = std::generic_category().message(error);
        sentence += error == EPERM ? ": this needs root, or CAP_NET_ADMIN" : "";
    }
    throw Error(static_cast<std::errc>(error), sentence);
}

bool set_socket_option(int fd, int level, int option, int value) {
    return setsockopt(fd, level, option, &value, sizeof(value)) == 0;
}

}  // namespace

Socket::Socket(int protocol) : socket_(nl_socket_alloc(), nl_socket_free), buffer_(datagram_room) {
    if (!socket_) {
        throw_errno(ENOMEM, "Cannot open a netlink socket");
    }
    if (const int error = nl_connect(socket_.get(), protocol); error < 0) {
        throw Error(std::errc::io_error,
                    std::string("Cannot open a netlink socket: ") + nl_geterror(error));
    }
    if (!set_socket_option(fd(), SOL_NETLINK, NETLINK_EXT_ACK, 1) ||
        !set_socket_option(fd(), SOL_NETLINK, NETLINK_CAP_ACK, 1)) {
        throw_errno(errno, "Cannot set up a netlink socket");
    }
}

int Socket::fd() const { return nl_socket_get_fd(socket_.get()); }

void Socket::request(Request request, const Handler& on_reply) {
    exchange(request, NLM_F_ACK, on_reply);
}

bool Socket::dump(Request request, const Handler& on_message) {
    return exchange(request, NLM_F_DUMP, on_message);
}

void Socket::subscribe(std::uint32_t group) {
    // Without privilege, net.core.rmem_max caps the size.
    const bool sized = set_socket_option(fd(), SOL_SOCKET, SO_RCVBUFFORCE, multicast_queue_bytes) ||
                       set_socket_option(fd(), SOL_SOCKET, SO_RCVBUF, multicast_queue_bytes);
    if (!sized ||
        !set_socket_option(fd(), SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, static_cast<int>(group))) {
        throw_errno(errno, "Cannot join a netlink group");
    }
}

bool Socket::read_pending(const Handler& on_message) {
    bool complete = true;
    for (int count = 0; count < datagrams_per_read; ++count) {
        Bytes datagram;
        const int error = receive(MSG_DONTWAIT, datagram);
        if (error == EAGAIN) {
            break;
        }
        if (error == ENOBUFS || error == EMSGSIZE) {
            // Read on: the kernel delivers nothing more until the queue is empty.
            complete = false;
        } else if (error != 0) {
            throw_errno(error, "Cannot read from netlink");
        }
        for (std::uint32_t sequence = 0; !datagram.empty();) {
            on_message(take_message(datagram, sequence));
        }
    }
    return complete;
}

/// Returns 0 or an errno value.
int Socket::receive(int flags, Bytes& datagram) {
    for (;;) {
        sockaddr_nl sender{};
        socklen_t sender_size = sizeof(sender);
        const ssize_t size = recvfrom(fd(), buffer_.data(), buffer_.size(), flags | MSG_TRUNC,
                                      reinterpret_cast<sockaddr*>(&sender), &sender_size);
        if (size < 0 && errno != EINTR) {
            return errno;
        }
        const bool from_kernel = size >= 0 && sender.nl_pid == 0;
        if (!from_kernel) {
            continue;
        }
        if (static_cast<std::size_t>(size) > buffer_.size()) {
            return EMSGSIZE;
        }
        datagram = {buffer_.data(), static_cast<std::size_t>(size)};
        return 0;
    }
}

bool Socket::exchange(Request& request, std::uint16_t flags, const Handler& handler) {
    nlmsghdr* header = nlmsg_hdr(request.message_.get());
    header->nlmsg_flags |= flags;
    header->nlmsg_flags |= NLM_F_REQUEST;
    header->nlmsg_seq = ++sequence_;
    if (send(fd(), header, header->nlmsg_len, 0) < 0) {
        throw_errno(errno, "Cannot write to netlink");
    }

    // A dump that is not read to its end blocks the next, so the handler's exception waits.
    std::exception_ptr handler_failure;
    bool consistent = true;
    for (Bytes datagram;;) {
        if (const int error = datagram.empty() ? receive(0, datagram) : 0; error != 0) {
            throw_errno(error, "Cannot read from netlink");
        }
        std::uint32_t sequence = 0;
        const Message message = take_message(datagram, sequence);
        if (sequence != sequence_) {
            continue;
        }
        consistent = consistent && (message.flags & NLM_F_DUMP_INTR) == 0;

        if (message.type == NLMSG_ERROR || message.type == NLMSG_DONE) {
            if (handler_failure) {
                std::rethrow_exception(handler_failure);
            }
            throw_if_refused(message);
            return consistent;
        }
        try {
            if (handler && !handler_failure && message.type >= NLMSG_MIN_TYPE) {
                handler(message);
            }
        } catch (...) {
            handler_failure = std::current_exception();
        }
    }
}

void retry_interrupted(const std::function<bool()>& attempt) {
    for (int count = 0; count < dump_attempts; ++count) {
        if (attempt()) {
            return;
        }
    }
    throw Error(std::errc::interrupted,
                "The kernel's tables kept changing while they were read: try again");
}

}  // namespace csid::netlink
