// SPDX-License-Identifier: GPL-2.0
// What the configuration reader accepts, and that the writer's text comes back equal.
#include "config/config.hpp"
#include "config/table_names.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <fstream>
#include <string>

namespace csid::config {
namespace {

constexpr std::string_view clean_config = R"(proxies:
  - sid: fcbb:0:100::/48
    action: End.AD.NEXT-CSID
    nh4: 10.0.1.2
    oif: svc-out
    strict: true
  - sid: fcbb:0:1:a:1::/80
    action: End.AS.REPLACE-CSID
    inner: ethernet
    oif: svc-out
    segs: ["fcbb:0:1:b:1::", "::c:1", "::"]
    hoplimit: 32
)";

constexpr std::string_view config_with_every_key = R"(proxies:
  - sid: fcbb:0:1:a:1::/80
    action: End.AS.REPLACE-CSID
    lblen: 48
    nflen: 32
    inner: ethernet
    oif: out
    iif: in
    strict: true
    broadcast: true
    tunsrc: "fd00::"
    segs: ["fcbb:0:1:b:1::", "::c:1"]
    reduced: true
    hoplimit: 9
    table: 10
    dev: sr0
    metric: 11
    route-table: 12
    on-failure: bypass
  - sid: 2001:db8::1/128
    action: End.AD
    inner: ipv4
    lladdr: "02:00:00:00:00:01"
    oif: out
    hlmargin: 3
    cache: flow
    cachesize: 4
    cachetimeout: 5
  - sid: fcbb:0:1::/48
    action: End.AMN.NEXT-CSID
    nh6: fe80::1
    oif: out
    caching: true
    on-failure: withdraw
  - sid: fcbb:0:2:3::/64
    action: End.X.REPLACE-CSID
    nh4: 10.0.0.1
    oif: up
)";

std::string with_every(std::string_view old_text, std::string_view new_text) {
    std::string text(clean_config);
    auto at = text.find(old_text);
    EXPECT_NE(at, std::string::npos) << old_text;
    for (; at != std::string::npos; at = text.find(old_text, at + new_text.size())) {
        text.replace(at, old_text.size(), new_text);
    }
    return text;
}

std::string utf16_bytes(std::u16string text, bool big_endian) {
    text.append(clean_config.begin(), clean_config.end());
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
        bytes += static_cast<char>(big_endian ? unit : unit >> 8);
    }
    return bytes;
}

Config parse_oif(const std::string& spelling) {
    return parse(
        "proxies:\n- sid: fc00::1\n  oif: " + spelling + "\n  action: End.AD\n  nh6: fe80::1\n",
        "f");
}

TEST(ConfigReader, PutsEachKeyInItsMember) {
    const Sid sid{.prefix = *Prefix::parse("fcbb:0:1:a:1::/80"),
                  .action = {Behavior::static_proxy, Flavor::replace},
                  .lblen = 48,
                  .nflen = 32,
                  .oif = "out",
                  .iif = "in",
                  .inner = Inner::ethernet,
                  .segs = {*Ipv6Address::parse("fcbb:0:1:b:1::"), *Ipv6Address::parse("::c:1")},
                  .tunsrc = Ipv6Address::parse("fd00::"),
                  .reduced = true,
                  .hoplimit = 9,
                  .broadcast = true,
                  .strict = true,
                  .table = 10};
    const Sid dynamic{.prefix = *Prefix::parse("2001:db8::1"),
                      .action = {Behavior::dynamic_proxy},
                      .oif = "out",
                      .lladdr = MacAddress{{2, 0, 0, 0, 0, 1}},
                      .inner = Inner::ipv4,
                      .hlmargin = 3,
                      .cache_flow = true,
                      .cachesize = 4,
                      .cachetimeout = 5};
    const Sid masquerade{.prefix = *Prefix::parse("fcbb:0:1::/48"),
                         .action = {Behavior::masquerade_nat, Flavor::next},
                         .oif = "out",
                         .nh6 = Ipv6Address::parse("fe80::1"),
                         .caching = true};
    const Sid transit{.prefix = *Prefix::parse("fcbb:0:2:3::/64"),
                      .action = {Behavior::end_x, Flavor::replace},
                      .oif = "up",
                      .nh4 = Ipv4Address{{10, 0, 0, 1}}};
    const Config expected{{{{sid, "sr0", 12, 11}, OnFailure::bypass},
                           {{dynamic}},
                           {{masquerade}, OnFailure::withdraw},
                           {{transit}}}};

    EXPECT_TRUE(parse(config_with_every_key, "f") == expected);
    EXPECT_EQ(to_yaml(expected), config_with_every_key);
}

