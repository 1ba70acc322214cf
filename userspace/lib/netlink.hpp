// SPDX-License-Identifier: GPL-2.0
// Netlink sockets and messages, on libnl. Private to libcsid and csidd.
// Every failure is a csid::Error; that of a malformed message is errc::bad_message.
#pragma once

#include <csid/error.hpp>

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

struct nl_msg;
struct nl_sock;

namespace csid::netlink {

using Bytes = std::span<const std::uint8_t>;

/// Travels as its bytes: an integer, an address or a header.
template <typename T>
concept Plain = std::has_unique_object_representations_v<T> && !std::is_pointer_v<T>;

template <Plain T>
[[nodiscard]] Bytes bytes_of(const T& value) {
    return {reinterpret_cast<const std::uint8_t*>(&value), sizeof(value)};
}

[[noreturn]] void throw_malformed(std::string_view what);
/// Says "`doing`: " and the system's words for `error`.
[[noreturn]] void throw_errno(int error, std::string_view doing);

/// The T that `bytes` start with.
template <Plain T>
[[nodiscard]] T read_front(Bytes bytes) {
    if (bytes.size() < sizeof(T)) {
        throw_malformed("a header is cut short");
    }
    T value{};
    std::memcpy(&value, bytes.data(), sizeof(value));
    return value;
}

struct Attribute {
    std::uint16_t type = 0;
    Bytes payload;

    /// The payload must have just the size of a T.
    template <Plain T>
    [[nodiscard]] T as() const {
        if (payload.size() != sizeof(T)) {
            throw_wrong_size();
        }
        return read_front<T>(payload);
    }

    [[noreturn]] void throw_wrong_size() const;
};

/// A view of a run of attributes. Those that nobody asks for are ignored.
class Attributes {
public:
    explicit Attributes(Bytes bytes);

    [[nodiscard]] auto begin() const { return all_.begin(); }
    [[nodiscard]] auto end() const { return all_.end(); }

    /// Null if there is none.
    [[nodiscard]] const Attribute* find(std::uint16_t type) const;
    /// Throws if there is none.
    [[nodiscard]] const Attribute& at(std::uint16_t type) const;
    [[nodiscard]] bool has(std::uint16_t type) const { return find(type) != nullptr; }

    template <Plain T>
    [[nodiscard]] std::optional<T> get(std::uint16_t type) const {
        const Attribute* attribute = find(type);
        return attribute != nullptr ? std::optional<T>(attribute->as<T>()) : std::nullopt;
    }
    template <Plain T>
    [[nodiscard]] T require(std::uint16_t type) const {
        return at(type).as<T>();
    }
    /// These two are empty if there is no such attribute.
    [[nodiscard]] std::string string(std::uint16_t type) const;
    [[nodiscard]] Attributes nested(std::uint16_t type) const;

private:
    std::vector<Attribute> all_;
};

/// A view of a message that has come, good until its handler returns.
/// `Header` is the family's own: rtmsg, ifinfomsg, ndmsg, genlmsghdr.
struct Message {
    std::uint16_t type = 0;
    std::uint16_t flags = 0;
    Bytes payload;

    template <Plain Header>
    [[nodiscard]] Header header() const {
        return read_front<Header>(payload);
    }
    template <Plain Header>
    [[nodiscard]] Attributes attributes() const {
        return attributes_after(sizeof(Header));
    }
    [[nodiscard]] Attributes attributes_after(std::size_t header_size) const;
};

/// A message to send, of at most a page.
class Request {
public:
    /// The socket adds NLM_F_REQUEST, NLM_F_ACK and NLM_F_DUMP to `flags`.
    template <Plain Header>
    Request(std::uint16_t type, std::uint16_t flags, const Header& header) : Request(type, flags) {
        append(bytes_of(header));
    }

    template <Plain T>
    void put(std::uint16_t type, const T& value) {
        put_bytes(type, bytes_of(value));
    }
    void put_bytes(std::uint16_t type, Bytes payload);
    void put_flag(std::uint16_t type) { put_bytes(type, {}); }
    void put_string(std::uint16_t type, const std::string& text);
    /// What `fill` puts into this request goes inside the attribute.
    void put_nested(std::uint16_t type, const std::function<void()>& fill);

    /// As its receiver would see it.
    [[nodiscard]] Message view() const;

private:
    friend class Socket;

    Request(std::uint16_t type, std::uint16_t flags);
    void append(Bytes header);

    std::unique_ptr<nl_msg, void (*)(nl_msg*)> message_;
};

/// May throw, which leaves the socket fit for use. Must not use the socket that calls it.
using Handler = std::function<void(const Message&)>;

/// Stays in the network namespace where it was made. Use one socket for
/// requests and dumps, and another for multicast.
class Socket {
public:
    /// NETLINK_ROUTE or NETLINK_GENERIC.
    explicit Socket(int protocol);

    [[nodiscard]] int fd() const;

    /// Waits for the acknowledgement. A refusal is thrown with its extack sentence.
    void request(Request request, const Handler& on_reply = {});
    /// Returns false if the kernel marked the dump as interrupted.
    [[nodiscard]] bool dump(Request request, const Handler& on_message);

    /// Joins a multicast group, such as RTNLGRP_LINK.
    void subscribe(std::uint32_t group);
    /// Handles the multicast messages that have come, and does not block.
    /// Returns false if some were lost (ENOBUFS); the socket goes on working.
    [[nodiscard]] bool read_pending(const Handler& on_message);

private:
    bool exchange(Request& request, std::uint16_t flags, const Handler& handler);
    int receive(int flags, Bytes& datagram);

    std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_;
    std::vector<std::uint8_t> buffer_;
    std::uint32_t sequence_ = 0;
};

/// Calls `attempt` until it returns true. Throws errc::interrupted after too many tries.
void retry_interrupted(const std::function<bool()>& attempt);

}  // namespace csid::netlink
