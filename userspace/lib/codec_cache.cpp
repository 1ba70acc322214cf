// SPDX-License-Identifier: GPL-2.0
// Cache entries. The headers in them are as a packet had them.
#include "lib/codec.hpp"

#include <linux/seg6_csid.h>
#include <netinet/in.h>

#include <limits>

namespace csid::codec {
namespace {

using netlink::Attributes;
using netlink::Bytes;

struct FixedIpv6Header {
    std::array<std::uint8_t, 6> flow_and_length;
    std::uint8_t next_header;
    std::uint8_t hop_limit;
    Ipv6Address source;
    Ipv6Address destination;
};

/// Any extension header has the first two members and at least this size.
struct FixedSrh {
    std::uint8_t next_header;
    std::uint8_t length;
    std::uint8_t routing_type;
    std::uint8_t segments_left;
    std::uint8_t last_entry;
    std::array<std::uint8_t, 3> flags_and_tag;
};

constexpr std::uint8_t srh_routing_type = 4;

Srh decode_srh(Bytes bytes) {
    const auto fixed = netlink::read_front<FixedSrh>(bytes);
    const std::size_t list_size = (fixed.last_entry + std::size_t{1}) * sizeof(Ipv6Address);
    if (sizeof(fixed) + list_size > bytes.size()) {
        netlink::throw_malformed("an SRH is cut short");
    }
    return {fixed.segments_left, decode_addresses(bytes.subspan(sizeof(fixed), list_size))};
}

/// Of several, the first that has segments left steers the packet.
std::optional<Srh> find_steering_srh(std::uint8_t type, Bytes extensions) {
    std::optional<Srh> srh;
    while (!extensions.empty() && (!srh || srh->segments_left == 0) &&
           (type == IPPROTO_HOPOPTS || type == IPPROTO_DSTOPTS || type == IPPROTO_ROUTING)) {
        const auto fixed = netlink::read_front<FixedSrh>(extensions);
        const std::size_t size = (fixed.length + std::size_t{1}) * sizeof(fixed);
        if (size > extensions.size()) {
            netlink::throw_malformed("an extension header is cut short");
        }
        if (type == IPPROTO_ROUTING && fixed.routing_type == srh_routing_type) {
            srh = decode_srh(extensions.first(size));
        }
        type = fixed.next_header;
        extensions = extensions.subspan(size);
    }
    return srh;
}

template <typename Narrow>
Narrow decode_narrow(const netlink::Attribute& attribute) {
    const auto value = attribute.as<std::uint32_t>();
    if (value > std::numeric_limits<Narrow>::max()) {
        netlink::throw_malformed("a field of a flow is out of range");
    }
    return static_cast<Narrow>(value);
}

Flow::Address decode_flow_address(const netlink::Attribute& attribute) {
    switch (attribute.payload.size()) {
        case sizeof(Ipv4Address):
            return attribute.as<Ipv4Address>();
        case sizeof(MacAddress):
            return attribute.as<MacAddress>();
        default:
            return attribute.as<Ipv6Address>();
    }
}

Flow decode_flow(const Attributes& attributes) {
    Flow flow{.source = decode_flow_address(attributes.at(SEG6_CSID_A_SADDR)),
              .destination = decode_flow_address(attributes.at(SEG6_CSID_A_DADDR)),
              .ethertype = decode_narrow<std::uint16_t>(attributes.at(SEG6_CSID_A_ETHERTYPE)),
              .fragment_id = attributes.get<std::uint32_t>(SEG6_CSID_A_FRAGMENT_ID)};
    for (const netlink::Attribute& attribute : attributes) {
        if (attribute.type == SEG6_CSID_A_VLAN) {
            flow.vlans.push_back(decode_narrow<std::uint16_t>(attribute));
        }
    }
    if (const auto* protocol = attributes.find(SEG6_CSID_A_PROTO)) {
        flow.protocol = decode_narrow<std::uint8_t>(*protocol);
        flow.source_port = decode_narrow<std::uint16_t>(attributes.at(SEG6_CSID_A_SPORT));
        flow.destination_port = decode_narrow<std::uint16_t>(attributes.at(SEG6_CSID_A_DPORT));
    }
    return flow;
}

LearnedHeader decode_learned_header(const Attributes& attributes, std::optional<Flow> flow) {
    const Bytes bytes = attributes.at(SEG6_CSID_A_HEADER).payload;
    const auto fixed = netlink::read_front<FixedIpv6Header>(bytes);
    return {.flow = std::move(flow),
            .source = fixed.source,
            .destination = fixed.destination,
            .hop_limit = fixed.hop_limit,
            .srh = find_steering_srh(fixed.next_header, bytes.subspan(sizeof(fixed))),
            .bytes = {bytes.begin(), bytes.end()}};
}

LearnedChain decode_learned_chain(const Attributes& attributes) {
    return {.srh = {attributes.require<std::uint32_t>(SEG6_CSID_A_SEGMENTS_LEFT),
                    decode_addresses(attributes.at(SEG6_CSID_A_SEGMENT_LIST).payload)},
            .next = attributes.require<Ipv6Address>(SEG6_CSID_A_NEXT),
            .source = attributes.get<Ipv6Address>(SEG6_CSID_A_SADDR),
            .flow_label = attributes.get<std::uint32_t>(SEG6_CSID_A_FLOW_LABEL)};
}

}  // namespace

std::optional<CacheEntry> decode_cache_entry(const netlink::Message& message) {
    const auto attributes = command_attributes(message);
    CacheEntry entry{
        .sid = decode_key(attributes),
        .idle = std::chrono::milliseconds(attributes.require<std::uint32_t>(SEG6_CSID_A_IDLE_MS))};

    switch (attributes.require<std::uint32_t>(SEG6_CSID_A_ENTRY)) {
        case SEG6_CSID_ENTRY_HEADER:
            entry.content = decode_learned_header(attributes, std::nullopt);
            return entry;
        case SEG6_CSID_ENTRY_FLOW:
        case SEG6_CSID_ENTRY_DATAGRAM:
            entry.content = decode_learned_header(attributes, decode_flow(attributes));
            return entry;
        case SEG6_CSID_ENTRY_CHAIN:
            entry.content = decode_learned_chain(attributes);
            return entry;
        case SEG6_CSID_ENTRY_LATEST_SRH:
            entry.content = LatestSrh{decode_srh(attributes.at(SEG6_CSID_A_SRH).payload),
                                      attributes.get<Ipv6Address>(SEG6_CSID_A_NEXT)};
            return entry;
        default:
            return std::nullopt;
    }
}

}  // namespace csid::codec