TEST(ConfigReader, ReadsEverySpellingAlike) {
    const std::string clean(clean_config);
    const std::string segs = R"(["fcbb:0:1:b:1::", "::c:1", "::"])";
    for (const std::string& text : {
             clean,
             "\ufeff" + clean,
             "\ufeff# joined\n\ufeff" + clean,
             "%YAML 1.2\n---\n" + clean + "...\n",
             clean + "---\n",
             clean + "...\n---\n# nothing\n---\nnull\n",
             "---\n# heading\n---\n" + clean,
             utf16_bytes(u"", false),
             utf16_bytes(u"", true),
             utf16_bytes(u"\ufeff# \u00e9\u20ac\U0001f600\n", false),
             utf16_bytes(u"\ufeff# \u00e9\u20ac\U0001f600\n", true),
             with_every("\n", "\r\n"),
             with_every("\n", "\r"),
             with_every("\n", " \t\n\t\n"),
             with_every("\n", "\t# it's [ \u201cfcbb:: \u00a0\n\t# more\n"),
             with_every(": ", ":\t"),
             with_every("End.AD.NEXT-CSID", "end.ad.next-csid"),
             with_every("action: End.AD.NEXT-CSID", "flavors: next-csid\n    action: END.AD"),
             with_every("End.AD.NEXT-CSID", "End.AD.NEXT-CSID\n    flavors: [NEXT-CSID]"),
             with_every("fcbb:0:100::", "FCBB:0000:0100:0:0:0:0.0.0.0"),
             with_every("ethernet", "Ethernet"),
             with_every("true", "Yes\n    count: true\n    caching: False\n    reduced: off"),
             with_every("32", "0x20\n    route-table: main\n    on-failure: drop"),
             with_every("32", "' 32 '\n    route-table: Main"),
             with_every("ethernet", "' ethernet '"),
             "description: all of them\n" + clean,
             with_every("svc-out",
                        "svc-out\n    description: |\n      oif: a\n    x-a: {oif: [b]}"),
             with_every("svc-out",
                        "svc-out\n    description:\n    <<: {x-note: a, description: b}"),
             with_every(segs, "[fcbb:0:1:b:1::, ::c:1, ::]"),
             with_every(segs, "fcbb:0:1:b:1::,::c:1,::"),
             with_every(segs, "fcbb:0:1:b:1:: , ::c:1, :: # three"),
             with_every(segs, "\"fcbb:0:1:b:1::,\n      ::c:1, ::\""),
             with_every(segs, "\n      - fcbb:0:1:b:1::\n      - ::c:1\n      - ::"),
             "x-note: any\nname: &name svc-out\n" + with_every("svc-out", "*name"),
             "templates:\n  a: &a {oif: svc-out, action: End.AM}\n  b: &b {<<: *a}\n"
             "  c: &c {oif: other}\n" +
                 with_every("oif: svc-out", "<<: [*b, *c]"),
         }) {
        const Config config = parse(text, "f");
        EXPECT_EQ(to_yaml(config), clean) << text;
        EXPECT_TRUE(config.warnings.empty()) << text;
    }
}

TEST(ConfigReader, TakesAnyProse) {
    const std::string clean(clean_config);
    std::vector<std::string> lines{
        "say \u201chi\u201d",  "\u2018tis", "// a remark", "\ta tab", "a\u00a0b",
        "an [ open { bracket", "the '90s",  "a ] b",       "```",     "see fcbb::"};
    lines.push_back("a " + std::string(2 * max_nesting, '['));
    for (const std::string& line : lines) {
        std::vector<std::string> notes{"|\n  " + line + "\n  more", ">-\n  more\n  " + line,
                                       "\"more\n  " + line + "\n  more\""};
        if (!line.ends_with(':')) {
            notes.push_back("more\n  " + line);
        }
        for (const std::string& note : notes) {
            for (const std::string& text : {fmt::format("x-doc: {}\n{}", note, clean),
                                            fmt::format("{}x-doc: {}\n", clean, note)}) {
                EXPECT_EQ(to_yaml(parse(text, "f")), clean) << text;
            }
        }
    }
    for (const std::string note : {"|\n  \t# first\n  more", "|\n  \t\n  more",
                                   "a [\nx-more: |\n  \tfirst\n  more", "\n  cafe:: 1\n  b: 2"}) {
        EXPECT_EQ(to_yaml(parse(fmt::format("x-doc: {}\n{}", note, clean), "f")), clean) << note;
    }
}

TEST(ConfigReader, TakesJsonIndentedWithTabs) {
    const Config config = parse(
        "{\n\t\"proxies\":[{\"sid\":\"fc00::1\",\"oif\":\"a\",\n"
        "\t\t\"action\":\"End.AD\",\"nh6\":\"fe80::1\"}]}",
        "f");
    EXPECT_TRUE(config == parse_oif("a"));
    EXPECT_TRUE(config.warnings.empty());
}

