// SPDX-License-Identifier: GPL-2.0
// What the configuration reader refuses, where it points, and what it says.
#include "config/config.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>
#include <initializer_list>
#include <string>
#include <thread>

namespace csid::config {
namespace {

using namespace std::string_literals;

struct ConfigRefusal {
    std::string text;
    std::string_view place;
    std::string_view cause;
};

void expect_config_refusals(std::initializer_list<ConfigRefusal> refusals) {
    for (const ConfigRefusal& refusal : refusals) {
        std::string message = "accepted";
        try {
            static_cast<void>(parse(refusal.text, "f"));
        } catch (const FileError& error) {
            message = error.what();
        }
        EXPECT_TRUE(message.starts_with(fmt::format("f:{}", refusal.place)) &&
                    message.find(refusal.cause) != std::string::npos)
            << refusal.text.substr(0, 300) << "\ngave " << message << "\nnot " << refusal.place
            << " " << refusal.cause;
    }
}

/// A good entry, to which `more` is added from line 6 on.
std::string entry_and(const std::string& more) {
    return "proxies:\n- sid: fc00::1\n  action: End.AD\n  nh4: 10.0.0.1\n  oif: a\n" + more + "\n";
}

std::string times(std::size_t count, std::string_view text) {
    std::string all;
    while (count-- > 0) {
        all += text;
    }
    return all;
}

TEST(ConfigErrors, Encoding) {
    expect_config_refusals({
        {"# \u00e9\u20ac\xe9 \n", "1:5:", "0xe9 is not valid UTF-8"},
        {"\r\n#\xc0\x80", "2:2:", "UTF-8"},
        {"#\xed\xb0\x80", "1:2:", "UTF-8"},
        {"#\xf4\x90\x80\x80", "1:2:", "UTF-8"},
        {"#\xe2\x82", "1:2:", "UTF-8"},
        {"proxies: []\n\0\0"s, "2:1:", "NUL"},
        {"proxies: []\x04", "1:12:", "U+0004"},
        {"\xff\xfe#\0#"s, "1:2:", "UTF-16"},
        {"\xff\xfe#\0\0\xd8#\0"s, "1:2:", "UTF-16"},
        {entry_and("\u00a0 iif: b"), "6:1:", "no-break space"},
        {entry_and("  iif: \u201cb\u201d"), "6:8:", "curly quote"},
    });
}

TEST(ConfigErrors, Syntax) {
    expect_config_refusals({
        {entry_and("\tiif: b"), "6:1:", "tab"},
        {entry_and("  \tiif: b"), "6:3:", "tab"},
        {entry_and("-\tsid: fc00::2"), "6:2:", "tab"},
        {entry_and(" iif: b"), "6:2:", "line up"},
        {entry_and("   iif: b"), "6:7:", "indentation"},
        {entry_and("  iif: \"b"), "6:8:", "quote is not closed"},
        {entry_and("  iif: 'b\n  dev: 'c'"), "6:8:", "quote is not closed"},
        {entry_and("  segs: [fc00::1,"), "7:1:", "cut off"},
        {entry_and("  iif: *b"), "6:8:", "no anchor"},
        {entry_and("  iif: !env B"), "6:8:", "unknown tag \"!env\""},
        {entry_and("  <<: b"), "6:3:", "alias of a mapping"},
        {entry_and("---\nproxies: []"), "6:1:", "second document"},
        {"```yaml\n" + entry_and("```"), "1:1:", "code fence"},
        {"{\n  // none\n}", "2:3:", "starts with #"},
        {"---\n---\n" + entry_and("---\n---\nx-a: b"), "9:1:", "second document"},
        {",", "1:1:", "cannot start with"},
        {"{proxies: []},", "1:14:", "cannot start with"},
    });
}

TEST(ConfigErrors, HintsExplainTheFaultAndNotTheProse) {
    const std::string prose = "x-doc: |\n  \u201cthe '90s\n  \t// [\u00a0]\n";
    expect_config_refusals({
        {prose + entry_and(" iif: b"), "9:2:", "line up"},
        {prose + entry_and("  iif: \"b"), "9:8:", "quote is not closed"},
        {prose + entry_and("\tiif: b"), "9:1:", "tab"},
        {prose + entry_and("  fii: b"), "9:3:", "unknown key"},
        {prose + "proxies\n", "4:1:", "expected a key"},
        {"{\"x-a\": \"\u00a0\" \"proxies\": []}", "1:13:", "comma"},
        {"{\n\t\"x-a\": \"b\"\n\t\"proxies\": []}", "3:2:", "comma"},
        {"// mine\n" + entry_and(""), "1:1:", "starts with #"},
        {"// mine\n{\n\t\"proxies\": []\n}", "1:1:", "starts with #"},
        {"# a\n\n// b\n{\n  \"proxies\": []\n}", "3:1:", "starts with #"},
        {"```json\n{\n\t\"proxies\": []\n}\n```", "1:1:", "code fence"},
        {entry_and("  // mine\n  iif: b"), "6:3:", "starts with #"},
        {entry_and("  iif: b // mine"), "6:8:", "starts with #"},
        {entry_and("```"), "6:1:", "code fence"},
        {entry_and("  iif:\u00a0b\n  dev: c"), "6:", "no-break space"},
        {entry_and("  iif: b\u00a0"), "6:8:", "no-break space"},
        {entry_and("  dev: \u2018b\u2019"), "6:8:", "curly quote"},
        {entry_and("  segs: [\u201cfc00::1\u201d]"), "6:10:", "curly quote"},
        {entry_and("  iif: 'b'\n\tdev: c"), "7:1:", "tab"},
        {"proxies:\n\t- sid: fc00::1\n", "2:1:", "tab"},
    });
}

TEST(ConfigErrors, NoList) {
    expect_config_refusals({
        {"", "1:1:", "empty"},
        {"\ufeff# only\n---\n", "1:1:", "empty"},
        {"---\n---\n", "1:1:", "empty"},
        {"prox", "1:1:", "must start with \"proxies:\""},
        {"- sid: fc00::1\n", "1:1:", "must start with \"proxies:\""},
        {"{}", "1:1:", "\"proxies\" is missing"},
        {"a: &a {oif: b}\n", "1:1:", "\"proxies\" is missing"},
        {"proxies:\n# - sid: fc00::1\n", "1:1:", "write \"proxies: []\""},
        {"proxies: null\n", "1:1:", "write \"proxies: []\""},
        {"proxies: {}\n", "1:1:", "must be a list"},
        {"proxies:\n- sid\n", "2:3:", "an entry must be"},
    });
}

TEST(ConfigErrors, Keys) {
    expect_config_refusals({
        {"proxys: []\n", "1:1:", "did you mean \"proxies\"?"},
        {"version: 1\nproxies: []\n", "1:1:", "unknown key \"version\""},
        {entry_and("proxies: []"), "6:1:", "first given on line 1"},
        {entry_and("iif: &b b"), "6:1:", "belongs in an entry"},
        {entry_and("  on_failure: drop"), "6:3:", "did you mean \"on-failure\"?"},
        {entry_and("  IIF: b"), "6:3:", "did you mean \"iif\"?"},
        {entry_and("  ifi: b"), "6:3:", "did you mean \"iif\"?"},
        {entry_and("  srh: b"), "6:3:", "did you mean \"segs\"?"},
        {entry_and("  descripton: b"), "6:3:", "did you mean \"description\"?"},
        {entry_and("  comment: b"), "6:3:", R"("comment"; a note goes under "description")"},
        {entry_and("  vrf: b"), "6:3:", "\"vrf\"; a note"},
        {entry_and("  description:\n    strict: true"), "7:5:", "check the indentation"},
        {entry_and("  iif:b"), "6:3:", "a colon and a space"},
        {entry_and("- {iif:b}"), "6:4:", "a colon and a space after iif"},
        {entry_and(R"(  "\e[0m": b)"), "6:3:", R"("\u001b[0m")"},
        {entry_and("  [a]: b"), "6:3:", "must be a word"},
        {entry_and("  oif: a"), "6:3:", "repeated key \"oif\": it is first given on line 5"},
        {entry_and("- action: End.AD"), "6:3:", "has no sid"},
        {entry_and("- sid: fc00::2"), "6:3:", "has no action"},
    });
}

TEST(ConfigErrors, Values) {
    expect_config_refusals({
        {entry_and("  iif:\n  strict: true"), "6:3:", "iif has no value"},
        {entry_and("  iif: ''"), "6:8:", "has 1 to 15"},
        {entry_and("  dev: 0123456789abcdef"), "6:8:", "has 1 to 15"},
        {entry_and("  dev: a/b"), "6:8:", "dev is no interface name"},
        {entry_and("  iif: [b]"), "6:8:", "not a list"},
        {entry_and("  strict: ture"), "6:11:", "did you mean \"true\"?"},
        {entry_and("  count: 1"), "6:10:", "true or false"},
        {entry_and("  cache: true"), "6:10:", "must be flow"},
        {entry_and("  on-failure: bipass"), "6:15:", "did you mean \"bypass\"?"},
        {entry_and("  inner: {a: b}"), "6:10:", "ipv4, ipv6 or ethernet, not a mapping"},
        {entry_and("  hlmargin: -1"), "6:13:", "whole number"},
        {entry_and("  hlmargin: 1.5"), "6:13:", "whole number"},
        {entry_and("  hlmargin: 010"), "6:13:", "leading zero"},
        {entry_and("  table: 4294967297"), "6:10:", "at most 4294967295"},
        {entry_and("  table: lokal"), "6:10:", R"(rt_tables, not "lokal"; did you mean "local"?)"},
        {entry_and("  table: unspec"), "6:10:", "a name from /etc/iproute2/rt_tables"},
        {entry_and("  metric: 0"), "6:11:", "at least 1"},
        {entry_and("  nh6: 10.0.0.1"), "6:8:", "an IPv6 address"},
        {entry_and("  segs: [fc00::, x]"), "6:18:", "not \"x\""},
        {entry_and("  segs: fc00::1,"), "6:9:", "not \"\""},
        {entry_and("  segs:\n  - fc00::1\n  -"), "6:3:", "empty item"},
        {entry_and("  segs: []"), "6:3:", "at least one"},
        {entry_and("- action: End.AD.NXT-CSID"), "6:11:", "did you mean \"End.AD.NEXT-CSID\"?"},
    });
}

TEST(ConfigErrors, NoGuessIsFarFetched) {
    for (const std::string line : {"  mtu: 9000", "  name: a", "  on-failure: restart",
                                   "  table: no-such-table", "- action: firewall", "nodes: a"}) {
        try {
            static_cast<void>(parse(entry_and(line), "f"));
            ADD_FAILURE() << line;
        } catch (const FileError& error) {
            EXPECT_EQ(error.line, 6U) << error.what();
            EXPECT_EQ(error.cause.find("did you mean"), std::string::npos) << error.what();
        }
    }
}

TEST(ConfigErrors, Meaning) {
    const std::string transit = "- sid: fc00:0:0:1::/64\n  action: End.REPLACE-CSID\n";
    const std::string shared =
        "proxies:\n- &a {sid: fc00::1, action: End.AM, nh6: fe80::1, oif: a}\n";
    expect_config_refusals({
        {entry_and("  hlmargin: 256"), "6:3:", "0 to 255"},
        {entry_and("  reduced: true"), "6:3:", "does not apply"},
        {entry_and("  dev: lo"), "6:3:", "reject route"},
        {entry_and("- action: End.AD\n  sid: fc00::1/64"), "7:3:", "did you mean fc00::/64?"},
        {entry_and("- sid: fc00::2\n  action: End"), "7:3:", "kernel's own"},
        {entry_and("- sid: fcbb:0:1:a:1::\n  action: End.REPLACE-CSID"),
         "6:3:", "did you mean fcbb:0:1:a:1::/80?"},
        {entry_and("- {sid: fcbb:0:1::, action: End.AM.NEXT-CSID, oif: b,\n  nflen: 32}"),
         "7:3:", "did you mean fcbb:0:1::/64?"},
        {entry_and(transit), "6:3:", "needs dev"},
        {entry_and(transit + "  on-failure: drop"), "8:3:", "on-failure does not apply"},
        {entry_and(transit + "  flavors: next-csid"), "8:3:", "contradicts"},
        {shared + "- <<: *a\n  metric: 5\n  sid: FC00:0::1/128\n", "5:3:", "first given on line 2"},
        {shared + "- *a\n", "3:3:", "repeated SID"},
        {shared + "- <<: *a\n  sid: fc00::2\n  caching: true\n", "5:3:", "(see line 2)"},
        {shared + "- <<: *a\n  sid: fc00::2\n  action: End.AD\n", "3:3:", "oif comes from line 2"},
        {entry_and("- {sid: fc00::2, action: End.AD, nh4: 10.0.0.2, oif: b,\n  iif: a}"),
         "7:3:", "(see line 2)"},
    });
}

TEST(ConfigErrors, Limits) {
    std::string doubling = "a0: &a0 [x, x]\n";
    std::string merging = "a0: &a0 {oif: a}\n";
    for (int level = 1; level < 40; ++level) {
        doubling += fmt::format("a{0}: &a{0} [*a{1}, *a{1}]\n", level, level - 1);
        merging += fmt::format("a{0}: &a{0} {{<<: *a{1}}}\n", level, level - 1);
    }
    expect_config_refusals({
        {std::string(max_file_bytes + 1, '#'), " ", "limit of 16 MiB"},
        {times(100'000, "["), "1:33:", "limit of 32 levels"},
        {times(100'000, "- "), "1:65:", "limit of 32 levels"},
        {merging, "32:16:", "limit of 32 levels"},
        {doubling, "19:", "limit of 2000000 values"},
        {"a: &a " + times(64'000, "x") + "\nb: [" + times(2000, "*a,") + "]",
         "2:", "2000000 values"},
        {"[" + std::string(max_values + 1, ','), "1:2000002:", "2000000 values"},
        {"proxies: &a [*a]", "1:14:", "inside its own anchor"},
    });
}

std::string config_file_outcome(const std::filesystem::path& path) {
    try {
        return std::to_string(read_file(path).proxies.size());
    } catch (const FileError& error) {
        EXPECT_EQ(error.file, path.string());
        return error.cause;
    }
}

TEST(ConfigErrors, KindsOfFile) {
    std::string name = testing::TempDir() + "csid-config-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    const std::filesystem::path directory = name;
    const auto file = directory / "file";
    const auto fifo = directory / "fifo";

    EXPECT_EQ(config_file_outcome(file), "No such file or directory");
    EXPECT_EQ(config_file_outcome(directory), "this is a directory, not a file");
    EXPECT_EQ(config_file_outcome("/dev/zero"), "this is a device or a socket, not a file");

    std::ofstream(file) << entry_and("");
    EXPECT_EQ(config_file_outcome(file), "1");
    std::filesystem::resize_file(file, max_file_bytes * 64);
    EXPECT_EQ(config_file_outcome(file), "the file is larger than the limit of 16 MiB");

    ASSERT_EQ(mkfifo(fifo.c_str(), 0600), 0);
    EXPECT_TRUE(config_file_outcome(fifo).starts_with("the file is empty"));
    {
        // Open for reading too, so that there is a writer before the reader comes.
        std::fstream pipe(fifo);
        const std::jthread writer([&] {
            pipe << times(20'000, "# more than a pipe holds\n") << entry_and("");
            pipe.close();
        });
        EXPECT_EQ(config_file_outcome(fifo), "1");
    }
    std::filesystem::remove_all(directory);
}

}  // namespace
}  // namespace csid::config
