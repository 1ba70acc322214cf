// SPDX-License-Identifier: GPL-2.0
// The module's commands, SIDs and events.
#include "lib/codec.hpp"

#include <linux/genetlink.h>
#include <linux/seg6_csid.h>

namespace csid::codec {

netlink::Request encode_command(std::uint16_t family, std::uint8_t command,
                                const std::optional<SidKey>& sid) {
    netlink::Request request(family, 0,
                             genlmsghdr{.cmd = command, .version = SEG6_CSID_GENL_VERSION});
    if (sid) {
        request.put(SEG6_CSID_A_PREFIX, sid->prefix.address);
        request.put<std::uint32_t>(SEG6_CSID_A_PREFIX_LEN, sid->prefix.length);
        request.put(SEG6_CSID_A_TABLE, sid->table);
    }
    return request;
}

netlink::Attributes command_attributes(const netlink::Message& message) {
    return message.attributes<genlmsghdr>();
}

SidKey decode_key(const netlink::Attributes& attributes) {
    return {decode_prefix(attributes.require<Ipv6Address>(SEG6_CSID_A_PREFIX),
                          attributes.require<std::uint32_t>(SEG6_CSID_A_PREFIX_LEN)),
            attributes.require<std::uint32_t>(SEG6_CSID_A_TABLE)};
}

std::optional<Diagnosis> decode_sid_in_use(const netlink::Message& message,
                                           const DeviceName& name_of) {
    const auto attributes = command_attributes(message);
    auto status = decode_sid(attributes.nested(SEG6_CSID_A_ENCAP), name_of);
    if (status) {
        const SidKey key = decode_key(attributes);
        status->route.sid.prefix = key.prefix;
        status->route.table = key.table;
        status->route.metric = attributes.require<std::uint32_t>(SEG6_CSID_A_METRIC);
    }
    return status;
}

std::optional<Event> decode_event(const netlink::Message& message) {
    if (message.header<genlmsghdr>().cmd != SEG6_CSID_CMD_EVENT) {
        return std::nullopt;
    }
    const auto attributes = command_attributes(message);
    const auto number = [&](std::uint16_t type) { return attributes.require<std::uint32_t>(type); };

    switch (const std::uint32_t event = number(SEG6_CSID_A_EVENT)) {
        case SEG6_CSID_EVENT_DROP:
            return PacketDropped{decode_key(attributes),
                                 DropReason{number(SEG6_CSID_A_DROP_REASON)},
                                 number(SEG6_CSID_A_SUPPRESSED)};
        case SEG6_CSID_EVENT_LEARNED:
        case SEG6_CSID_EVENT_OVERWRITTEN:
            return CacheChanged{decode_key(attributes), event == SEG6_CSID_EVENT_OVERWRITTEN,
                                number(SEG6_CSID_A_SUPPRESSED)};
        case SEG6_CSID_EVENT_STATE:
            return StateChanged{decode_key(attributes), decode_state(number(SEG6_CSID_A_STATE))};
        default:
            return std::nullopt;
    }
}

}  // namespace csid::codec
