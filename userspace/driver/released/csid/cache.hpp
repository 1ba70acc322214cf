// SPDX-License-Identifier: GPL-2.0
// What a proxy has learned, which docs/caches.md explains.
#pragma once

#include <csid/sid.hpp>

#include <chrono>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

namespace csid {

struct Srh {
    unsigned segments_left = 0;
    /// As on the wire: the last to be visited is first.
    std::vector<Ipv6Address> segment_list;
};

struct Flow {
    using Address = std::variant<Ipv4Address, Ipv6Address, MacAddress>;

    Address source;
    Address destination;
    std::uint16_t ethertype = 0;
    std::vector<std::uint16_t> vlans;
    /// Of an IP flow.
    std::optional<std::uint8_t> protocol;
    std::uint16_t source_port = 0;
    std::uint16_t destination_port = 0;
    /// In place of those three, in the entry for one fragmented packet.
    std::optional<std::uint32_t> fragment_id;
};

/// End.AD: the encapsulation that returning packets get.
struct LearnedHeader {
    /// With "cache flow".
    std::optional<Flow> flow;
    Ipv6Address source;
    Ipv6Address destination;
    unsigned hop_limit = 0;
    std::optional<Srh> srh;
    /// All of the headers.
    std::vector<std::uint8_t> bytes;
};

/// End.AM: the next segment for packets that return with this SRH.
struct LearnedChain {
    Srh srh;
    Ipv6Address next;
    /// With "cache flow".
    std::optional<Ipv6Address> source;
    std::optional<std::uint32_t> flow_label;
};

/// The caching flavor: the SRH for packets that return without one.
struct LatestSrh {
    Srh srh;
    /// Unless it is the packet's own destination.
    std::optional<Ipv6Address> next;
};

struct CacheEntry {
    SidKey sid;
    /// Up to a second too high.
    std::chrono::milliseconds idle{};
    std::variant<LearnedHeader, LearnedChain, LatestSrh> content;
};

}  // namespace csid
