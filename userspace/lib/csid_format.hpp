// SPDX-License-Identifier: GPL-2.0
// What compressing a list and walking it share.
#pragma once

#include <csid/segments.hpp>

#include <algorithm>

namespace csid {

inline constexpr std::size_t entry_size = sizeof(Ipv6Address::bytes);

/// The parts of a SID that has a flavor, in bytes.
struct CsidFormat {
    explicit CsidFormat(const Sid& sid)
        : block(sid.block_length() / 8), csid(sid.prefix.length / 8 - block) {}

    /// In a packed REPLACE-CSID container.
    [[nodiscard]] std::size_t positions() const { return entry_size / csid; }

    std::size_t block;
    std::size_t csid;
};

inline bool all_zero(std::span<const std::uint8_t> bytes) {
    return std::ranges::all_of(bytes, [](std::uint8_t byte) { return byte == 0; });
}

/// Throws an Error for what find_format_problem() finds.
void require_valid_format(const Sid& sid);

/// Whether both are masquerading SIDs that keep their next segments in one cache.
/// SIDs on one iif have one action, so others are on two nodes.
inline bool share_chain_cache(const Sid& one, const Sid& other) {
    const std::string& iif = one.return_device();
    return one.action.masquerades() && one.action.flavor != Flavor::none &&
           one.action == other.action &&
           (one.prefix == other.prefix || (!iif.empty() && iif == other.return_device()));
}

}  // namespace csid
