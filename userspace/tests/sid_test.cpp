// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include <csid/sid.hpp>

#include <array>
#include <map>
#include <sstream>

namespace {

void set_worded_option(csid::Sid& sid, const std::string& key, const std::string& value) {
    using csid::Sid;
    static const std::map<std::string, std::optional<std::uint32_t> Sid::*> numbers{
        {"lblen", &Sid::lblen},         {"nflen", &Sid::nflen},
        {"hoplimit", &Sid::hoplimit},   {"hlmargin", &Sid::hlmargin},
        {"cachesize", &Sid::cachesize}, {"cachetimeout", &Sid::cachetimeout},
        {"table", &Sid::table}};
    static const std::map<std::string, bool Sid::*> flags{{"reduced", &Sid::reduced},
                                                          {"caching", &Sid::caching},
                                                          {"cache", &Sid::cache_flow},
                                                          {"broadcast", &Sid::broadcast},
                                                          {"strict", &Sid::strict}};
    static const std::map<std::string, csid::Inner> inners{{"ipv4", csid::Inner::ipv4},
                                                           {"ipv6", csid::Inner::ipv6},
                                                           {"ethernet", csid::Inner::ethernet}};

    if (numbers.contains(key)) {
        sid.*numbers.at(key) = static_cast<std::uint32_t>(std::stoul(value));
    } else if (key == "sid") {
        sid.prefix = csid::Prefix::parse(value).value();
    } else if (key == "oif" || key == "iif") {
        (key == "oif" ? sid.oif : sid.iif) = value;
    } else if (key == "nh4") {
        sid.nh4 = csid::Ipv4Address::parse(value).value();
    } else if (key == "nh6" || key == "tunsrc") {
        (key == "nh6" ? sid.nh6 : sid.tunsrc) = csid::Ipv6Address::parse(value).value();
    } else if (key == "lladdr") {
        sid.lladdr = csid::MacAddress::parse(value).value();
    } else if (key == "segs") {
        sid.segs.push_back(csid::Ipv6Address::parse(value).value());
    } else if (key == "inner") {
        sid.inner = inners.at(value);
    } else {
        sid.*flags.at(key) = true;
    }
}

/// "ACTION key=value flag...", at fcbb::/64 and with oif=a unless it says otherwise.
csid::Sid worded_sid(const std::string& text) {
    std::istringstream words(text);
    std::string word;
    words >> word;
    csid::Sid sid{.prefix = csid::Prefix::parse("fcbb::/64").value(),
                  .action = csid::Action::parse(word).value(),
                  .oif = "a"};
    while (words >> word) {
        const auto equals = word.find('=');
        set_worded_option(sid, word.substr(0, equals), word.substr(equals + 1));
    }
    return sid;
}

std::string blamed_option(const std::optional<csid::Problem>& problem) {
    return problem ? problem->option : "";
}

/// A SID, and the option at fault if there is one.
constexpr auto sid_verdicts = std::to_array<std::pair<const char*, const char*>>({
    {"End.AM nh6=fe80::1 sid=::/0", "sid"},
    {"End.AM nh6=fe80::1 sid=fcbb::1/127", "sid"},
    {"End.AM nh6=fe80::1 sid=ff02::/16", "sid"},
    {"End.AM nh6=fe80::1 sid=febf::/16", "sid"},
    {"End.AM nh6=fe80::1 sid=fec0::1/128", ""},
    {"End.NEXT-CSID oif=", "action"},
    {"End.REPLACE-CSID oif= table=4294967295", ""},
    {"End.REPLACE-CSID oif= table=0", "table"},
    {"End.REPLACE-CSID", "oif"},
    {"End.REPLACE-CSID oif= nh4=10.0.0.1", "nh4"},
    {"End.REPLACE-CSID oif= nh6=fd00::1", "nh6"},
    {"End.REPLACE-CSID oif= lladdr=2:0:0:0:0:1", "lladdr"},
    {"End.X.REPLACE-CSID oif= nh4=10.0.0.1", ""},
    {"End.X.REPLACE-CSID nh4=10.0.0.1 iif=b", "iif"},
    {"End.X.REPLACE-CSID nh4=10.0.0.1 cachetimeout=1", "cachetimeout"},
    {"End.X.REPLACE-CSID", "nh6"},
    {"End.AD nh4=10.0.0.1 oif=", "oif"},
    {"End.AD nh4=10.0.0.1 lblen=32", "lblen"},
    {"End.AD nh4=10.0.0.1 nflen=32", "nflen"},
    {"End.AD nh4=10.0.0.1 segs=fd00::", "segs"},
    {"End.AD nh4=10.0.0.1 tunsrc=fd00::", "tunsrc"},
    {"End.AD nh4=10.0.0.1 reduced", "reduced"},
    {"End.AD nh4=10.0.0.1 hoplimit=9", "hoplimit"},
    {"End.AD nh4=10.0.0.1 caching", "caching"},
    {"End.AM nh4=10.0.0.1 inner=ipv6", "inner"},
    {"End.AM nh4=10.0.0.1 strict", "strict"},
    {"End.AM nh4=10.0.0.1 hlmargin=1", "hlmargin"},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 lblen=8 nflen=56", ""},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 lblen=120 sid=fcbb::/128", ""},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 lblen=0", "lblen"},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 lblen=36", "lblen"},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 lblen=64", "lblen"},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 nflen=16", "nflen"},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 sid=fcbb::/32", "sid"},
    {"End.AD.NEXT-CSID nh4=10.0.0.1 sid=fcbb::/44", "sid"},
    {"End.AD.REPLACE-CSID nh4=10.0.0.1 sid=fcbb::/80", ""},
    {"End.AD.REPLACE-CSID nh4=10.0.0.1 sid=fcbb::/72", "sid"},
    {"End.AD.REPLACE-CSID nh4=10.0.0.1 sid=fcbb::/128 lblen=96", "sid"},
    {"End.AD nh4=10.0.0.1 oif=fifteen-letters iif=\"\xff\x01...", ""},
    {"End.AD nh4=10.0.0.1 oif=sixteen-letters!", "oif"},
    {"End.AD nh4=10.0.0.1 iif=..", "iif"},
    {"End.AD nh4=10.0.0.1 iif=a/b", "iif"},
    {"End.AD nh4=10.0.0.1 iif=eth0:1", "iif"},
    {"End.AD nh4=10.0.0.1 iif=eth%d", "iif"},
    {"End.AD nh4=10.0.0.1 iif=voil\xc3\xa0", "iif"},
    {"End.AD lladdr=2:0:0:0:0:1", "inner"},
    {"End.AD inner=ethernet broadcast strict", ""},
    {"End.AD inner=ethernet lladdr=2:0:0:0:0:1", "lladdr"},
    {"End.AD nh4=10.0.0.1 broadcast", "broadcast"},
    {"End.AD inner=ipv4", "nh6"},
    {"End.AD nh4=10.0.0.1 nh6=fd00::1", "nh6"},
    {"End.AD nh4=240.0.0.1", ""},
    {"End.AD nh4=0.0.0.0", "nh4"},
    {"End.AD nh4=127.1.2.3", "nh4"},
    {"End.AD nh4=239.0.0.1", "nh4"},
    {"End.AD nh4=255.255.255.255", "nh4"},
    {"End.AD nh6=::2", ""},
    {"End.AD nh6=::", "nh6"},
    {"End.AD nh6=::1", "nh6"},
    {"End.AD nh6=ff02::1", "nh6"},
    {"End.AM lladdr=0:0:0:0:0:0", "lladdr"},
    {"End.AM lladdr=3:0:0:0:0:1", "lladdr"},
    {"End.AS nh4=10.0.0.1", "segs"},
    {"End.AS nh4=10.0.0.1 segs=fe80::1", "segs"},
    {"End.AS nh4=10.0.0.1 segs=fd00:: segs=::1 reduced hoplimit=255", ""},
    {"End.AS nh4=10.0.0.1 segs=fd00:: tunsrc=fe80::1", "tunsrc"},
    {"End.AS nh4=10.0.0.1 segs=fd00:: hoplimit=0", "hoplimit"},
    {"End.AS nh4=10.0.0.1 segs=fd00:: hoplimit=256", "hoplimit"},
    {"End.AS nh4=10.0.0.1 segs=fd00:: cachetimeout=1", "cachetimeout"},
    {"End.AM nh4=10.0.0.1 cache", "cache"},
    {"End.AM nh4=10.0.0.1 cachetimeout=1", "cachetimeout"},
    {"End.AM nh4=10.0.0.1 cachetimeout=1 caching", ""},
    {"End.AMN.NEXT-CSID nh4=10.0.0.1 cachesize=1", ""},
    {"End.AD nh4=10.0.0.1 cachesize=1", "cachesize"},
    {"End.AD nh4=10.0.0.1 cache cachesize=1048576 cachetimeout=604800 hlmargin=255", ""},
    {"End.AD nh4=10.0.0.1 cache cachesize=0", "cachesize"},
    {"End.AD nh4=10.0.0.1 cache cachesize=1048577", "cachesize"},
    {"End.AD nh4=10.0.0.1 cachetimeout=0", "cachetimeout"},
    {"End.AD nh4=10.0.0.1 cachetimeout=604801", "cachetimeout"},
    {"End.AD nh4=10.0.0.1 hlmargin=256", "hlmargin"},
});

