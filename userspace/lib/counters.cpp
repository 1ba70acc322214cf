// SPDX-License-Identifier: GPL-2.0
#include <linux/seg6_csid.h>

#include <csid/counters.hpp>

#include <algorithm>
#include <array>

namespace csid {
namespace {

struct DropWords {
    std::uint32_t number;
    std::string_view name;
    std::string_view sentence;
};

constexpr auto drop_words = std::to_array<DropWords>({
    {SEG6_CSID_DROP_MALFORMED, "malformed", "An extension header is cut short or out of place."},
    {SEG6_CSID_DROP_HEADER_LIMIT, "header_limit",
     "The extension headers are too many or too long."},
    {SEG6_CSID_DROP_BAD_SRH, "bad_srh", "Last Entry or Segments Left does not fit the SRH."},
    {SEG6_CSID_DROP_ROUTING_TYPE, "routing_type",
     "A routing header other than the first SRH has segments left."},
    {SEG6_CSID_DROP_HOP_LIMIT, "hop_limit", "The hop limit or TTL ran out."},
    {SEG6_CSID_DROP_HMAC, "hmac", "The SRH's HMAC is wrong, or is required and missing."},
    {SEG6_CSID_DROP_UPPER_LAYER, "upper_layer",
     "The segment list ends at this SID, which cannot be the last for this payload."},
    {SEG6_CSID_DROP_FRAGMENT, "fragment",
     "The outer packet is a fragment: raise the MTU of the path."},
    {SEG6_CSID_DROP_AUTH_HEADER, "auth_header", "The payload is behind an Authentication Header."},
    {SEG6_CSID_DROP_WRONG_TYPE, "wrong_type",
     "The payload is not of the inner type, and strict is set."},
    {SEG6_CSID_DROP_BAD_INNER, "bad_inner",
     "The payload or the returning packet has a bad version, length or checksum."},
    {SEG6_CSID_DROP_ECN, "ecn",
     "The outer header signals congestion, and the inner packet cannot carry the mark."},
    {SEG6_CSID_DROP_NO_FINAL_ADDRESS, "no_final_address",
     "The SRH has no entry left to show the service as the final address."},
    {SEG6_CSID_DROP_PACKED_FINAL, "packed_final",
     "The last segment holds packed CSIDs, and masquerading needs a whole address."},
    {SEG6_CSID_DROP_NO_CACHE, "no_cache",
     "The service sent a packet for which the proxy has learned no headers."},
    {SEG6_CSID_DROP_CONFLICT, "conflict",
     "Another masqueraded chain would look the same when it returns."},
    {SEG6_CSID_DROP_TOO_BIG, "too_big",
     "The packet does not fit oif, or the route to the next segment."},
    {SEG6_CSID_DROP_NO_ROUTE, "no_route",
     "There is no route to the next segment, or to End.X's nh6."},
    {SEG6_CSID_DROP_NO_SOURCE, "no_source", "There is no global address to send from: set tunsrc."},
    {SEG6_CSID_DROP_LINK_DOWN, "link_down", "The link to or from the service is down or has gone."},
    {SEG6_CSID_DROP_FORWARDING_OFF, "forwarding_off",
     "Forwarding is off: set net.ipv6.conf.all.forwarding to 1."},
    {SEG6_CSID_DROP_SCOPE, "scope", "The packet has an address that no router forwards."},
    {SEG6_CSID_DROP_IPSEC_POLICY, "ipsec_policy", "An IPsec policy forbids forwarding the packet."},
    {SEG6_CSID_DROP_FILTERED, "filtered",
     "A firewall rule at the forward hook dropped the packet."},
    {SEG6_CSID_DROP_LOOP, "loop",
     "The next segment is this proxy, or the packet met too many local SIDs in a row."},
    {SEG6_CSID_DROP_STANDBY, "standby",
     "Another SID holds the iif, so the packet could not come back."},
    {SEG6_CSID_DROP_OFFLOAD, "offload",
     "The packet's segmentation or checksum offload could not be completed."},
    {SEG6_CSID_DROP_NO_MEMORY, "no_memory", "Memory ran out, or the neighbour table is full."},
    {SEG6_CSID_DROP_SERVICE_DOWN, "service_down",
     "The proxy is in the drop state, as its service is down."},
    {SEG6_CSID_DROP_IIF_BLOCKED, "iif_blocked",
     "What the service returns would not reach the proxy, so it was sent nothing."},
});
static_assert(drop_words.size() == SEG6_CSID_DROP_MAX - SEG6_CSID_DROP_PAD,
              "Every drop reason needs its words");

const DropWords* find_drop_words(DropReason reason) {
    const auto* found =
        std::ranges::find(drop_words, static_cast<std::uint32_t>(reason), &DropWords::number);
    return found == drop_words.end() ? nullptr : found;
}

}  // namespace

std::span<const DropReason> drop_reasons() {
    static constexpr auto reasons = [] {
        std::array<DropReason, drop_words.size()> result{};
        std::ranges::transform(drop_words, result.begin(),
                               [](const DropWords& words) { return DropReason{words.number}; });
        return result;
    }();
    return reasons;
}

std::string to_string(DropReason reason) {
    if (const auto* words = find_drop_words(reason)) {
        return std::string(words->name);
    }
    return "unknown_" + std::to_string(static_cast<std::uint32_t>(reason));
}

std::string_view explain(DropReason reason) {
    if (const auto* words = find_drop_words(reason)) {
        return words->sentence;
    }
    return "The module is newer than this library, which does not know the reason.";
}

}  // namespace csid
