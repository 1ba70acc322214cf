// SPDX-License-Identifier: GPL-2.0
// An address does not tell its flavor or sizes. This is how compress and trace learn them.
#pragma once

#include <csid/segments.hpp>

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "csidctl/command.hpp"

namespace csidctl {

struct SegmentOptions {
    std::string flavor_name = "none";
    std::optional<std::uint32_t> lblen;
    std::vector<std::string> config_files;
    std::optional<std::string> given_mode;

    /// `command` fills this object in, which must therefore stay where it is.
    void add_to(CLI::App& command);
    [[nodiscard]] csid::Flavor flavor() const;
    /// As `ip route ... encap seg6 mode` takes it.
    [[nodiscard]] std::string mode() const { return given_mode.value_or("encap"); }
    [[nodiscard]] csid::HeadEnd head_end() const;
    [[nodiscard]] bool carries_frames() const { return mode().starts_with("l2"); }
};

/// For --help.
inline constexpr std::string_view sid_syntax_help =
    R"(A SID is PREFIX[,ACTION][,next|replace|none][,lblen=N][,iif=NAME]. What it leaves
out comes from --config, else it is an End with --flavor and --lblen. An address
without a length has no flavor. For End.DX4 and the like, write "none".)";

class KnownSids {
public:
    struct Match {
        csid::Sid sid;
        /// "config", "argument", "block" or "default".
        std::string_view source;
    };

    /// `json` is for warnings.
    KnownSids(const SegmentOptions& options, bool json);

    /// Reads a SID in the syntax above. Throws BadInput, as do the next two.
    [[nodiscard]] csid::Sid parse(const std::string& word) const;
    void add_sid(const csid::Sid& sid);
    /// Takes every address of a locator block for an End with CSIDs of `nflen` bits.
    void add_block(const csid::Prefix& block, csid::Flavor flavor, unsigned nflen);

    /// A known SID, else an End like the others of its block, else an ordinary address.
    [[nodiscard]] Match find(const csid::Ipv6Address& address) const;

private:
    /// By prefix, for the longest match.
    struct PrefixTable {
        std::map<csid::Prefix, Match> matches;
        std::set<unsigned, std::greater<>> lengths;

        void put(const csid::Prefix& prefix, Match match);
        [[nodiscard]] const Match* find(const csid::Ipv6Address& address) const;
    };

    void read_config(const std::string& file, bool first);
    void remember(const csid::Sid& sid, std::string_view source);

    bool json_;
    csid::Flavor flavor_;
    std::optional<std::uint32_t> lblen_;
    PrefixTable sids_;
    PrefixTable blocks_;
};

/// For a proxy of a known inner type: "only IPv4; IPv6 and Ethernet pass by".
[[nodiscard]] std::optional<std::string> describe_payloads(const csid::Sid& sid);

[[nodiscard]] std::vector<std::string> split_at_commas(const std::string& word);

}  // namespace csidctl
