// SPDX-License-Identifier: GPL-2.0
// Reads the headers that steer each packet of a pcap or pcapng file.
#pragma once

#include <csid/segments.hpp>

#include <functional>
#include <string>
#include <string_view>
#include <variant>

namespace csidctl {

/// Why a packet has no path to show.
struct Untraceable {
    /// "truncated", "malformed", "not_srv6" or "masqueraded".
    std::string_view kind;
    std::string cause;
};

using CapturedPacket = std::variant<csid::Packet, Untraceable>;

/// "-" is standard input. Throws BadInput where the file stops making sense.
void read_capture(const std::string& file, const std::function<void(CapturedPacket)>& take);

}  // namespace csidctl
