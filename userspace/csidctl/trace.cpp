// SPDX-License-Identifier: GPL-2.0
// csidctl trace
#include <fmt/format.h>
#include <netinet/in.h>

#include <csid/error.hpp>
#include <csid/segments.hpp>

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>
#include <set>

#include "csidctl/capture.hpp"
#include "csidctl/command.hpp"
#include "csidctl/known_sids.hpp"
#include "csidctl/output.hpp"

namespace csidctl {
namespace {

constexpr auto trace_explanation = R"(

The column KNOWN BY says where a hop's flavor and sizes come from:
  argument  --sid
  config    --config, which also gives a static proxy's own list
  block     taken for an End, like the other SIDs of its locator block. --flavor
            is that of each --block, or else of the first destination's block.
  default   nothing is known, so it is taken for an uncompressed address

Examples:
  csidctl trace -f next fcbb:0:100:200::,2001:db8::1
  csidctl trace -f replace --sid fcbb:0:1:a:1::/80,End.AM core.pcapng
  tcpdump -Uw - ip6 | csidctl trace -c proxies.yaml -)";

struct TraceRequest {
    SegmentOptions segments;
    std::vector<std::string> words;
    std::vector<std::string> sids;
    std::vector<std::string> blocks;
    std::optional<unsigned> nflen;
};

std::string_view ending_word(csid::Walk::Ending ending) {
    constexpr std::array words{"delivered", "dropped", "unknown"};
    return words.at(static_cast<std::size_t>(ending));
}

Json position_as_json(const csid::Position& position) {
    return {{"destination", to_string(position.destination)},
            {"segments_left", position.segments_left ? Json(*position.segments_left) : Json()}};
}

std::string service_remark(const csid::Hop& hop, bool payload_known) {
    if (hop.masqueraded) {
        return fmt::format("sees {}, SL {}", to_string(hop.masqueraded->destination),
                           hop.masqueraded->segments_left.value_or(0));
    }
    if (!hop.sid.action.is_proxy()) {
        return "";
    }
    const auto payloads = describe_payloads(hop.sid);
    if (!hop.served) {
        return payloads ? "sees nothing: it takes " + *payloads : "sees nothing";
    }
    return payloads && !payload_known ? "sees " + *payloads : "sees the inner packet";
}

/// A list does not tell its payload, but a head end's mode does, if one is given.
void assume_payload(const SegmentOptions& options, csid::Packet& packet) {
    if (options.carries_frames()) {
        packet.payload = IPPROTO_ETHERNET;
    } else if (options.head_end() == csid::HeadEnd::insert) {
        packet.payload = IPPROTO_NONE;
    } else {
        packet.payload_is_ip = options.given_mode.has_value();
    }
}

/// As on the link to a masquerading proxy's service: the final address, before its turn.
bool looks_masqueraded(const csid::Steering& packet) {
    return packet.segments_left != 0 &&
           std::ranges::count(packet.segment_list, packet.destination) == 1 &&
           packet.segment_list.front() == packet.destination;
}

/// Otherwise the destination may well be a host's.
bool is_bound_for_a_sid(const csid::Steering& packet) {
    return packet.segments_left != 0 || packet.payload == IPPROTO_IPIP ||
           packet.payload == IPPROTO_IPV6 || packet.payload == IPPROTO_ETHERNET;
}

class Tracer {
public:
    Tracer(const TraceRequest& request, bool json)
        : request_(request), known_(request.segments, json), json_(json) {
        for (const auto& word : request.sids) {
            known_.add_sid(known_.parse(word));
        }
        for (const auto& word : request.blocks) {
            const auto block = csid::Prefix::parse(word);
            if (!block || block->length == 128) {
                throw BadInput(fmt::format("--block: \"{}\" is not a locator block", word));
            }
            add_block(*block);
        }
        needs_block_ = request.blocks.empty() && request.segments.flavor() != csid::Flavor::none;
    }

