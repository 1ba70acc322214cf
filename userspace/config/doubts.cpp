// SPDX-License-Identifier: GPL-2.0
#include "config/doubts.hpp"

#include "config/text.hpp"

#include <fmt/core.h>

#include <csid/segments.hpp>

#include <algorithm>
#include <array>

namespace csid::config {
namespace {

constexpr unsigned address_bits = 128;
/// RFC 9800 recommends these for NEXT-CSID and for REPLACE-CSID.
constexpr unsigned short_csid_bits = 16;
constexpr unsigned long_csid_bits = 32;

}  // namespace

bool looks_unset(std::string_view text) {
    constexpr std::array<std::string_view, 6> words{"~",   "null",  "none",
                                                    "nil", "<nil>", "undefined"};
    return text.starts_with('$') || std::ranges::count(words, lower_case(text)) != 0;
}

std::optional<Prefix> guess_forgotten_length(const Sid& sid) {
    if (sid.action.flavor == Flavor::none || sid.prefix.length != address_bits) {
        return std::nullopt;
    }
    const unsigned usual = sid.action.flavor == Flavor::next ? short_csid_bits : long_csid_bits;
    for (const unsigned csid : {sid.nflen.value_or(usual), sid.nflen.value_or(long_csid_bits)}) {
        Sid meant = sid;
        meant.prefix.length = sid.block_length() + csid;
        if (meant.prefix.length < address_bits && !find_format_problem(meant)) {
            return meant.prefix;
        }
    }
    return std::nullopt;
}

std::optional<std::string> find_format_doubt(const Sid& sid) {
    if (sid.action.flavor == Flavor::none) {
        return std::nullopt;
    }
    const unsigned lblen = sid.block_length();
    if (Prefix{sid.prefix.address, lblen}.masked().address == sid.prefix.address) {
        return fmt::format(
            "the CSID of {} is 0, which ends a container: give the SID another, or an lblen "
            "other than {}",
            csid::to_string(sid.prefix), lblen);
    }
    if (sid.prefix.length == address_bits && !sid.nflen && address_bits - lblen > long_csid_bits) {
        const auto meant = guess_forgotten_length(sid);
        return fmt::format(
            "{} has a CSID of {} bits, and matches no container in which another follows; {}",
            csid::to_string(sid.prefix), address_bits - lblen,
            meant ? fmt::format("did you mean {}?", csid::to_string(*meant))
                  : "give the prefix's length, or nflen if this is meant");
    }
    return std::nullopt;
}

}  // namespace csid::config
