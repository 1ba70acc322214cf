// SPDX-License-Identifier: GPL-2.0
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <csid/error.hpp>
#include <csid/segments.hpp>

#include <algorithm>
#include <array>
#include <random>
#include <set>
#include <sstream>

namespace segments_test {

using csid::Behavior;
using csid::Flavor;
using csid::HeadEnd;
using csid::Ipv6Address;
using csid::Sid;
using Sids = std::vector<Sid>;
using Entries = std::vector<Ipv6Address>;

std::vector<std::string> split(const std::string& text, char separator) {
    std::vector<std::string> words;
    std::istringstream stream(text);
    for (std::string word; std::getline(stream, word, separator);) {
        words.push_back(word);
    }
    return words;
}

Entries entries_of(const std::string& text) {
    Entries entries;
    for (const auto& word : split(text, ' ')) {
        entries.push_back(Ipv6Address::parse(word).value_or(Ipv6Address{{0xba, 0xd}}));
    }
    return entries;
}

/// Words are PREFIX[,BEHAVIOR[,IIF]], or the flavor of the prefixes that follow.
Sids sids_of(const std::string& text, std::optional<std::uint32_t> lblen = {}) {
    Sids sids;
    Flavor flavor = Flavor::none;
    for (const auto& word : split(text, ' ')) {
        auto parts = split(word, ',');
        parts.resize(3);
        if (const auto prefix = csid::Prefix::parse(parts[0])) {
            const auto action = csid::Action::parse(parts[1]).value_or(csid::Action{});
            sids.push_back(
                {.prefix = *prefix,
                 .action = {action.behavior, prefix->length < 128 ? flavor : Flavor::none},
                 .lblen = lblen,
                 .iif = parts[2]});
        } else {
            flavor = word == "next" ? Flavor::next : Flavor::none;
            flavor = word == "replace" ? Flavor::replace : flavor;
        }
    }
    return sids;
}

csid::SidLookup lookup_in(const Sids& sids) {
    return [sids](const Ipv6Address& address) {
        for (const Sid& sid : sids) {
            if (sid.prefix.contains(address)) {
                return sid;
            }
        }
        return Sid{{address}};
    };
}

std::string text_of(const Entries& entries) {
    std::string text;
    for (const auto& entry : entries) {
        text += to_string(entry) + " ";
    }
    return text;
}

/// "DESTINATION,SL", then ">" and the same for what a service sees.
std::string text_of(const csid::Walk& walk) {
    const auto position = [](const csid::Position& at) {
        return to_string(at.destination) +
               (at.segments_left ? fmt::format(",{}", *at.segments_left) : "");
    };
    std::string text;
    for (const auto& hop : walk.hops) {
        text += position(hop.arrival) + (hop.masqueraded ? ">" + position(*hop.masqueraded) : "");
        text += ' ';
    }
    return text + walk.cause;
}

TEST(Compress, LaysOutKnownLists) {
    struct Row {
        const char* sids;
        const char* entries;
        HeadEnd head_end = HeadEnd::encap;
        std::optional<std::uint32_t> lblen;
    };
    const std::vector<Row> rows{
        // RFC 9800, figure 2
        {"next a:b:c:1::/64 a:b:c:2::/64 a:b:c:3::/64 a:b:c:4::/64 a:b:c:5::/64 a:b:c:6::/64 "
         "a:b:c:7::/64 a:b:c:8::/64",
         "a:b:c:1:2:3:4:5 a:b:c:6:7:8::", HeadEnd::encap, 48},
        // RFC 9800, figure 5
        {"replace a:b:c:1:1::/80 a:b:c:2:1::/80 a:b:c:3:1::/80 a:b:c:4:1::/80 a:b:c:5:1::/80 "
         "a:b:c:6:1::/80 a:b:c:7:1::/80",
         "a:b:c:1:1:: 5:1:4:1:3:1:2:1 ::7:1:6:1"},
        {"next fcbb:0:100::/48 fcbb:0:200::/48 fcbb:0:300::/48", "fcbb:0:100:200:300::"},
        {"replace fcbb:0:1:a:1::/80 fcbb:0:1:b:1::/80 fcbb:0:1:c:1::/80 fcbb:0:1:d:1::/80",
         "fcbb:0:1:a:1:: 0:0:d:1:c:1:b:1"},
        {"replace a:b:c:1::/64 a:b:c:2::/64 a:b:c:3::/64 f::1", "a:b:c:1:: ::3:2 f::1"},
        // Another block, a CSID of 0, a longer CSID, and a SID without a flavor
        {"next a:b:1::/48 a:c:2::/48 a:c::/48 a:c:3:4::/64 none a:c:5::/48 a:c:6::/48",
         "a:b:1:: a:c:2:: a:c:0:3:4:5:: a:c:6::"},
        // A full packed container cannot end in a REPLACE-CSID SID, but can in a plain one.
        {"replace a:b:c:1:1::/80 a:b:c:2:1::/80 a:b:c:3:1::/80 a:b:c:4:1::/80 a:b:c:5:1::/80 f::1",
         "a:b:c:1:1:: ::3:1:2:1 a:b:c:4:1:: ::5:1 f::1"},
        {"replace a:b:c:1:1::/80 a:b:c:2:1::/80 a:b:c:3:1::/80 a:b:c:4:1::/80 "
         "none a:b:c:5:1::/80 f::1",
         "a:b:c:1:1:: 5:1:4:1:3:1:2:1 f::1"},
        {"next a:b:1::/48 a:b:2::/48", "a:b:1:: a:b:2::", HeadEnd::insert},
        {"next a:b:1::/48,End.AM a:b:2::/48 a:b:3::/48", "a:b:1:2:: a:b:3::"},
        {"next a:b:1::/48,End.AM a:b:2::/48 f::1", "a:b:1:: a:b:2:: f::1", HeadEnd::encap_reduced},
        {"next a:b:1::/48,End.AM,x a:b:2::/48,End.AM,y f::1", "a:b:1:2:: f::1"},
        {"next a:b:1::/48,End.AM,x a:b:2::/48,End.AM,x f::1", "a:b:1:: a:b:2:: f::1"},
        // With a:b:2:3:: both would leave at Segments Left 1.
        {"next a:b:1::/48,End.AM,x a:b:2::/48,End.AM,x a:b:3::/48 f::1",
         "a:b:1:: a:b:2:: a:b:3:: f::1"},
    };
    for (const Row& row : rows) {
        EXPECT_EQ(text_of(compress(sids_of(row.sids, row.lblen), row.head_end)),
                  text_of(entries_of(row.entries)))
            << row.sids;
    }
}

TEST(Compress, RefusesWithCauseAndWayOut) {
    struct Row {
        std::string sids;
        const char* cause;
        const char* way_out;
        HeadEnd head_end = HeadEnd::encap;
    };
    std::string too_many = "f::1";
    for (int count = 1; count < 128; ++count) {
        too_many += " f::1";
    }
    const std::vector<Row> rows{
        {"replace a:b:c:1:1::/80,End.AM f::1", "f::1 must stay whole", "End.AM.NEXT-CSID instead"},
        {"replace a:b:c:1:1::/80,End.AM a:b:c:2:1::/80", "must stay whole", "next to it"},
        {"replace a:b:c:1:1::/80 a:b:d:2:1::/80", "has another block", "use End or"},
        {"replace a:b:c:1:1::/80,End.AM,x a:b:c:2:1::/80,End.AM,x a:b:c:3:1::/80 f::1",
         "a:b:c:1:1::/80 and a:b:c:2:1::/80 share an iif", "its own iif"},
        {"next a:b:1::/48,End.AM", "ends at it", "add the final address"},
        {"next a:b:1::/48,End.AD f::1", "inner packet", "encapsulate", HeadEnd::insert},
        {"next a:b:1::1/48", "host bits", "a:b:1::/48?"},
        {"replace a:b:c:1::/72", "is 24", "16 or 32"},
        {too_many, "128 entries", "static proxy"},
        {"", "needs", "one SID"},
    };
    for (const Row& row : rows) {
        try {
            ADD_FAILURE() << row.sids << ": " << text_of(compress(sids_of(row.sids), row.head_end));
        } catch (const csid::Error& error) {
            const std::string sentence = error.what();
            EXPECT_NE(sentence.find(row.cause), std::string::npos) << sentence;
            EXPECT_NE(sentence.find(row.way_out), std::string::npos) << sentence;
        }
    }
}

TEST(Walk, GivesEveryHopAndTheEnding) {
    struct Row {
        const char* sids;
        const char* entries;
        const char* hops;
        const char* cause = "";
        HeadEnd head_end = HeadEnd::encap;
    };
    const std::vector<Row> rows{
        {"next fcbb:0:100::/48 fcbb:0:200::/48", "fcbb:0:100:200:300::",
         "fcbb:0:100:200:300:: fcbb:0:200:300:: fcbb:0:300:: ", "", HeadEnd::encap_reduced},
        {"replace fcbb:0:1:a:1::/80 fcbb:0:1:b:1::/80 fcbb:0:1:c:1::/80 fcbb:0:1:d:1::/80",
         "fcbb:0:1:a:1:: 0:0:d:1:c:1:b:1",
         "fcbb:0:1:a:1::,1 fcbb:0:1:b:1::3,0 fcbb:0:1:c:1::2,0 fcbb:0:1:d:1::1,0 "},
        {"next a:b:1::/48,End.AM a:b:2::/48,End.AM", "a:b:1:2:: f::1",
         "a:b:1:2::,1>f::1,1 a:b:2::,1>f::1,0 f::1,0 "},
        {"next a:b:1::/48,End.AM", "a:b:1:2::", "a:b:1:2::,0 ", "(no_final_address)"},
        {"replace a:b:c:1:1::/80,End.AM", "a:b:c:1:1:: f::1", "a:b:c:1:1::,1 ", "(packed_final)"},
        {"next a:b:1::/48,End.AM,x a:b:2::/48,End.AM,x", "a:b:1:: a:b:2:3:: f::1",
         "a:b:1::,2>f::1,1 a:b:2:3::,1 ", "(conflict)"},
        {"replace a:b:c:1:1::/80", "a:b:c:1:1::2 f::1", "a:b:c:1:1::2,1 ",
         "past the segment list (bad_srh)", HeadEnd::encap_reduced},
        {"next a:b:1::/48,End.AD", "a:b:1::", "a:b:1::,0 ", "(upper_layer)"},
        {"next a:b:1::/48,End.AS", "a:b:1:2::", "a:b:1:2::,0 ", "not known"},
    };
    for (const Row& row : rows) {
        auto walk =
            csid::walk(steer(entries_of(row.entries), row.head_end), lookup_in(sids_of(row.sids)));
        EXPECT_EQ(walk.ending == csid::Walk::Ending::delivered, *row.cause == '\0') << row.entries;
        EXPECT_TRUE(walk.cause.ends_with(row.cause)) << walk.cause;
        walk.cause.clear();
        EXPECT_EQ(text_of(walk), row.hops);
    }
}

TEST(Walk, FollowsAStaticProxyForItsOwnPayload) {
    Sids sids = sids_of("next a:b:1::/48,End.AS");
    auto packet = steer(entries_of("a:b:1:2::"), HeadEnd::encap);
    const auto walked = [&] { return text_of(csid::walk(packet, lookup_in(sids))); };

    sids[0].inner = csid::Inner::ipv4;
    sids[0].segs = entries_of("f::1");
    packet.payload = 4;
    EXPECT_EQ(walked(), "a:b:1:2::,0 f::1 ");
    sids[0].segs = entries_of("f::1 a:b:1::");
    EXPECT_EQ(walked(), "a:b:1:2::,0 f::1,1 a:b:1::,0 the lists of the static proxies form a loop");
    packet.payload = 41;
    EXPECT_EQ(walked(), "a:b:1:2::,0 a:b:2::,0 ");
    sids[0].strict = true;
    EXPECT_TRUE(walked().ends_with("(wrong_type)"));
    packet.payload = 44;
    EXPECT_TRUE(walked().ends_with("(fragment)"));
}

TEST(Walk, GivesEachSrhItsTurn) {
    const Sids sids = sids_of("next a:b:1::/48");
    const auto walked = [&](unsigned first_left, unsigned second_left) {
        const csid::Packet packet{
            {entries_of("a:b:1:2::").front(), entries_of("e::1 e::2"), first_left},
            {{entries_of("f::1 f::2"), second_left}}};
        return text_of(csid::walk_packet(packet, lookup_in(sids)));
    };
    EXPECT_EQ(walked(0, 2), "a:b:1:2::,2 a:b:2::,2 f::2,1 f::1,0 ");
    EXPECT_EQ(walked(1, 2), "a:b:1:2::,1 a:b:2::,1 e::1,2 f::2,1 f::1,0 ");
    EXPECT_EQ(walked(0, 0), "a:b:1:2::,0 a:b:2::,0 ");
}

TEST(Walk, ChecksALaterSrhOnlyAtTheModulesSids) {
    const Sids sids = sids_of("next a:b:1::/48,End.AD a:b:2::/48,End.AD");
    const auto walked = [&](const std::string& destination, csid::Packet::Srh second) {
        const csid::Packet packet{{entries_of(destination).front(), entries_of("a:b:2:3::"), 1},
                                  {std::move(second)}};
        return csid::walk_packet(packet, lookup_in(sids));
    };
    const auto list = entries_of("f::1");
    EXPECT_EQ(walked("e::1", {list, 1}).ending, csid::Walk::Ending::delivered);
    EXPECT_TRUE(walked("a:b:1::", {list, 1}).cause.ends_with("(routing_type)"));

    const auto overrun = walked("a:b:1::", {list, 0, true});
    EXPECT_EQ(overrun.hops.size(), 2U);
    EXPECT_TRUE(overrun.cause.ends_with("(malformed)"));
}

/// The RFC's pseudocode on strings of hex digits, so that it shares nothing with the library.
class PlainPacket {
public:
    explicit PlainPacket(const Entries& entries)
        : destination(hex(entries.front())), left(entries.size() - 1) {
        for (const auto& entry : entries) {
            list_.insert(list_.begin(), hex(entry));
        }
    }

