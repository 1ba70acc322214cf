// SPDX-License-Identifier: GPL-2.0
// Messages that no working kernel sends. selftests/control/library.py has the real ones.
#include "lib/codec.hpp"

#include <gtest/gtest.h>
#include <linux/lwtunnel.h>
#include <linux/rtnetlink.h>
#include <linux/seg6_csid.h>
#include <sys/socket.h>

namespace codec_test {
namespace {

using namespace csid;
using netlink::Message;
using netlink::Request;
using Buffer = std::vector<std::uint8_t>;

constexpr std::uint16_t borrowed = LWTUNNEL_ENCAP_RPL;
constexpr SidKey key{{{{0xfc, 0xbb, 0, 0, 1}}, 48}, 1000};

std::optional<RouteStatus> decode(const Message& message) {
    return codec::decode_route(message, borrowed,
                               [](std::uint32_t index) { return "eth" + std::to_string(index); });
}

/// An End.AS with one attribute more.
Request route_with(std::uint16_t type, const Buffer& payload,
                   const rtmsg& header = {.rtm_family = AF_INET6, .rtm_dst_len = 48},
                   std::uint16_t encap_type = borrowed,
                   std::uint16_t action_type = SEG6_CSID_ATTR_ACTION) {
    Request request(RTM_NEWROUTE, 0, header);
    request.put(RTA_ENCAP_TYPE, encap_type);
    request.put_nested(RTA_ENCAP, [&] {
        request.put<std::uint32_t>(action_type, SEG6_CSID_ACTION_END_AS);
        request.put_bytes(type, payload);
    });
    return request;
}

Request cache_entry(std::uint32_t kind, std::uint16_t type, const Buffer& payload) {
    Request request = codec::encode_command(0, SEG6_CSID_CMD_GET_CACHE, key);
    request.put<std::uint32_t>(SEG6_CSID_A_IDLE_MS, 1500);
    request.put(SEG6_CSID_A_ENTRY, kind);
    request.put_bytes(type, payload);
    return request;
}

/// IPv6, Hop-by-Hop Options, and an SRH of two segments.
Buffer learned_headers() {
    Buffer bytes(40 + 8 + 8 + 32);
    bytes[7] = 63;
    bytes[24] = 0xfc;
    bytes[40] = 43;
    const Buffer srh{4, 4, 4, 1, 1, 0, 0, 0, 0x20};
    std::copy(srh.begin(), srh.end(), bytes.begin() + 48);
    return bytes;
}

std::errc error_of(const std::function<void()>& call) {
    try {
        call();
    } catch (const Error& error) {
        return error.code();
    }
    return {};
}

std::errc error_in_route(const Message& message) {
    return error_of([&] { static_cast<void>(decode(message)); });
}

std::errc error_in_entry(const Request& request) {
    return error_of([&] { static_cast<void>(codec::decode_cache_entry(request.view())); });
}

TEST(Codec, RefusesShortAndLongAttributes) {
    const std::vector<std::pair<std::uint16_t, std::size_t>> sizes{
        {SEG6_CSID_ATTR_LBLEN, 4},  {SEG6_CSID_ATTR_OIF, 4},  {SEG6_CSID_ATTR_NH4, 4},
        {SEG6_CSID_ATTR_LLADDR, 6}, {SEG6_CSID_ATTR_NH6, 16}, {SEG6_CSID_ATTR_SEGS, 32},
        {SEG6_CSID_ATTR_STATE, 4}};
    for (const auto& [type, right] : sizes) {
        for (const std::size_t size : {right - 1, right, right + 1}) {
            EXPECT_EQ(error_in_route(route_with(type, Buffer(size)).view()),
                      size == right ? std::errc{} : std::errc::bad_message)
                << "attribute " << type << " of " << size << " bytes";
        }
    }
}

TEST(Codec, NeverTakesPartOfARouteForASid) {
    const Request whole = route_with(SEG6_CSID_ATTR_SEGS, Buffer(32));
    const netlink::Bytes bytes = whole.view().payload;
    ASSERT_TRUE(decode(whole.view()));
    for (std::size_t size = 0; size < bytes.size(); ++size) {
        // A copy of just this size, so that ASan sees a read past it.
        const Buffer part(bytes.data(), bytes.data() + size);
        std::optional<RouteStatus> status;
        error_of([&] { status = decode({RTM_NEWROUTE, 0, part}); });
        EXPECT_FALSE(status) << size << " bytes";
    }
}

TEST(Codec, RefusesAnImpossibleLengthInANest) {
    for (const int length : {0, 3, 9, 0xffff}) {
        const nlattr header{static_cast<std::uint16_t>(length), SEG6_CSID_CNT_PAD};
        Buffer nest(8);
        std::memcpy(nest.data(), &header, sizeof(header));
        EXPECT_EQ(error_in_route(route_with(SEG6_CSID_ATTR_COUNTERS, nest).view()),
                  std::errc::bad_message)
            << length;
    }
}

TEST(Codec, IgnoresUnknownAttributesAndOtherRoutes) {
    constexpr std::uint16_t unknown = 999;
    constexpr rtmsg ipv6{.rtm_family = AF_INET6, .rtm_dst_len = 48};
    constexpr rtmsg cloned{.rtm_family = AF_INET6, .rtm_flags = RTM_F_CLONED};

    EXPECT_TRUE(decode(route_with(unknown, Buffer(5)).view()));
    EXPECT_FALSE(decode(route_with(unknown, {}, {.rtm_family = AF_MPLS}).view()));
    EXPECT_FALSE(decode(route_with(unknown, {}, cloned).view()));
    EXPECT_FALSE(decode(route_with(unknown, {}, ipv6, LWTUNNEL_ENCAP_SEG6_LOCAL).view()));
    // As a real RPL route is.
    EXPECT_FALSE(decode(route_with(unknown, {}, ipv6, borrowed, 1).view()));
}

TEST(Codec, RefusesARouteThatCannotBeSent) {
    const auto error_for = [](const Route& route) {
        return error_of([&] {
            static_cast<void>(
                codec::encode_new_route(route, 0, borrowed, [](const std::string&) { return 2U; }));
        });
    };
    Route route{.sid = {.prefix = key.prefix, .action = {Behavior::static_proxy}, .oif = "eth2"}};
    route.sid.segs.resize(SEG6_CSID_MAX_SEGS);
    EXPECT_EQ(error_for(route), std::errc{});
    route.sid.segs.resize(100000);
    EXPECT_EQ(error_for(route), std::errc::message_size);
    route.sid.prefix.length = 256 + 48;
    EXPECT_EQ(error_for(route), std::errc::invalid_argument);
}

TEST(Codec, FindsTheSrhInALearnedHeader) {
    const Request request =
        cache_entry(SEG6_CSID_ENTRY_HEADER, SEG6_CSID_A_HEADER, learned_headers());
    const CacheEntry entry = codec::decode_cache_entry(request.view()).value();
    const auto& header = std::get<LearnedHeader>(entry.content);
    EXPECT_EQ(entry.sid, key);
    EXPECT_EQ(entry.idle.count(), 1500);
    EXPECT_EQ(header.hop_limit, 63U);
    EXPECT_EQ(to_string(header.destination), "fc00::");
    EXPECT_EQ(header.srh.value().segments_left, 1U);
    ASSERT_EQ(header.srh.value().segment_list.size(), 2U);
    EXPECT_EQ(to_string(header.srh.value().segment_list[0]), "2000::");
}

TEST(Codec, RefusesLearnedHeadersThatAreCutShort) {
    Buffer bytes = learned_headers();
    for (const std::size_t size : {87U, 55U, 47U, 39U, 0U}) {
        bytes.resize(size);
        EXPECT_EQ(error_in_entry(cache_entry(SEG6_CSID_ENTRY_HEADER, SEG6_CSID_A_HEADER, bytes)),
                  std::errc::bad_message)
            << size;
    }
    Buffer srh(8 + 16);
    EXPECT_EQ(error_in_entry(cache_entry(SEG6_CSID_ENTRY_LATEST_SRH, SEG6_CSID_A_SRH, srh)),
              std::errc{});
    srh[4] = 1;
    EXPECT_EQ(error_in_entry(cache_entry(SEG6_CSID_ENTRY_LATEST_SRH, SEG6_CSID_A_SRH, srh)),
              std::errc::bad_message);
}

TEST(Codec, SkipsKindsThatOnlyANewerModuleHas) {
    EXPECT_FALSE(codec::decode_cache_entry(cache_entry(99, SEG6_CSID_A_SRH, {}).view()));
    Request event = codec::encode_command(0, SEG6_CSID_CMD_EVENT, key);
    event.put<std::uint32_t>(SEG6_CSID_A_EVENT, 99);
    EXPECT_FALSE(codec::decode_event(event.view()));
}

TEST(Netlink, RetriesAnInterruptedDumpButNotForEver) {
    int attempts = 0;
    netlink::retry_interrupted([&] { return ++attempts == 3; });
    EXPECT_EQ(attempts, 3);
    EXPECT_EQ(error_of([] { netlink::retry_interrupted([] { return false; }); }),
              std::errc::interrupted);
}

}  // namespace
}  // namespace codec_test
