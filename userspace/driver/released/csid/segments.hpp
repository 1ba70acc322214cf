// SPDX-License-Identifier: GPL-2.0
// Segment lists: compressing them (RFC 9800, sections 6.2 to 6.4), and following
// them. None of this needs the module.
//
// A Sid here may have any action, mainline's too, and needs only its prefix, its
// action and, unless it is the default, its lblen. An ordinary address, or a
// behavior such as End.DX4, is an End without a flavor.
#pragma once

#include <csid/sid.hpp>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace csid {

/// How a head end puts a list on a packet.
enum class HeadEnd {
    encap,
    /// The first entry is in the destination only.
    encap_reduced,
    /// The SRH goes into the packet itself, whose own destination is the last entry.
    insert,
};

/// Why a prefix, flavor and lblen make no SID.
[[nodiscard]] std::optional<Problem> find_format_problem(const Sid& sid);

/// A shortest list of entries, in the order visited, that takes a packet to each
/// of `sids` and that no proxy drops. Where there is none, throws an Error that
/// gives the cause and the way out.
///
/// A SID without a flavor can end a container if its prefix fits there.
[[nodiscard]] std::vector<Ipv6Address> compress(std::span<const Sid> sids,
                                                HeadEnd head_end = HeadEnd::encap);

/// The length in bytes of the SRH for a list of so many entries; 0 if it needs none.
[[nodiscard]] std::size_t srh_size(std::size_t entries, HeadEnd head_end);

/// What steers a packet.
struct Steering {
    Ipv6Address destination;
    /// As on the wire, with the last to visit first. Empty without an SRH.
    std::vector<Ipv6Address> segment_list;
    unsigned segments_left = 0;
    /// The protocol after the extension headers. If not known, it suits every proxy.
    std::optional<std::uint8_t> payload;
};

/// A packet as it leaves the head end. Throws unless the entries fit an SRH.
[[nodiscard]] Steering steer(std::span<const Ipv6Address> entries,
                             HeadEnd head_end = HeadEnd::encap);

/// The SID that a destination belongs to. The functions below throw if it has a
/// flavor and a format problem.
using SidLookup = std::function<Sid(const Ipv6Address&)>;

/// The inverse of compress().
[[nodiscard]] std::vector<Prefix> expand(std::span<const Ipv6Address> entries,
                                         const SidLookup& lookup);

struct Position {
    Ipv6Address destination;
    /// None without an SRH.
    std::optional<unsigned> segments_left;

    bool operator==(const Position&) const = default;
};

struct Hop {
    Position arrival;
    Sid sid;
    /// A proxy hands the packet to its service, and does not pass it by.
    bool served = false;
    /// What the service behind a masquerading proxy sees.
    std::optional<Position> masqueraded;
};

struct Walk {
    enum class Ending { delivered, dropped, unknown };

    std::vector<Hop> hops;
    Ending ending = Ending::delivered;
    /// Unless delivered, what happens at the last hop.
    std::string cause;
};

/// Every hop from the packet's destination on, if the hop limit lasts and services
/// return what they get. A static proxy sends the packet along its own segs.
[[nodiscard]] Walk walk(Steering packet, const SidLookup& lookup);

}  // namespace csid