    void trace_list() {
        std::vector<csid::Ipv6Address> entries;
        for (const auto& word : request_.words) {
            for (const auto& text : split_at_commas(word)) {
                const auto entry = csid::Ipv6Address::parse(text);
                if (!entry) {
                    throw BadInput(fmt::format(
                        "\"{}\" is not an IPv6 address; csidctl compress makes a list of prefixes",
                        text));
                }
                entries.push_back(*entry);
            }
        }
        csid::Packet packet{csid::steer(entries, request_.segments.head_end())};
        assume_payload(request_.segments, packet);
        guess_block(packet.destination);
        print_walk(packet, Json::object());
    }

    void trace_file(const std::string& file) {
        std::size_t number = 0;
        read_capture(file, [&](CapturedPacket packet) {
            ++number;
            if (const auto* parsed = std::get_if<csid::Packet>(&packet)) {
                trace_packet(number, *parsed);
            } else {
                print_untraceable(number, std::get<Untraceable>(packet));
            }
            // Standard input may be a live capture.
            if (file == "-") {
                flush_standard_output();
            }
        });
    }

private:
    void add_block(const csid::Prefix& block) {
        const auto flavor = request_.segments.flavor();
        if (flavor == csid::Flavor::none) {
            throw BadInput("--block needs --flavor next or --flavor replace");
        }
        known_.add_block(block, flavor,
                         request_.nflen.value_or(flavor == csid::Flavor::next ? 16 : 32));
    }

    void guess_block(const csid::Ipv6Address& destination) {
        const csid::Sid address{{destination}};
        if (needs_block_ && known_.find(destination).source == "default" &&
            !csid::find_format_problem(address)) {
            const auto& options = request_.segments;
            const unsigned lblen = options.lblen.value_or(csid::default_lblen(options.flavor()));
            add_block(csid::Prefix{destination, lblen}.masked());
        }
        needs_block_ = false;
    }

    void trace_packet(std::size_t number, const csid::Packet& packet) {
        if (looks_masqueraded(packet)) {
            print_untraceable(number, {"masqueraded",
                                       "the destination is the final address already; "
                                       "capture before the proxy or after it"});
            return;
        }
        if (is_bound_for_a_sid(packet)) {
            guess_block(packet.destination);
        }
        if (packet.segment_list.empty() && known_.find(packet.destination).source == "default") {
            print_untraceable(number, {"not_srv6", fmt::format("no SRH, and {} is no known SID",
                                                               to_string(packet.destination))});
            return;
        }
        if (!json_) {
            fmt::print("packet {}:\n", number);
        }
        print_walk(packet, {{"packet", number}});
    }

    void print_untraceable(std::size_t number, const Untraceable& fault) const {
        if (json_) {
            print_json({{"packet", number}, {"result", fault.kind}, {"cause", fault.cause}});
        } else {
            fmt::print("packet {}: {}: {}\n", number,
                       fault.kind == "not_srv6" ? "not SRv6" : fault.kind, fault.cause);
        }
    }

    /// A mistyped CSID, or a proxy whose file was left out, looks like any End.
    void warn_of_unknown_sids(const csid::Walk& walk) {
        if (request_.segments.config_files.empty()) {
            return;
        }
        for (const auto& hop : walk.hops) {
            const auto source = known_.find(hop.arrival.destination).source;
            const bool guessed =
                source == "block" || (source == "default" && &hop != &walk.hops.back());
            if (guessed && warned_of_.insert(hop.sid.prefix).second) {
                print_warning(fmt::format("{} is in no configuration, and is taken for an {}; if "
                                          "it is a SID, name it with --sid",
                                          to_string(hop.sid.prefix), to_string(hop.sid.action)),
                              json_);
            }
        }
    }

    void print_walk(const csid::Packet& packet, Json report) {
        const auto walk = csid::walk_packet(
            packet, [this](const auto& address) { return known_.find(address).sid; });
        warn_of_unknown_sids(walk);
        if (!json_) {
            print_walk_as_table(walk, packet.payload.has_value());
            return;
        }
        report["result"] = ending_word(walk.ending);
        if (!walk.cause.empty()) {
            report["cause"] = walk.cause;
        }
        for (const auto& hop : walk.hops) {
            report["hops"].push_back(hop_as_json(hop));
        }
        print_json(report);
    }

