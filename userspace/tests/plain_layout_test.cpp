// SPDX-License-Identifier: GPL-2.0
// The short cut reads a text as yaml-cpp does, or not at all.
#include "config/plain_layout.hpp"
#include "config/prescan.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <array>
#include <random>
#include <sstream>

namespace csid::config {
namespace {

constexpr std::string_view plain_sample = R"(---
proxies: # all
  - sid: fcbb:0:1::/48

    oif: 'a b'
    segs: [fc00::, ::c:1, "::"]
  -  segs:
     - ::1,fc::
# more
     iif: x # why
x-a:
  b: 007
)";

class EventLog : public YAML::EventHandler {
public:
    void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& /*mark*/, YAML::anchor_t /*anchor*/) override { text += "null"; }
    void OnAlias(const YAML::Mark& /*mark*/, YAML::anchor_t /*anchor*/) override { text += "*"; }
    void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  const std::string& value) override {
        text += fmt::format("{} {} {} <{}>\n", mark.pos, tag, anchor, value);
    }
    void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value style) override {
        OnScalar(mark, tag, anchor, style == YAML::EmitterStyle::Flow ? "[" : "list");
    }
    void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value style) override {
        OnScalar(mark, tag, anchor, style == YAML::EmitterStyle::Flow ? "{" : "mapping");
    }
    void OnSequenceEnd() override { text += "]\n"; }
    void OnMapEnd() override { text += "}\n"; }

    std::string text;
};

/// Returns whether the short cut took the file.
bool expect_same_events(std::string_view file) {
    std::string text;
    try {
        text = prescan(Source(file, "f")).text;
    } catch (const FileError&) {
        return false;
    }
    EventLog ours;
    if (!read_plain_layout(text, ours)) {
        return false;
    }
    EventLog theirs;
    std::istringstream stream(text);
    try {
        YAML::Parser parser(stream);
        // Twice, to see a second document.
        static_cast<void>(parser.HandleNextDocument(theirs) && parser.HandleNextDocument(theirs));
    } catch (const YAML::Exception& error) {
        theirs.text += error.what();
    }
    EXPECT_EQ(ours.text, theirs.text) << file;
    return true;
}

TEST(PlainLayout, TakesWhatPeopleWriteAndWhatShowconfDoes) {
    EXPECT_TRUE(expect_same_events(plain_sample));
    const Sid sid{.prefix = *Prefix::parse("2001:db8::/48"),
                  .oif = "007",
                  .lladdr = MacAddress{{2}},
                  .segs = {*Ipv6Address::parse("fc00::"), {}}};
    EXPECT_TRUE(expect_same_events(to_yaml({{{{sid}}, {{sid}}}})));
}

TEST(PlainLayout, AgreesWithYamlCppOnDamagedFiles) {
    constexpr std::array pieces{"",   " ", "  ",   "\n",    "\t",  ":",    ": ",    "::",    "-",
                                "- ", "#", " #",   ",",     "[",   "]",    "{",     "\"",    "'",
                                "\\", "a", "&a ",  "*",     "!",   "|",    "?",     "~",     ".",
                                "%",  "/", "null", "\n...", "---", "\n  ", "\nb: ", "\u00e9"};
    std::mt19937 random(9800);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a failure must recur
    int taken = 0;
    for (int round = 0; round < 3000 && !HasFailure(); ++round) {
        std::string file(plain_sample);
        for (auto edits = 1 + random() % 2; edits > 0; --edits) {
            const std::size_t at = random() % file.size();
            const std::size_t size = random() % 2 == 0 ? 0 : random() % 5;
            file.replace(at, size, pieces.at(random() % pieces.size()));
        }
        taken += expect_same_events(file) ? 1 : 0;
    }
    EXPECT_GT(taken, 300);
}

}  // namespace
}  // namespace csid::config