    static std::string hex(const Ipv6Address& address) {
        return fmt::format("{:02x}", fmt::join(address.bytes, ""));
    }

    /// Whether there is a next segment.
    bool advance(const Sid& sid) {
        const std::size_t end = sid.prefix.length / 4;
        const std::size_t block = sid.lblen.value_or(0) / 4;
        const std::string zero(end - block, '0');

        if (sid.action.flavor == Flavor::next &&
            destination.find_first_not_of('0', end) != std::string::npos) {
            destination = destination.substr(0, block) + destination.substr(end) + zero;
            return true;
        }
        if (sid.action.flavor == Flavor::replace) {
            auto index = static_cast<std::size_t>(destination.back() - '0');
            const bool fresh = index == 0;
            if (fresh && left == 0) {
                return false;
            }
            left -= fresh ? 1 : 0;
            index = (fresh ? 32 / zero.size() : index) - 1;
            const std::string csid = list_.at(left).substr(index * zero.size(), zero.size());
            if (fresh || csid != zero) {
                destination.replace(block, csid.size(), csid);
                destination.back() = static_cast<char>('0' + index);
                return true;
            }
        }
        if (left == 0) {
            return false;
        }
        destination = list_.at(--left);
        return true;
    }

    std::string destination;
    std::size_t left;

private:
    std::vector<std::string> list_;
};

/// Runs of SIDs from a few blocks. No prefix covers another.
Sids random_sids(std::mt19937& random, HeadEnd head_end) {
    struct Block {
        Flavor flavor;
        unsigned lblen;
        unsigned nflen;
    };
    constexpr auto blocks = std::to_array<Block>({{Flavor::next, 32, 16},
                                                  {Flavor::next, 48, 16},
                                                  {Flavor::next, 40, 24},
                                                  {Flavor::replace, 48, 32},
                                                  {Flavor::replace, 64, 16},
                                                  {Flavor::none, 0, 128}});
    const bool proxies = random() % 2 == 0;
    Sids sids;
    for (auto runs = 1 + random() % 3; runs > 0; --runs) {
        const auto number = static_cast<std::uint8_t>(random() % blocks.size());
        const Block& block = blocks.at(number);
        for (auto count = 1 + random() % 11; count > 0; --count) {
            Sid sid{{{{0xfc, number}}, block.lblen + block.nflen}, {Behavior::end, block.flavor}};
            sid.prefix.address.bytes.at(sid.prefix.length / 8 - 1 - random() % 2) =
                static_cast<std::uint8_t>(sids.size() + 1);
            sid.lblen = block.lblen;
            if (random() % 10 == 0) {
                sid.action.flavor = Flavor::none;
            }
            if (proxies && random() % 4 == 0) {
                const bool dynamic = head_end != HeadEnd::insert && random() % 4 == 0;
                sid.action.behavior = dynamic ? Behavior::dynamic_proxy : Behavior::masquerade;
                sid.iif = fmt::format("{}-{}", number, random() % 3);
            }
            sids.push_back(sid);
        }
    }
    sids.back().action.behavior = Behavior::end;
    return sids;
}

void check_visits(const Sids& sids, const Entries& entries, HeadEnd head_end) {
    const auto walk = csid::walk(steer(entries, head_end), lookup_in(sids));
    ASSERT_EQ(walk.cause, "");
    ASSERT_EQ(walk.hops.size(), sids.size());

    PlainPacket packet(entries);
    std::set<std::pair<std::string, std::size_t>> containers;
    std::set<std::pair<std::string, std::size_t>> keys;
    for (std::size_t at = 0; at < sids.size(); ++at) {
        const Sid& sid = sids[at];
        const std::size_t digits = sid.prefix.length / 4;
        const std::size_t left = packet.left;

        ASSERT_EQ(packet.destination.substr(0, digits),
                  PlainPacket::hex(sid.prefix.address).substr(0, digits));
        ASSERT_EQ(PlainPacket::hex(walk.hops[at].arrival.destination), packet.destination);
        ASSERT_EQ(walk.hops[at].arrival.segments_left.value_or(0), left);
        ASSERT_EQ(packet.advance(sid), at + 1 < sids.size());
        if (sid.action.masquerades() || head_end == HeadEnd::insert) {
            ASSERT_EQ(entries.back(), sids.back().prefix.address);
        }
        if (sid.action.masquerades() && sid.action.flavor != Flavor::none) {
            ASSERT_TRUE(containers.emplace(sid.iif, left).second);
            ASSERT_TRUE(keys.emplace(sid.iif, packet.left).second);
            ASSERT_TRUE(head_end != HeadEnd::encap_reduced || packet.left + 1 < entries.size());
        }
    }
}

/// A refusal needs a REPLACE-CSID SID that has no neighbour of its block, or shares an iif.
bool may_be_refused(const Sids& sids) {
    for (std::size_t at = 0; at + 1 < sids.size(); ++at) {
        const auto same_block = [&](std::size_t other) {
            return sids[other].prefix.address.bytes[1] == sids[at].prefix.address.bytes[1];
        };
        const bool led = at > 0 && same_block(at - 1) && sids[at - 1].action.flavor != Flavor::none;
        const bool leads = same_block(at + 1) && at + 2 < sids.size();
        const bool shares =
            sids[at].action.masquerades() && std::ranges::count(sids, sids[at].iif, &Sid::iif) > 1;
        if (sids[at].action.flavor == Flavor::replace && (shares || (!led && !leads))) {
            return true;
        }
    }
    return false;
}

TEST(Compress, RandomListsVisitTheirSidsAndExpandBack) {
    constexpr unsigned seeds = 2000;
    unsigned shortened = 0;
    for (unsigned seed = 0; seed < seeds && !HasFailure(); ++seed) {
        SCOPED_TRACE(fmt::format("seed {}", seed));
        std::mt19937 random(seed);
        const auto head_end = static_cast<HeadEnd>(seed % 3);
        const Sids sids = random_sids(random, head_end);

        Entries entries;
        try {
            entries = compress(sids, head_end);
        } catch (const csid::Error& error) {
            EXPECT_TRUE(may_be_refused(sids) || (sids.size() == 1 && head_end == HeadEnd::insert))
                << error.what();
            continue;
        }
        check_visits(sids, entries, head_end);
        EXPECT_TRUE(
            std::ranges::equal(expand(entries, lookup_in(sids)), sids, {}, {}, &Sid::prefix));
        EXPECT_LE(entries.size(), sids.size());
        shortened += entries.size() < sids.size() ? 1U : 0U;
    }
    EXPECT_GT(shortened, seeds / 2);
}

}  // namespace segments_test
