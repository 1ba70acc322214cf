// SPDX-License-Identifier: GPL-2.0
// Building and reading messages.
#include "lib/netlink.hpp"

#include <netlink/attr.h>
#include <netlink/msg.h>

#include <algorithm>

namespace csid::netlink {
namespace {

[[noreturn]] void throw_request_too_long() {
    throw Error(std::errc::message_size, "The request is too long for a netlink message");
}

}  // namespace

void throw_malformed(std::string_view what) {
    throw Error(std::errc::bad_message, "Malformed netlink message: " + std::string(what));
}

void throw_errno(int error, std::string_view doing) {
    throw Error(static_cast<std::errc>(error),
                std::string(doing) + ": " + std::generic_category().message(error));
}

void Attribute::throw_wrong_size() const {
    throw_malformed("attribute " + std::to_string(type) + " cannot have " +
                    std::to_string(payload.size()) + " bytes");
}

Attributes::Attributes(Bytes bytes) {
    constexpr std::size_t usual_count = 16;
    all_.reserve(usual_count);

    while (!bytes.empty()) {
        const auto header = read_front<nlattr>(bytes);
        if (header.nla_len < sizeof(header) || header.nla_len > bytes.size()) {
            throw_malformed("an attribute is cut short");
        }
        all_.push_back({static_cast<std::uint16_t>(nla_type(&header)),
                        bytes.first(header.nla_len).subspan(sizeof(header))});
        bytes = bytes.subspan(std::min<std::size_t>(NLMSG_ALIGN(header.nla_len), bytes.size()));
    }
}

const Attribute* Attributes::find(std::uint16_t type) const {
    for (const Attribute& attribute : all_) {
        if (attribute.type == type) {
            return &attribute;
        }
    }
    return nullptr;
}

const Attribute& Attributes::at(std::uint16_t type) const {
    const Attribute* attribute = find(type);
    if (attribute == nullptr) {
        throw_malformed("attribute " + std::to_string(type) + " is missing");
    }
    return *attribute;
}

std::string Attributes::string(std::uint16_t type) const {
    const Attribute* attribute = find(type);
    if (attribute == nullptr) {
        return {};
    }
    const Bytes text = attribute->payload;
    return {text.begin(), std::find(text.begin(), text.end(), 0)};
}

Attributes Attributes::nested(std::uint16_t type) const {
    const Attribute* attribute = find(type);
    return Attributes(attribute != nullptr ? attribute->payload : Bytes{});
}

Attributes Message::attributes_after(std::size_t header_size) const {
    if (payload.size() < header_size) {
        throw_malformed("a header is cut short");
    }
    return Attributes(
        payload.subspan(std::min<std::size_t>(NLMSG_ALIGN(header_size), payload.size())));
}

Request::Request(std::uint16_t type, std::uint16_t flags)
    : message_(nlmsg_alloc_simple(type, flags), nlmsg_free) {
    if (!message_) {
        throw_errno(ENOMEM, "Cannot make a netlink message");
    }
}

void Request::append(Bytes header) {
    void* room = nlmsg_reserve(message_.get(), header.size(), NLMSG_ALIGNTO);
    if (room == nullptr) {
        throw_request_too_long();
    }
    std::memcpy(room, header.data(), header.size());
}

void Request::put_bytes(std::uint16_t type, Bytes payload) {
    if (payload.size() > nlmsg_get_max_size(message_.get()) ||
        nla_put(message_.get(), type, static_cast<int>(payload.size()), payload.data()) < 0) {
        throw_request_too_long();
    }
}

void Request::put_string(std::uint16_t type, const std::string& text) {
    put_bytes(type, {reinterpret_cast<const std::uint8_t*>(text.c_str()), text.size() + 1});
}

void Request::put_nested(std::uint16_t type, const std::function<void()>& fill) {
    nlattr* nest = nla_nest_start(message_.get(), type | NLA_F_NESTED);
    if (nest == nullptr) {
        throw_request_too_long();
    }
    fill();
    if (nla_nest_end(message_.get(), nest) < 0) {
        throw_request_too_long();
    }
}

Message Request::view() const {
    const nlmsghdr* header = nlmsg_hdr(message_.get());
    return {header->nlmsg_type,
            header->nlmsg_flags,
            {static_cast<const std::uint8_t*>(nlmsg_data(header)),
             static_cast<std::size_t>(nlmsg_datalen(header))}};
}

}  // namespace csid::netlink
