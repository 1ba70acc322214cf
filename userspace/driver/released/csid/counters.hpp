// SPDX-License-Identifier: GPL-2.0
// A SID's counters, which docs/counters.md explains.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>

namespace csid {

/// A SEG6_CSID_DROP_* number, which a newer module may have more of.
enum class DropReason : std::uint32_t {};

/// Those that this library knows.
[[nodiscard]] std::span<const DropReason> drop_reasons();
/// As `ip` has it: "no_cache", or "unknown_N".
[[nodiscard]] std::string to_string(DropReason reason);
/// One sentence, in plain words.
[[nodiscard]] std::string_view explain(DropReason reason);

struct Traffic {
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;
};

struct Counters {
    std::uint64_t received = 0;
    std::uint64_t returned = 0;
    Traffic to_service;
    Traffic from_service;
    Traffic passed;
    std::uint64_t answered = 0;
    std::uint64_t icmp_errors = 0;
    std::uint64_t cache_overwrites = 0;
    std::uint64_t cache_evictions = 0;
    std::uint64_t cache_entries = 0;
    /// Only those that are not 0.
    std::map<DropReason, std::uint64_t> drops;
};

}  // namespace csid