TEST(Sid, ProblemsNameTheOptionAtFault) {
    for (const auto& [text, option] : sid_verdicts) {
        const auto sid = worded_sid(text);
        EXPECT_EQ(blamed_option(find_problem(sid)), option) << text;
        EXPECT_EQ(find_problem(with_defaults(sid)).has_value(), *option != '\0') << text;
    }
}

TEST(Sid, HostBitsComeWithTheirCure) {
    EXPECT_EQ(find_problem(worded_sid("End.AD sid=fcbb:0:100:1::/48")).value().cause,
              "fcbb:0:100:1::/48 has host bits set; did you mean fcbb:0:100::/48?");
}

TEST(Sid, SegsMustFitAnSrh) {
    auto sid = worded_sid("End.AS nh4=10.0.0.1 segs=fd00::");
    sid.segs.resize(127);
    EXPECT_EQ(blamed_option(find_problem(sid)), "");
    sid.segs.resize(128);
    EXPECT_EQ(blamed_option(find_problem(sid)), "segs");
}

TEST(Sid, OnlyTheDefaultsThatApplyAreFilledIn) {
    const std::map<std::string, std::string> defaults{
        {"End.REPLACE-CSID oif=", "lblen=48 nflen=16"},
        {"End.AS.NEXT-CSID nh4=10.0.0.1", "lblen=32 nflen=32 iif=a inner=ipv4 hoplimit=64"},
        {"End.AD nh6=fd00::1 iif=b", "inner=ipv6 hlmargin=0"},
        {"End.AD nh6=fd00::1 inner=ipv4 cache", "iif=a hlmargin=0 cachesize=4096 cachetimeout=300"},
        {"End.AM nh6=fd00::1 caching", "iif=a"},
        {"End.AM.NEXT-CSID lblen=48 cachesize=9", "nflen=16 iif=a cachetimeout=300"}};
    for (const auto& [given, added] : defaults) {
        EXPECT_TRUE(with_defaults(worded_sid(given)) == worded_sid((given + ' ').append(added)))
            << given;
    }
}

