// SPDX-License-Identifier: GPL-2.0
// What the configuration reader accepts with a warning, and how the writer can avoid it.
#include "config/config.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

namespace csid::config {
namespace {

/// The keys start on line 3.
Config parse_masquerading(const std::string& keys) {
    return parse("proxies: [{nh6: fe80::1, oif: a,\n action: End.AM,\n" + keys + "}]", "f");
}

void expect_one_warning(const Config& config, std::string_view start, std::string_view end = "") {
    ASSERT_EQ(config.warnings.size(), 1U) << start;
    EXPECT_TRUE(config.warnings[0].starts_with(start) && config.warnings[0].ends_with(end))
        << config.warnings[0] << "\nnot " << start << " ... " << end;
}

TEST(ConfigWarnings, UnsetValueNamesAnInterface) {
    for (const std::string name : {"null", "NULL", "~", "None", "<nil>", "undefined", "$IIF"}) {
        for (const std::string key : {"iif", "dev"}) {
            const Config config =
                parse_masquerading(fmt::format("{}: {}, sid: fc00::1", key, name));
            expect_one_warning(
                config,
                fmt::format("f:3:6: {}: {} looks like a value that was not set", key, name));
            const Route& route = config.proxies.at(0).route;
            EXPECT_EQ(key == "iif" ? route.sid.iif : route.dev, name);

            const Config quoted = parse(to_yaml(config), "f");
            EXPECT_TRUE(quoted == config && quoted.warnings.empty()) << to_yaml(config);
        }
    }
    expect_one_warning(parse_masquerading(R"("iif":null,"sid":"fc00::1")"), "f:3:7: iif: null");
    EXPECT_TRUE(parse_masquerading("iif: null0, sid: fc00::1").warnings.empty());
}

TEST(ConfigWarnings, CsidOfZero) {
    expect_one_warning(parse_masquerading("sid: fcbb::/48, flavors: next-csid"),
                       "f:3:1: the CSID of fcbb::/48 is 0, which ends a container");
    expect_one_warning(parse_masquerading("sid: fcbb:0:1::/80, flavors: replace-csid"),
                       "f:3:1: the CSID of fcbb:0:1::/80 is 0", "other than 48");
    expect_one_warning(parse_masquerading("sid: fcbb:0:1::/64, flavors: next-csid, lblen: 48"),
                       "f:3:1: the CSID of fcbb:0:1::/64 is 0");
}

TEST(ConfigWarnings, ForgottenLength) {
    for (const auto& [keys, advice] : std::vector<std::pair<std::string, std::string>>{
             {"sid: fcbb:0:100::", "did you mean fcbb:0:100::/48?"},
             {"sid: fcbb:0:100::/128", "did you mean fcbb:0:100::/48?"},
             {"sid: fcbb:0:100:e001::", "did you mean fcbb:0:100:e001::/64?"},
             {"sid: fcbb:0:1:2::, lblen: 48", "did you mean fcbb:0:1:2::/64?"},
             {"sid: fcbb:0:100::1", "or nflen if this is meant"}}) {
        expect_one_warning(parse_masquerading(keys + ", flavors: next-csid"), "f:3:1: fcbb:0:1",
                           advice);
    }
}

TEST(ConfigWarnings, NoneForSoundFormats) {
    for (const std::string keys :
         {"sid: fcbb::/48", "sid: fcbb:0:100::", "sid: fcbb:0:1::/48, flavors: next-csid",
          "sid: fcbb:0:0:1::/64, flavors: next-csid",
          "sid: fcbb::1, flavors: next-csid, lblen: 112",
          "sid: fcbb:0:100::, flavors: next-csid, nflen: 96",
          "sid: fcbb:0:1:0:1::/80, flavors: replace-csid"}) {
        EXPECT_EQ(parse_masquerading(keys).warnings, std::vector<std::string>{}) << keys;
    }
}

TEST(ConfigWarnings, ComeOnceEachInTheOrderOfTheFile) {
    const Config config = parse(
        "a: &a {action: End.AM.NEXT-CSID, nh6: fe80::1, oif: \u00e9, iif: ~}\nproxies:\n"
        "- {<<: *a, sid: fcbb::/48, dev: ~}\n- {<<: *a, sid: fcbb:0:1::}",
        "f");
    std::vector<std::string> places;
    for (const std::string& warning : config.warnings) {
        places.push_back(warning.substr(0, warning.find(' ')));
    }
    EXPECT_EQ(places,
              (std::vector<std::string>{"f:1:61:", "f:3:12:", "f:3:33:", "f:4:12:", "f:4:28:"}));
}

}  // namespace
}  // namespace csid::config
