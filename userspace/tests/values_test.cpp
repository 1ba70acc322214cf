// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>
#include <linux/seg6_csid.h>

#include <csid/action.hpp>
#include <csid/address.hpp>
#include <csid/counters.hpp>

#include <map>
#include <set>

namespace {

template <typename Value>
std::string respelled(std::string_view text) {
    const auto value = Value::parse(text);
    return value ? to_string(*value) : "refused";
}

template <typename Value>
void expect_spellings_refused(std::initializer_list<std::string_view> texts) {
    for (const auto text : texts) {
        EXPECT_EQ(respelled<Value>(text), "refused") << text;
    }
}

TEST(Address, AnySpellingPrintsAsTheCanonicalOne) {
    EXPECT_EQ(respelled<csid::Ipv4Address>("192.0.2.1"), "192.0.2.1");
    EXPECT_EQ(respelled<csid::Ipv6Address>("FCBB:0000:0100:0:0:0:0:0"), "fcbb:0:100::");
    EXPECT_EQ(respelled<csid::Ipv6Address>("::0.12.0.1"), "::c:1");
    EXPECT_EQ(respelled<csid::Ipv6Address>("::0:1"), "::1");
    EXPECT_EQ(respelled<csid::MacAddress>("2:0:A:bc:DE:f"), "02:00:0a:bc:de:0f");
    EXPECT_EQ(respelled<csid::MacAddress>("02-00-00-00-00-01"), "02:00:00:00:00:01");
    EXPECT_EQ(respelled<csid::Prefix>("FCBB::1/48"), "fcbb::1/48");
    EXPECT_EQ(respelled<csid::Prefix>("fcbb::1"), "fcbb::1/128");
}

TEST(Address, AnythingMoreOrLessIsRefused) {
    using namespace std::string_view_literals;
    expect_spellings_refused<csid::Ipv4Address>(
        {"", "10.1", "10.0.0.256", "010.0.0.1", "10.0.0.1 ", "10.0.0.1\0x"sv, "::1"});
    expect_spellings_refused<csid::Ipv6Address>(
        {"", "fcbb", "1::2::3", "fe80::1%eth0", "::1/128", "::1\0x"sv, "10.0.0.1"});
    expect_spellings_refused<csid::MacAddress>({"", "2:0:0:0:0", "2:0:0:0:0:", "2:0:0:0:0:1:",
                                                "2:0:0:0:0:001", "2:0:0:0:0:g", "2:0:0-0:0:1"});
    expect_spellings_refused<csid::Prefix>(
        {"/48", "::/", "::/129", "::/304", "::/-1", "::/+8", "::/8/8", "::/0x10", "10.0.0.0/8"});
}

TEST(Prefix, EndsAtAnyBit) {
    csid::Ipv6Address ones;
    ones.bytes.fill(0xff);
    for (unsigned length = 0; length <= 128; ++length) {
        const csid::Prefix prefix{ones, length};
        for (unsigned bit = 0; bit < 128; ++bit) {
            const auto mask = static_cast<std::uint8_t>(0x80U >> bit % 8);
            auto neighbour = ones;
            neighbour.bytes.at(bit / 8) ^= mask;
            ASSERT_EQ(prefix.contains(neighbour), bit >= length) << length << ' ' << bit;
            ASSERT_EQ((prefix.masked().address.bytes.at(bit / 8) & mask) != 0, bit < length);
        }
    }
}

TEST(Action, NamesHaveTheirRegisteredNumbers) {
    const std::map<std::uint32_t, std::string> registry{{101, "End.REPLACE-CSID"},
                                                        {105, "End.X.REPLACE-CSID"},
                                                        {162, "End.AS"},
                                                        {163, "End.AD"},
                                                        {164, "End.AM"},
                                                        {165, "End.AMN"},
                                                        {180, "End.AS.REPLACE-CSID"},
                                                        {181, "End.AS.NEXT-CSID"},
                                                        {182, "End.AD.REPLACE-CSID"},
                                                        {183, "End.AD.NEXT-CSID"},
                                                        {184, "End.AM.REPLACE-CSID"},
                                                        {185, "End.AM.NEXT-CSID"},
                                                        {186, "End.AMN.REPLACE-CSID"},
                                                        {187, "End.AMN.NEXT-CSID"}};
    std::map<std::uint32_t, std::string> implemented;
    for (const auto& action : csid::module_actions()) {
        implemented[action.code_point().value()] = to_string(action);
        EXPECT_EQ(csid::Action::parse(to_string(action)), action);
        EXPECT_EQ(csid::Action::from_code_point(action.code_point().value()), action);
    }
    EXPECT_EQ(implemented, registry);
    EXPECT_FALSE(csid::Action::from_code_point(1));
}

TEST(Action, ParsesAnyLetterCaseAndMainlinesNames) {
    EXPECT_EQ(respelled<csid::Action>("eND.amn.next-csid"), "End.AMN.NEXT-CSID");
    EXPECT_FALSE(csid::Action::parse("End.X.NEXT-CSID").value().code_point());
    expect_spellings_refused<csid::Action>({"", "End.", "End.A", "End.AS.NEXT", "End.AS "});
}

TEST(DropReason, EachHasItsOwnWords) {
    std::set<std::string> words;
    auto number = static_cast<std::uint32_t>(SEG6_CSID_DROP_MALFORMED);
    for (const auto reason : csid::drop_reasons()) {
        EXPECT_EQ(reason, csid::DropReason{number++});
        EXPECT_TRUE(words.insert(to_string(reason)).second);
        EXPECT_TRUE(words.emplace(explain(reason)).second);
    }
    EXPECT_EQ(number, SEG6_CSID_DROP_MAX + 1);
    EXPECT_EQ(to_string(csid::DropReason{SEG6_CSID_DROP_NO_CACHE}), "no_cache");
    EXPECT_EQ(to_string(csid::DropReason{999}), "unknown_999");
    EXPECT_TRUE(words.emplace(explain(csid::DropReason{999})).second);
}

}  // namespace