TEST(Sid, ClashesAreOverOneTypeOnOneIif) {
    const auto clashes = std::to_array<std::array<const char*, 3>>({
        {"End.AD nh4=10.0.0.1", "End.AS inner=ipv4", "oif"},
        {"End.AD nh4=10.0.0.1 oif=b iif=a", "End.AD nh4=10.0.0.1", "iif"},
        {"End.AD nh4=10.0.0.1 iif=b", "End.AD nh4=10.0.0.1", ""},
        {"End.AD nh4=10.0.0.1", "End.AD nh6=fd00::1", ""},
        {"End.AD inner=ethernet", "End.AM", ""},
        {"End.AD nh6=fd00::1", "End.AM nh4=10.0.0.1", "oif"},
        {"End.X.REPLACE-CSID nh6=fd00::1", "End.X.REPLACE-CSID nh6=fd00::1", ""},
        {"End.AM.NEXT-CSID cachesize=4096 lblen=48", "End.AM.NEXT-CSID", ""},
        {"End.AM.NEXT-CSID", "End.AMN.NEXT-CSID", "action"},
        {"End.AM table=7", "End.AM", "table"},
        {"End.AM", "End.AM caching", "caching"},
        {"End.AM.NEXT-CSID cache", "End.AM.NEXT-CSID", "cache"},
        {"End.AM.NEXT-CSID cachesize=9", "End.AM.NEXT-CSID", "cachesize"},
        {"End.AM caching cachetimeout=300", "End.AM caching", "cachetimeout"},
    });
    for (const auto& [one, other, option] : clashes) {
        EXPECT_EQ(blamed_option(find_clash(worded_sid(one), worded_sid(other))), option)
            << one << " with " << other;
    }
}

}  // namespace