    [[nodiscard]] Json hop_as_json(const csid::Hop& hop) const {
        Json json = position_as_json(hop.arrival);
        json["sid"] = to_string(hop.sid.prefix);
        json["action"] = to_string(hop.sid.action);
        if (hop.sid.action.flavor != csid::Flavor::none) {
            const auto sid = csid::with_defaults(hop.sid);
            json["lblen"] = sid.lblen.value_or(0);
            json["nflen"] = sid.nflen.value_or(0);
        }
        json["known_by"] = known_.find(hop.arrival.destination).source;
        if (hop.sid.action.is_proxy()) {
            json["served"] = hop.served;
        }
        if (const auto inner = csid::with_defaults(hop.sid).inner) {
            json["inner"] = to_string(*inner);
        }
        if (hop.masqueraded) {
            json["service_sees"] = position_as_json(*hop.masqueraded);
        }
        return json;
    }

    void print_walk_as_table(const csid::Walk& walk, bool payload_known) const {
        std::vector<std::vector<std::string>> rows;
        bool has_proxy = false;
        for (const auto& hop : walk.hops) {
            const auto sid = csid::with_defaults(hop.sid);
            const auto source = known_.find(hop.arrival.destination).source;
            const auto left = hop.arrival.segments_left;
            rows.push_back(
                {std::to_string(rows.size() + 1), to_string(hop.arrival.destination),
                 left ? std::to_string(*left) : "-",
                 source == "default" ? "-" : to_string(sid.action),
                 sid.action.flavor == csid::Flavor::none
                     ? "-"
                     : fmt::format("{}+{}", sid.lblen.value_or(0), sid.nflen.value_or(0)),
                 std::string(source), service_remark(hop, payload_known)});
            has_proxy = has_proxy || sid.action.is_proxy();
        }
        print_text_table({{"HOP", true},
                          {"DESTINATION"},
                          {"SL", true},
                          {"ACTION"},
                          {"BITS"},
                          {"KNOWN BY"},
                          {"SERVICE", false, has_proxy}},
                         std::move(rows));
        if (!walk.cause.empty()) {
            fmt::print("{}: {}\n", ending_word(walk.ending), walk.cause);
        }
    }

    const TraceRequest& request_;
    KnownSids known_;
    bool json_;
    /// --flavor has no block to apply to yet.
    bool needs_block_ = false;
    std::set<csid::Prefix> warned_of_;
};

void run_trace(const TraceRequest& request, bool json) {
    const std::string& first = request.words.front();
    std::error_code ignored;
    const bool is_file = request.words.size() == 1 && (first.find(':') == std::string::npos ||
                                                       std::filesystem::exists(first, ignored));
    Tracer tracer(request, json);
    try {
        if (is_file) {
            tracer.trace_file(first);
        } else {
            tracer.trace_list();
        }
    } catch (const csid::Error& error) {
        throw BadInput(error.what());
    }
}

}  // namespace

void add_trace(CLI::App& app, const GlobalOptions& options) {
    auto* command =
        app.add_subcommand("trace", "Show the hops ahead of a segment list or of captured packets");
    auto request = std::make_shared<TraceRequest>();

    command
        ->add_option(
            "LIST|FILE", request->words,
            "Entries in the order visited, or a pcap or pcapng file (- for standard input)")
        ->required();
    request->segments.add_to(*command);
    command->add_option("--nflen", request->nflen, "Bits of CSID; default 16, or 32 for replace")
        ->check(CLI::Range(8, 120));
    command
        ->add_option("-b,--block", request->blocks, "A locator block of --flavor; may be repeated")
        ->type_name("PREFIX")
        ->allow_extra_args(false);
    command->add_option("-s,--sid", request->sids, "A SID on the way; may be repeated")
        ->type_name("SID")
        ->allow_extra_args(false);
    command->footer(fmt::format("{}{}", sid_syntax_help, trace_explanation));
    command->callback([request, &options] { run_trace(*request, options.json); });
}

}  // namespace csidctl
