// SPDX-License-Identifier: GPL-2.0
#include "csidctl/known_sids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "config/config.hpp"
#include "config/doubts.hpp"
#include "config/text.hpp"
#include "csidctl/output.hpp"
#include "csidctl/settings.hpp"

namespace csidctl {
namespace {

const std::map<std::string, csid::Flavor> flavor_words{
    {"none", csid::Flavor::none}, {"next", csid::Flavor::next}, {"replace", csid::Flavor::replace}};

const std::map<std::string, csid::HeadEnd> seg6_modes{{"encap", csid::HeadEnd::encap},
                                                      {"encap.red", csid::HeadEnd::encap_reduced},
                                                      {"l2encap", csid::HeadEnd::encap},
                                                      {"l2encap.red", csid::HeadEnd::encap_reduced},
                                                      {"inline", csid::HeadEnd::insert}};

/// Returns whether `attribute` is one that a SID can have.
bool apply_sid_attribute(csid::Sid& sid, const std::string& attribute) {
    const auto equals = attribute.find('=');
    const std::string key = attribute.substr(0, equals);
    const std::string value = equals == std::string::npos ? "" : attribute.substr(equals + 1);

    if (key == "iif") {
        sid.iif = value;
        return !value.empty();
    }
    if (key == "lblen") {
        sid.lblen = csid::config::parse_decimal(value);
        sid.nflen.reset();
        return sid.lblen.has_value();
    }
    if (const auto flavor = flavor_words.find(attribute); flavor != flavor_words.end()) {
        sid.action.flavor = flavor->second;
        return true;
    }
    const auto action = csid::Action::parse(attribute);
    if (action) {
        // As in "action End.AM flavors next-csid", a name without a flavor leaves that open.
        sid.action.behavior = action->behavior;
        if (action->flavor != csid::Flavor::none) {
            sid.action.flavor = action->flavor;
        }
    }
    return action.has_value();
}

void require_sid_format(const csid::Sid& sid, const std::string& name) {
    if (const auto problem = csid::find_format_problem(sid)) {
        throw BadInput(fmt::format("{}: {}", name, problem->cause));
    }
}

}  // namespace

void SegmentOptions::add_to(CLI::App& command) {
    command.add_option("-f,--flavor", flavor_name, "Of the SIDs that do not say; default none")
        ->transform(CLI::IsMember(flavor_words, CLI::ignore_case));
    command.add_option("--lblen", lblen, "Bits of locator block; default 32, or 48 for replace")
        ->check(CLI::Range(8, 120));
    command.add_option("-c,--config", config_files, "A node's configuration file; may be repeated")
        ->type_name("FILE")
        ->allow_extra_args(false);
    command.add_option("-m,--mode", given_mode, "The head end's seg6 mode; default encap")
        ->check(CLI::IsMember(seg6_modes));
}

csid::Flavor SegmentOptions::flavor() const { return flavor_words.at(flavor_name); }

csid::HeadEnd SegmentOptions::head_end() const { return seg6_modes.at(mode()); }

void KnownSids::PrefixTable::put(const csid::Prefix& prefix, Match match) {
    matches.insert_or_assign(prefix, std::move(match));
    lengths.insert(prefix.length);
}

const KnownSids::Match* KnownSids::PrefixTable::find(const csid::Ipv6Address& address) const {
    for (const unsigned length : lengths) {
        const auto found = matches.find(csid::Prefix{address, length}.masked());
        if (found != matches.end()) {
            return &found->second;
        }
    }
    return nullptr;
}

KnownSids::KnownSids(const SegmentOptions& options, bool json)
    : json_(json), flavor_(options.flavor()), lblen_(options.lblen) {
    for (const auto& file : options.config_files) {
        read_config(file, file == options.config_files.front());
    }
}

void KnownSids::read_config(const std::string& file, bool first) {
    auto config = read_config_file(file, json_);
    // Of two routes for a prefix, the main table's and then the better metric comes last.
    std::ranges::sort(config.proxies, std::greater{}, [](const csid::config::Proxy& proxy) {
        return std::pair(proxy.route.table != csid::main_table, proxy.route.metric);
    });
    for (const auto& proxy : config.proxies) {
        auto sid = csid::with_defaults(proxy.route.sid);
        // Another file is another node, whose devices only have the same names.
        if (!first) {
            sid.iif += "/" + file;
        }
        remember(sid, "config");
    }
}

void KnownSids::remember(const csid::Sid& sid, std::string_view source) {
    sids_.put(sid.prefix, {sid, source});
    if (sid.action.flavor != csid::Flavor::none) {
        const unsigned lblen = sid.block_length();
        add_block(csid::Prefix{sid.prefix.address, lblen}.masked(), sid.action.flavor,
                  sid.prefix.length - lblen);
    }
}

void KnownSids::add_sid(const csid::Sid& sid) { remember(sid, "argument"); }

void KnownSids::add_block(const csid::Prefix& block, csid::Flavor flavor, unsigned nflen) {
    const csid::Sid end{
        {block.address, block.length + nflen}, {csid::Behavior::end, flavor}, block.length};
    require_sid_format(end, fmt::format("block {} with nflen {}", to_string(block), nflen));
    blocks_.put(block, {end, "block"});
}

csid::Sid KnownSids::parse(const std::string& word) const {
    const auto parts = split_at_commas(word);
    const auto prefix = csid::Prefix::parse(parts.front());
    if (!prefix) {
        throw BadInput(fmt::format("\"{}\" is not an IPv6 address or prefix", parts.front()));
    }

    const bool bare = parts.front().find('/') == std::string::npos;
    const Match* known = sids_.find(prefix->address);
    csid::Sid sid{*prefix};
    if (known != nullptr && known->sid.prefix.address == prefix->address &&
        (bare || known->sid.prefix == *prefix)) {
        sid = known->sid;
    } else if (prefix->length < 128) {
        sid.action.flavor = flavor_;
        sid.lblen = lblen_;
    }

    for (const auto& attribute : std::span(parts).subspan(1)) {
        if (!apply_sid_attribute(sid, attribute)) {
            throw BadInput(fmt::format(
                "{}: \"{}\" is none of End, End.X, End.AS, End.AD, End.AM, End.AMN, next, replace, "
                "lblen=N and iif=NAME; for any other behavior, write \"none\"",
                parts.front(), attribute));
        }
    }
    if (bare && sid.prefix.length == 128 && sid.action.flavor != csid::Flavor::none) {
        throw BadInput(word + ": a SID with a flavor needs its prefix length");
    }
    require_sid_format(sid, parts.front());
    // What is known has had its warning.
    if (const auto doubt = csid::config::find_format_doubt(sid);
        doubt && (known == nullptr || known->sid != sid)) {
        print_warning(*doubt, json_);
    }
    return sid;
}

KnownSids::Match KnownSids::find(const csid::Ipv6Address& address) const {
    if (const Match* known = sids_.find(address)) {
        return *known;
    }
    if (const Match* block = blocks_.find(address)) {
        Match match = *block;
        match.sid.prefix = csid::Prefix{address, block->sid.prefix.length}.masked();
        if (!csid::find_format_problem(match.sid)) {
            return match;
        }
    }
    return {csid::Sid{{address}}, "default"};
}

std::optional<std::string> describe_payloads(const csid::Sid& sid) {
    // In the order of Inner.
    constexpr std::array payloads{"IPv4; IPv6 and Ethernet", "IPv6; IPv4 and Ethernet",
                                  "Ethernet; IPv4 and IPv6"};
    const auto inner = csid::with_defaults(sid).inner;
    if (!inner) {
        return std::nullopt;
    }
    return fmt::format("only {} {}", payloads.at(static_cast<std::size_t>(*inner)),
                       sid.strict ? "are dropped" : "pass by");
}

std::vector<std::string> split_at_commas(const std::string& word) {
    std::vector<std::string> parts(1);
    for (const char letter : word) {
        if (letter == ',') {
            parts.emplace_back();
        } else {
            parts.back() += letter;
        }
    }
    return parts;
}

}  // namespace csidctl
