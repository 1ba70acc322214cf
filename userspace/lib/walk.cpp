// SPDX-License-Identifier: GPL-2.0
// What the nodes on the way do to a packet: RFC 9800 section 4, and docs/conformance.md.
#include <fmt/format.h>
#include <linux/seg6_csid.h>
#include <netinet/icmp6.h>
#include <netinet/in.h>

#include <csid/error.hpp>
#include <csid/segments.hpp>

#include "lib/csid_format.hpp"

namespace csid {
namespace {

enum class Advance { list_ends, bad_srh, whole_entry, same_container, new_container };

Advance advance_to_entry(Steering& packet) {
    if (packet.segments_left == 0) {
        return Advance::list_ends;
    }
    packet.destination = packet.segment_list[--packet.segments_left];
    return Advance::whole_entry;
}

Advance advance_by_shift(Steering& packet, const CsidFormat& format) {
    const auto csids = std::span(packet.destination.bytes).subspan(format.block);
    if (all_zero(csids.subspan(format.csid))) {
        return advance_to_entry(packet);
    }
    std::shift_left(csids.begin(), csids.end(), static_cast<std::ptrdiff_t>(format.csid));
    std::ranges::fill(csids.last(format.csid), 0);
    return Advance::same_container;
}

Advance advance_by_index(Steering& packet, const CsidFormat& format) {
    const std::size_t last_index = format.positions() - 1;
    std::uint8_t& index_byte = packet.destination.bytes.back();
    std::size_t index = index_byte & last_index;
    const auto packed = [&] {
        return std::span(packet.segment_list[packet.segments_left].bytes)
            .subspan(index * format.csid, format.csid);
    };

    if (packet.segment_list.empty() || (index == 0 && packet.segments_left == 0)) {
        return Advance::list_ends;
    }
    const Advance advance = index == 0 ? Advance::new_container : Advance::same_container;
    if (index == 0) {
        --packet.segments_left;
        index = last_index;
    } else if (packet.segments_left == packet.segment_list.size()) {
        return Advance::bad_srh;
    } else {
        --index;
        if (all_zero(packed())) {
            return advance_to_entry(packet);
        }
    }
    index_byte = static_cast<std::uint8_t>((index_byte & ~last_index) | index);
    std::ranges::copy(packed(), std::span(packet.destination.bytes).subspan(format.block).begin());
    return advance;
}

Advance advance_packet(Steering& packet, const Sid& sid) {
    if (packet.segments_left > packet.segment_list.size()) {
        return Advance::bad_srh;
    }
    if (sid.action.flavor == Flavor::none) {
        return advance_to_entry(packet);
    }
    require_valid_format(sid);
    return sid.action.flavor == Flavor::next ? advance_by_shift(packet, CsidFormat(sid))
                                             : advance_by_index(packet, CsidFormat(sid));
}

Position position_of(const Steering& packet) {
    return {packet.destination,
            packet.segment_list.empty() ? std::nullopt : std::optional(packet.segments_left)};
}

bool takes_payload(const Sid& proxy, const Packet& packet) {
    // In the order of Inner.
    constexpr std::array<std::uint8_t, 3> protocols{IPPROTO_IPIP, IPPROTO_IPV6, IPPROTO_ETHERNET};
    const auto inner = with_defaults(proxy).inner;
    const auto payload = packet.payload;
    if (!payload) {
        return !packet.payload_is_ip || inner != Inner::ethernet;
    }
    return inner ? protocols.at(static_cast<std::size_t>(*inner)) == *payload
                 : std::ranges::count(protocols, *payload) != 0;
}

/// Each step returns whether the packet goes on.
class PacketWalker {
public:
    explicit PacketWalker(Packet packet) : packet_(std::move(packet)) {}

    Walk run(const SidLookup& lookup) && {
        do {
            leave_finished_srhs();
            walk_.hops.push_back({position_of(packet_), lookup(packet_.destination)});
        } while (visit(walk_.hops.back()));
        return std::move(walk_);
    }

private:
    struct CachedChain {
        Sid sid;
        Position next;
    };

    bool drop(std::string cause) {
        walk_.ending = Walk::Ending::dropped;
        walk_.cause = std::move(cause);
        return false;
    }

    void leave_finished_srhs() {
        auto& later = packet_.later_srhs;
        while (packet_.segments_left == 0 && !later.empty()) {
            packet_.segment_list = std::move(later.front().segment_list);
            packet_.segments_left = later.front().segments_left;
            tlvs_overrun_ = tlvs_overrun_ || later.front().tlvs_overrun;
            later.erase(later.begin());
            chains_.clear();
        }
    }

    /// The module is stricter than mainline's SIDs.
    bool check_headers() {
        if (packet_.over_header_limit) {
            return drop("the extension headers are too many or too long (header_limit)");
        }
        if (tlvs_overrun_) {
            return drop("a TLV runs past the SRH's end (malformed)");
        }
        if (std::ranges::any_of(packet_.later_srhs, &Packet::Srh::segments_left)) {
            return drop("two SRHs have segments left (routing_type)");
        }
        return true;
    }

