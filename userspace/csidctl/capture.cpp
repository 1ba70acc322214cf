// SPDX-License-Identifier: GPL-2.0
#include "csidctl/capture.hpp"

#include <fmt/format.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <memory>
#include <span>
#include <vector>

#include "csidctl/command.hpp"

namespace csidctl {
namespace {

using FrameBytes = std::span<const std::uint8_t>;

struct LinkLayer {
    int type;
    std::size_t header_size;
    /// Raw IP has none.
    std::optional<std::size_t> ethertype_at;
};

constexpr auto link_layers = std::to_array<LinkLayer>({{DLT_EN10MB, 14, 12},
                                                       {DLT_LINUX_SLL, 16, 14},
                                                       {DLT_LINUX_SLL2, 20, 0},
                                                       {DLT_RAW, 0, {}},
                                                       {DLT_IPV4, 0, {}},
                                                       {DLT_IPV6, 0, {}}});

constexpr std::size_t ipv6_header_size = 40;
/// The module's, which docs/packets.md lists.
constexpr std::size_t max_extension_headers = 8;
constexpr std::size_t max_header_bytes = 4096;

class UntraceableFrame : public std::runtime_error {
public:
    UntraceableFrame(const char* fault, const std::string& cause)
        : std::runtime_error(cause), kind(fault) {}

    const char* kind;
};

unsigned big_endian16(FrameBytes bytes, std::size_t at) { return bytes[at] * 256U + bytes[at + 1]; }

csid::Ipv6Address address_in(FrameBytes bytes, std::size_t at) {
    csid::Ipv6Address address;
    std::ranges::copy(bytes.subspan(at, address.bytes.size()), address.bytes.begin());
    return address;
}

/// Below the least ethertype, Ethernet has a length, and a cooked header a number of Linux's.
std::string name_of_frame(unsigned type, const LinkLayer& link, bool tagged) {
    if (type >= ETH_P_802_3_MIN) {
        return type == ETH_P_IP ? "IPv4" : fmt::format("ethertype {:#06x}", type);
    }
    if (link.type == DLT_EN10MB || tagged || type == ETH_P_802_2 || type == ETH_P_802_3) {
        return "an IEEE 802.3 frame";
    }
    return fmt::format("Linux protocol {:#06x}", type);
}

/// Where the TLVs start, if Last Entry is right.
std::size_t end_of_list(FrameBytes srh) {
    return csid::srh_size(srh[4] + 1U, csid::HeadEnd::encap);
}

bool tlvs_overrun(FrameBytes srh) {
    constexpr std::uint8_t pad1 = 0;
    for (std::size_t at = end_of_list(srh); at < srh.size();) {
        if (srh[at] == pad1) {
            ++at;
        } else if (at + 2 <= srh.size() && at + 2 + srh[at + 1] <= srh.size()) {
            at += 2U + srh[at + 1];
        } else {
            return true;
        }
    }
    return false;
}

/// A list that overruns is left empty.
csid::Packet::Srh read_srh(FrameBytes header) {
    csid::Packet::Srh srh{.segments_left = header[3], .tlvs_overrun = tlvs_overrun(header)};
    if (const std::size_t end = end_of_list(header); end <= header.size()) {
        for (std::size_t at = 8; at < end; at += sizeof(csid::Ipv6Address::bytes)) {
            srh.segment_list.push_back(address_in(header, at));
        }
    }
    return srh;
}

/// As the module does, this checks the TLVs of each SRH up to the active one, and that one's list.
void read_srhs(std::span<const FrameBytes> headers, csid::Packet& packet) {
    const auto current = std::find_if(headers.begin(), headers.end() - 1,
                                      [](FrameBytes srh) { return srh[3] != 0; });
    if (std::any_of(headers.begin(), current + 1, tlvs_overrun)) {
        throw UntraceableFrame("malformed", "a TLV runs past the SRH's end");
    }
    const unsigned last_entry = (*current)[4];
    auto active = read_srh(*current);
    if (active.segment_list.empty()) {
        throw UntraceableFrame(
            "malformed", fmt::format("Last Entry {} is past the SRH's end (bad_srh)", last_entry));
    }
    if (active.segments_left > active.segment_list.size()) {
        throw UntraceableFrame("malformed",
                               fmt::format("Segments Left {} is past Last Entry {} (bad_srh)",
                                           active.segments_left, last_entry));
    }
    packet.segment_list = std::move(active.segment_list);
    packet.segments_left = active.segments_left;
    std::transform(current + 1, headers.end(), std::back_inserter(packet.later_srhs), read_srh);
}

/// Takes one header after another. Throws UntraceableFrame.
class FrameParser {
public:
    FrameParser(FrameBytes captured, std::size_t length) : captured_(captured), length_(length) {}

