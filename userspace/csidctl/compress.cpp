// SPDX-License-Identifier: GPL-2.0
// csidctl compress
#include <fmt/format.h>

#include <csid/error.hpp>
#include <csid/segments.hpp>

#include <algorithm>
#include <memory>

#include "config/text.hpp"
#include "csidctl/command.hpp"
#include "csidctl/known_sids.hpp"

namespace csidctl {
namespace {

constexpr auto compress_examples = R"(
With --mode inline, the last argument is the packets' own destination.

Examples:
  csidctl compress -f next fcbb:0:100::/48 fcbb:0:200::/48 2001:db8::1
  csidctl compress -f next fcbb:0:100::/48,End.AM,iif=svc-in fcbb:0:200::/48,none
  csidctl compress -c proxies.yaml -m inline --dev eth0 fcbb:0:100:: 2001:db8::/64)";

/// A stock ip cuts a longer list short, without a word.
constexpr std::size_t longest_segs_argument = 1023;

struct CompressRequest {
    SegmentOptions segments;
    std::vector<std::string> words;
    std::string to;
    std::string dev = "DEV";
};

struct CompressReport {
    std::vector<std::string> entries;
    std::size_t srh_bytes = 0;
    std::size_t uncompressed_srh_bytes = 0;
    std::optional<std::string> route;
    std::vector<std::string> notes;
};

std::string as_shell_word(const std::string& word) {
    const auto is_safe = [](unsigned char letter) {
        return std::isalnum(letter) != 0 || letter == '-' || letter == '_' || letter == '.';
    };
    if (!word.empty() && std::ranges::all_of(word, is_safe)) {
        return word;
    }
    std::string quoted = "'";
    for (const char letter : word) {
        quoted += letter == '\'' ? std::string(R"('\'')") : std::string(1, letter);
    }
    return quoted + "'";
}

/// The traffic that the route steers.
std::string steered_prefix(const CompressRequest& request, const csid::Sid& last) {
    const bool inserts = request.segments.head_end() == csid::HeadEnd::insert;
    if (request.to.empty()) {
        return inserts ? to_string(last.prefix) : "PREFIX";
    }
    if (const auto prefix = csid::Prefix::parse(request.to)) {
        return to_string(*prefix);
    }

    const auto slash = request.to.find('/');
    const auto length = slash == std::string::npos ? "32" : request.to.substr(slash + 1);
    const auto bits = csid::config::parse_decimal(length);
    const bool is_length = length.size() <= 2 && bits && *bits <= 32;
    if (!is_length || !csid::Ipv4Address::parse(request.to.substr(0, slash))) {
        throw BadInput(fmt::format("--to: \"{}\" is not an IPv4 or IPv6 prefix", request.to));
    }
    if (inserts) {
        throw BadInput("--to: an IPv4 packet cannot take an inline SRH; use --mode encap");
    }
    return request.to;
}

std::vector<csid::Sid> read_sid_arguments(const CompressRequest& request, const KnownSids& known) {
    std::vector<csid::Sid> sids;
    for (const auto& word : request.words) {
        const bool is_destination =
            request.segments.head_end() == csid::HeadEnd::insert && &word == &request.words.back();
        sids.push_back(known.parse(is_destination ? word + ",none" : word));
    }
    return sids;
}

/// What is legal, but may not be what was meant.
std::vector<std::string> notes_about(const CompressRequest& request, const KnownSids& known,
                                     const std::vector<csid::Sid>& sids) {
    std::vector<std::string> notes;
    for (std::size_t at = 0; at + 1 < sids.size(); ++at) {
        const auto& word = request.words[at];
        if (sids[at].action.behavior == csid::Behavior::static_proxy) {
            notes.push_back(to_string(sids[at].prefix) +
                            " is a static proxy: its own segs decide what follows it");
        } else if (word.find_first_of("/,") == std::string::npos && sids[at].prefix.length == 128) {
            if (!request.segments.config_files.empty() &&
                known.find(sids[at].prefix.address).source != "config") {
                notes.push_back(word + " is in no configuration, so it stays whole");
            } else if (request.segments.flavor() != csid::Flavor::none) {
                notes.push_back(word + " has no prefix length, so it stays whole");
            }
        }
    }
    for (const auto& sid : sids) {
        const auto payloads = describe_payloads(sid);
        if (payloads && (sid.inner == csid::Inner::ethernet) != request.segments.carries_frames()) {
            notes.push_back(fmt::format("mode {} sends nothing to the service of {}, which sees {}",
                                        request.segments.mode(), to_string(sid.prefix), *payloads));
        }
    }
    return notes;
}

CompressReport make_compress_report(const CompressRequest& request, bool json) {
    const auto head_end = request.segments.head_end();
    const KnownSids known(request.segments, json);
    const auto sids = read_sid_arguments(request, known);
    const auto prefix = steered_prefix(request, sids.back());

    CompressReport report{.notes = notes_about(request, known, sids)};
    try {
        for (const auto& entry : csid::compress(sids, head_end)) {
            report.entries.push_back(to_string(entry));
        }
    } catch (const csid::Error& error) {
        throw BadInput(error.what());
    }
    report.srh_bytes = csid::srh_size(report.entries.size(), head_end);
    report.uncompressed_srh_bytes = csid::srh_size(sids.size(), head_end);

    // In inline mode the kernel adds the packet's own destination.
    const auto end = report.entries.end() - (head_end == csid::HeadEnd::insert ? 1 : 0);
    const auto segs = fmt::format("{}", fmt::join(report.entries.begin(), end, ","));
    if (segs.size() > longest_segs_argument) {
        report.notes.push_back(fmt::format(
            "there is no route, as ip takes only {} characters of segs", longest_segs_argument));
    } else {
        report.route = fmt::format("ip route add {} encap seg6 mode {} segs {} dev {}", prefix,
                                   request.segments.mode(), segs, as_shell_word(request.dev));
    }
    return report;
}

void print_compress_report(const CompressReport& report, bool json) {
    const std::size_t saved = report.uncompressed_srh_bytes - report.srh_bytes;
    if (json) {
        print_json({{"segs", report.entries},
                    {"srh_bytes", report.srh_bytes},
                    {"uncompressed_srh_bytes", report.uncompressed_srh_bytes},
                    {"bytes_saved", saved},
                    {"route", report.route ? Json(*report.route) : Json()},
                    {"notes", report.notes}});
        return;
    }
    fmt::print("segs   {}\n", fmt::join(report.entries, ","));
    fmt::print("saves  {} bytes: {}\n", saved,
               report.srh_bytes == 0
                   ? "no SRH is needed"
                   : fmt::format("the SRH takes {}, and uncompressed {}", report.srh_bytes,
                                 report.uncompressed_srh_bytes));
    if (report.route) {
        fmt::print("route  {}\n", *report.route);
    }
    for (const auto& note : report.notes) {
        fmt::print("note   {}\n", note);
    }
}

}  // namespace

void add_compress(CLI::App& app, const GlobalOptions& options) {
    auto* command = app.add_subcommand("compress", "Turn SIDs into a head end's segment list");
    auto request = std::make_shared<CompressRequest>();

    command->add_option("SID", request->words, "The SIDs, in the order visited")->required();
    request->segments.add_to(*command);
    command->add_option("--to", request->to, "The traffic that the route steers")
        ->type_name("PREFIX");
    command->add_option("--dev", request->dev, "The route's device")->type_name("DEV");
    command->footer(fmt::format("{}{}", sid_syntax_help, compress_examples));
    command->callback([request, &options] {
        print_compress_report(make_compress_report(*request, options.json), options.json);
    });
}

}  // namespace csidctl