    bool visit(Hop& hop) {
        const Action action = hop.sid.action;
        if (action.code_point() && !check_headers()) {
            return false;
        }
        const Advance advance = advance_packet(packet_, hop.sid);
        if (advance == Advance::bad_srh) {
            return drop("Segments Left points past the segment list (bad_srh)");
        }
        if (action.behavior == Behavior::static_proxy && takes_payload(hop.sid, packet_)) {
            return follow_static_list(hop);
        }
        if (advance == Advance::list_ends) {
            return action.is_proxy() && end_at_proxy();
        }
        if (action.masquerades()) {
            return masquerade(hop, advance);
        }
        return !action.is_proxy() || serve_or_pass(hop);
    }

    bool check_payload_visible() {
        if (packet_.payload == IPPROTO_FRAGMENT) {
            return drop("a Fragment header hides the payload (fragment)");
        }
        if (packet_.payload == IPPROTO_AH) {
            return drop("an Authentication Header hides the payload (auth_header)");
        }
        return true;
    }

    bool end_at_proxy() {
        // Any SID answers an echo request.
        if (packet_.payload == IPPROTO_ICMPV6 &&
            packet_.icmp_type.value_or(ICMP6_ECHO_REQUEST) == ICMP6_ECHO_REQUEST) {
            return false;
        }
        return check_payload_visible() &&
               drop("the list ends at a proxy that needs a next segment (upper_layer)");
    }

    bool serve_or_pass(Hop& hop) {
        hop.served = takes_payload(hop.sid, packet_);
        if (!check_payload_visible()) {
            return false;
        }
        if (!hop.served && hop.sid.strict) {
            return drop("the proxy is strict, and the payload is of another type (wrong_type)");
        }
        return true;
    }

    bool follow_static_list(Hop& hop) {
        const Sid& sid = hop.sid;
        hop.served = true;
        if (sid.segs.empty()) {
            walk_.ending = Walk::Ending::unknown;
            walk_.cause = "a static proxy sends the packet along its own segs, which are not known";
            return false;
        }
        if (std::ranges::count(static_proxies_, sid.prefix) != 0) {
            return drop("the lists of the static proxies form a loop");
        }
        static_proxies_.push_back(sid.prefix);

        const bool reduced = sid.reduced || sid.segs.size() == 1;
        Packet renewed{steer(sid.segs, reduced ? HeadEnd::encap_reduced : HeadEnd::encap)};
        renewed.payload = packet_.payload;
        renewed.payload_is_ip = packet_.payload_is_ip;
        packet_ = std::move(renewed);
        chains_.clear();
        return true;
    }

    bool masquerade(Hop& hop, Advance advance) {
        if (hop.arrival.segments_left.value_or(0) == 0) {
            return drop("no whole final address follows to show the service (no_final_address)");
        }
        if (advance == Advance::new_container && packet_.segments_left == 0) {
            return drop("the last entry is packed CSIDs, and no final address (packed_final)");
        }
        if (packet_.segments_left != 0) {
            if (const Sid* holder = other_holder_of_key(hop.sid)) {
                return drop(fmt::format("{} shares its iif and holds its cache key (conflict)",
                                        to_string(holder->prefix)));
            }
            chains_.push_back({hop.sid, position_of(packet_)});
        }
        hop.served = true;
        hop.masqueraded = Position{packet_.segment_list.front(), packet_.segments_left};
        return true;
    }

    [[nodiscard]] const Sid* other_holder_of_key(const Sid& sid) const {
        for (const auto& chain : chains_) {
            if (share_chain_cache(chain.sid, sid) &&
                chain.next.segments_left == packet_.segments_left &&
                chain.next.destination != packet_.destination) {
                return &chain.sid;
            }
        }
        return nullptr;
    }

    Packet packet_;
    /// Of an SRH that has had its turn.
    bool tlvs_overrun_ = false;
    Walk walk_;
    std::vector<Prefix> static_proxies_;
    /// What masquerading proxies have learned from the present SRH.
    std::vector<CachedChain> chains_;
};

}  // namespace

Steering steer(std::span<const Ipv6Address> entries, HeadEnd head_end) {
    if (entries.empty() || entries.size() > SEG6_CSID_MAX_SEGS) {
        throw Error(std::errc::invalid_argument,
                    fmt::format("a segment list has 1 to {} entries, not {}", SEG6_CSID_MAX_SEGS,
                                entries.size()));
    }
    const auto in_srh = entries.subspan(head_end == HeadEnd::encap_reduced ? 1 : 0);
    return {entries.front(),
            {in_srh.rbegin(), in_srh.rend()},
            static_cast<unsigned>(entries.size() - 1)};
}

std::vector<Prefix> expand(std::span<const Ipv6Address> entries, const SidLookup& lookup) {
    std::vector<Prefix> sids;
    // From a full SRH, no advance can leave the list.
    for (Steering packet = steer(entries);;) {
        const Sid sid = lookup(packet.destination);
        sids.push_back(sid.prefix);
        if (advance_packet(packet, sid) == Advance::list_ends) {
            return sids;
        }
    }
}

Walk walk(Steering packet, const SidLookup& lookup) {
    return walk_packet({std::move(packet)}, lookup);
}

Walk walk_packet(Packet packet, const SidLookup& lookup) {
    return PacketWalker(std::move(packet)).run(lookup);
}

}  // namespace csid
