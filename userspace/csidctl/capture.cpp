// SPDX-License-Identifier: GPL-2.0
#include "csidctl/capture.hpp"

#include <fmt/format.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <memory>
#include <span>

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

/// Takes one header after another. Throws UntraceableFrame.
class FrameParser {
public:
    FrameParser(FrameBytes captured, std::size_t length) : captured_(captured), length_(length) {}

    csid::Steering parse(const LinkLayer& link) {
        skip_link_layer(link);
        const auto header = take(40, "IPv6 header");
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
        csid::Steering packet{address_in(header, 24)};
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
        while (type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1) {
            type = big_endian16(take(4, "VLAN tag"), 2);
        }
        if (type != ETH_P_IPV6) {
            throw UntraceableFrame(
                "not_srv6", type == ETH_P_IP ? "IPv4" : fmt::format("ethertype {:#06x}", type));
        }
    }

    void read_extension_headers(std::uint8_t next, csid::Steering& packet) {
        constexpr std::uint8_t segment_routing = 4;
        while (next == IPPROTO_HOPOPTS || next == IPPROTO_DSTOPTS || next == IPPROTO_ROUTING) {
            const bool routes = next == IPPROTO_ROUTING;
            const char* what = routes ? "routing header" : "options header";
            const auto header = take((std::size_t{peek(2, what)[1]} + 1) * 8, what);

            if (routes && header[2] == segment_routing && packet.segment_list.empty()) {
                read_srh(header, packet);
            } else if (routes && header[3] != 0) {
                throw UntraceableFrame(
                    "not_srv6", fmt::format("another routing header, of type {}, has segments left",
                                            header[2]));
            }
            next = header[0];
        }
        packet.payload = next;
    }

    static void read_srh(FrameBytes header, csid::Steering& packet) {
        const std::size_t entries = header[4] + 1U;
        if (csid::srh_size(entries, csid::HeadEnd::encap) > header.size()) {
            throw UntraceableFrame("malformed",
                                   fmt::format("Last Entry {} is past the SRH's end", header[4]));
        }
        packet.segments_left = header[3];
        if (packet.segments_left > entries) {
            throw UntraceableFrame(
                "malformed",
                fmt::format("Segments Left {} is past Last Entry {}", header[3], header[4]));
        }
        for (std::size_t entry = 0; entry < entries; ++entry) {
            packet.segment_list.push_back(address_in(header, 8 + 16 * entry));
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