    csid::Packet parse(const LinkLayer& link) {
        skip_link_layer(link);
        const auto header = take(ipv6_header_size, "IPv6 header");
        if (header[0] >> 4 != 6) {
            throw UntraceableFrame("malformed", "the IPv6 header has another version");
        }
        // 0 is a jumbogram's, and that of a large offloaded packet.
        if (const unsigned payload_length = big_endian16(header, 4); payload_length != 0) {
            if (payload_length > length_) {
                throw UntraceableFrame("malformed", "Payload Length runs past the frame");
            }
            length_ = payload_length;
        }
        csid::Packet packet{{address_in(header, 24)}};
        read_extension_headers(header[6], packet);
        return packet;
    }

private:
    FrameBytes peek(std::size_t size, const char* what) const {
        if (size > length_) {
            throw UntraceableFrame("malformed", fmt::format("the packet ends within its {}", what));
        }
        if (size > captured_.size()) {
            throw UntraceableFrame(
                "truncated",
                fmt::format("the capture ends within the {}; raise the snap length", what));
        }
        return captured_.first(size);
    }

    FrameBytes take(std::size_t size, const char* what) {
        const auto bytes = peek(size, what);
        captured_ = captured_.subspan(size);
        length_ -= size;
        return bytes;
    }

    void skip_link_layer(const LinkLayer& link) {
        if (!link.ethertype_at) {
            if (peek(1, "IP header")[0] >> 4 == 4) {
                throw UntraceableFrame("not_srv6", "IPv4");
            }
            return;
        }
        unsigned type = big_endian16(take(link.header_size, "link header"), *link.ethertype_at);
        bool tagged = false;
        while (type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1) {
            type = big_endian16(take(4, "VLAN tag"), 2);
            tagged = true;
        }
        if (type != ETH_P_IPV6) {
            throw UntraceableFrame("not_srv6", name_of_frame(type, link, tagged));
        }
    }

    void read_extension_headers(std::uint8_t next, csid::Packet& packet) {
        constexpr std::uint8_t segment_routing = 4;
        std::vector<FrameBytes> srhs;
        std::size_t count = 0;
        std::size_t bytes = ipv6_header_size;
        for (; next == IPPROTO_HOPOPTS || next == IPPROTO_DSTOPTS || next == IPPROTO_ROUTING;
             ++count) {
            if (next == IPPROTO_HOPOPTS && count > 0) {
                throw UntraceableFrame("malformed", "a Hop-by-Hop header is not the first");
            }
            const bool routes = next == IPPROTO_ROUTING;
            const char* what = routes ? "routing header" : "options header";
            const auto header = take((std::size_t{peek(2, what)[1]} + 1) * 8, what);

            if (routes && header[2] == segment_routing) {
                srhs.push_back(header);
            } else if (routes && header[3] != 0) {
                throw UntraceableFrame(
                    "not_srv6",
                    fmt::format(
                        "another routing header, of type {}, has segments left (routing_type)",
                        header[2]));
            }
            bytes += header.size();
            next = header[0];
        }
        if (!srhs.empty()) {
            read_srhs(srhs, packet);
        }
        packet.over_header_limit = count > max_extension_headers || bytes > max_header_bytes;
        packet.payload = next;
        if (next == IPPROTO_ICMPV6 && length_ > 0 && !captured_.empty()) {
            packet.icmp_type = captured_.front();
        }
    }

    FrameBytes captured_;
    /// What is left of the packet as it was on the wire.
    std::size_t length_;
};

CapturedPacket parse_frame(FrameBytes captured, std::size_t length, const LinkLayer& link) {
    try {
        return FrameParser(captured, length).parse(link);
    } catch (const UntraceableFrame& fault) {
        return Untraceable{fault.kind, fault.what()};
    }
}

}  // namespace

void read_capture(const std::string& file, const std::function<void(CapturedPacket)>& take) {
    std::array<char, PCAP_ERRBUF_SIZE> complaint{};
    const std::unique_ptr<pcap_t, decltype(&pcap_close)> pcap(
        pcap_open_offline(file.c_str(), complaint.data()), pcap_close);
    if (!pcap) {
        const std::string cause = complaint.data();
        throw BadInput(cause.starts_with(file + ":") ? cause : file + ": " + cause);
    }

    const int type = pcap_datalink(pcap.get());
    const auto* link = std::ranges::find(link_layers, type, &LinkLayer::type);
    if (link == link_layers.end()) {
        throw BadInput(
            fmt::format("{}: the link type is {}, and not Ethernet, Linux cooked or raw IP", file,
                        pcap_datalink_val_to_description_or_dlt(type)));
    }

    pcap_pkthdr* header = nullptr;
    const std::uint8_t* bytes = nullptr;
    int status = 0;
    while ((status = pcap_next_ex(pcap.get(), &header, &bytes)) == 1) {
        take(parse_frame({bytes, header->caplen}, header->len, *link));
    }
    if (status != PCAP_ERROR_BREAK) {
        throw BadInput(fmt::format("{}: {}", file, pcap_geterr(pcap.get())));
    }
}

}  // namespace csidctl