TEST(ConfigReader, KeepsInterfaceNamesAsText) {
    for (const std::string name :
         {"007", "1e3", "0x10", "no", "null", "Null", "NULL", "~", "1.10"}) {
        for (const std::string& spelling : {name, "&a " + name, name + " # c", "'" + name + "'"}) {
            const Config config = parse_oif(spelling);
            EXPECT_EQ(config.proxies.at(0).route.sid.oif, name);
            EXPECT_NE(to_yaml(config).find("oif: \"" + name + "\"\n"), std::string::npos) << name;
        }
    }
}

TEST(ConfigReader, TakesTheTablesThatAlwaysHaveNames) {
    const Route route = parse_oif("a\n  table: local\n  route-table: default").proxies.at(0).route;
    EXPECT_EQ(route.sid.table, 255U);
    EXPECT_EQ(route.table, 253U);
}

TEST(ConfigReader, FindsTableNamesWhereIpDoes) {
    std::string name = testing::TempDir() + "csid-tables-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    const std::filesystem::path top = name;
    for (const auto& [file, text] : std::map<std::string, std::string>{
             {"etc/rt_tables",
              "#1 old\n0 unspec\n\n 10\tblue # a\n0x1f red\r\n4294967296 big\n7\n"},
             {"etc/rt_tables.d/a.conf", "10 blue\n20 twice"},
             {"etc/rt_tables.d/.b.conf", "3 hidden\n"},
             {"etc/rt_tables.d/README", "4 prose\n"},
             {"usr/rt_tables", "5 overridden\n"},
             {"usr/rt_tables.d/a.conf", "6 overridden\n"},
             {"usr/rt_tables.d/c.conf", "21 twice\n"}}) {
        create_directories((top / file).parent_path());
        std::ofstream(top / file) << text;
    }
    const TableNames expected{{"default", {253}}, {"main", {254}}, {"local", {255}},
                              {"blue", {10}},     {"red", {31}},   {"twice", {20, 21}}};
    EXPECT_EQ(read_table_names({top / "none", top / "etc", top / "usr"}), expected);
    remove_all(top);
}

TEST(ConfigReader, AllowsWhatDoesNotClash) {
    const auto* const text = R"(proxies:
  - &first {sid: fc00::1, action: End.AM, nh6: fe80::1, oif: a}
  - {<<: *first, sid: fc00::2}
  - {<<: *first, route-table: 7, oif: b}
  - {<<: *first, sid: fc00::3, action: End.AD, inner: ipv4}
  - {<<: *first, sid: fc00::4, action: End.AD, iif: c}
  - {sid: fc00:0:0:1::/64, action: End.REPLACE-CSID, dev: a}
)";
    EXPECT_EQ(parse(text, "f").proxies.size(), 6U);
}

TEST(ConfigReader, NeverTakesACutFileForNoProxies) {
    unsigned warned = 0;
    for (std::size_t size = 0; size < clean_config.size(); ++size) {
        const auto cut = clean_config.substr(0, size);
        try {
            const Config config = parse(cut, "f");
            EXPECT_FALSE(config.proxies.empty()) << cut;
            EXPECT_EQ(config.warnings.empty(), cut.ends_with('\n')) << cut;
            warned += config.warnings.empty() ? 0 : 1;
        } catch (const FileError& error) {
            EXPECT_NE(error.line, 0U) << cut;
        }
    }
    EXPECT_GT(warned, 0U);
}

TEST(ConfigWriter, SaysThatThereAreNoProxies) {
    EXPECT_EQ(to_yaml({}), "proxies: []\n");
    EXPECT_TRUE(parse("proxies: []", "f").proxies.empty());
}

TEST(ConfigWriter, KeepsAnyInterfaceName) {
    std::vector<std::string> names{
        "\u00e9\u20ac\U0001f600", "\u0085", "\u2028", "\ufeff", "\u201ca", "\xc0\x80",
        "\xed\xb0\x80",           "---",    "<<",     "\\\""};
    for (int code = 1; code < 256; ++code) {
        const std::string byte(1, static_cast<char>(code));
        if (byte.find_first_of("/:% \t\n\v\f\r\xa0") == std::string::npos) {
            names.insert(names.end(), {byte + "a", "a" + byte});
        }
    }
    Config config = parse_oif("a");
    for (const std::string& name : names) {
        Route& route = config.proxies.at(0).route;
        route.sid.oif = route.sid.iif = route.dev = name;
        EXPECT_TRUE(parse(to_yaml(config), "f") == config) << to_yaml(config);
    }
}

}  // namespace
}  // namespace csid::config
