// SPDX-License-Identifier: GPL-2.0
// The subcommands "cache" and "flush".
#include <fmt/format.h>

#include <csid/client.hpp>

#include <variant>

#include "csidctl/command.hpp"
#include "csidctl/output.hpp"
#include "csidctl/selection.hpp"

namespace csidctl {
namespace {

Json cached_srh(const csid::Srh& srh) {
    Json list = Json::array();
    for (const auto& segment : srh.segment_list) {
        list.push_back(to_string(segment));
    }
    return {{"segments_left", srh.segments_left}, {"segment_list", std::move(list)}};
}

Json cached_flow(const csid::Flow& flow) {
    const auto text = [](const auto& address) { return to_string(address); };
    Json object{{"src", std::visit(text, flow.source)},
                {"dst", std::visit(text, flow.destination)},
                {"ethertype", fmt::format("{:#06x}", flow.ethertype)}};
    if (!flow.vlans.empty()) {
        object["vlans"] = flow.vlans;
    }
    if (flow.fragment_id) {
        object["fragment_id"] = *flow.fragment_id;
    } else if (flow.protocol) {
        object["protocol"] = *flow.protocol;
        object["sport"] = flow.source_port;
        object["dport"] = flow.destination_port;
    }
    return object;
}

Json cached_content(const csid::LearnedHeader& header) {
    Json object{{"kind", "header"}};
    if (header.flow) {
        object["kind"] = header.flow->fragment_id ? "datagram" : "flow";
        object["inner"] = cached_flow(*header.flow);
    }
    object["outer"] = {{"src", to_string(header.source)},
                       {"dst", to_string(header.destination)},
                       {"hoplimit", header.hop_limit}};
    if (header.srh) {
        object["srh"] = cached_srh(*header.srh);
    }
    return object;
}

Json cached_content(const csid::LearnedChain& chain) {
    Json object{{"kind", "chain"}};
    if (chain.source) {
        object["src"] = to_string(*chain.source);
    }
    if (chain.flow_label) {
        object["flow_label"] = *chain.flow_label;
    }
    object["srh"] = cached_srh(chain.srh);
    object["next"] = to_string(chain.next);
    return object;
}

Json cached_content(const csid::LatestSrh& latest) {
    Json object{{"kind", "latest_srh"}, {"srh", cached_srh(latest.srh)}};
    if (latest.next) {
        object["next"] = to_string(*latest.next);
    }
    return object;
}

Json cache_entry_fields(const csid::CacheEntry& entry) {
    Json fields =
        std::visit([](const auto& content) { return cached_content(content); }, entry.content);
    fields["idle_ms"] = entry.idle.count();
    return fields;
}

Json cache_entry_object(const csid::CacheEntry& entry) {
    Json object{{"sid", to_string(entry.sid.prefix)}, {"table", entry.sid.table}};
    object.update(cache_entry_fields(entry));
    if (const auto* header = std::get_if<csid::LearnedHeader>(&entry.content)) {
        object["bytes"] = fmt::format("{:02x}", fmt::join(header->bytes, ""));
    }
    return object;
}

/// The array is written an element at a time, so that no cache is too large for it.
bool stream_cache_as_json(csid::Client& client, const std::optional<csid::SidKey>& sid) {
    bool first = true;
    const bool exact = client.for_each_cache_entry(sid, [&](const csid::CacheEntry& entry) {
        fmt::print("{}\n{}", first ? '[' : ',', cache_entry_object(entry).dump());
        first = false;
    });
    fmt::print("{}]\n", first ? '[' : '\n');
    return exact;
}

bool stream_cache_as_text(csid::Client& client, const std::optional<csid::SidKey>& sid) {
    return client.for_each_cache_entry(sid, [](const csid::CacheEntry& entry) {
        fmt::print("{} {}\n", to_string(entry.sid), as_keywords(cache_entry_fields(entry)));
    });
}

void run_cache(const SidSelection& selection, bool json) {
    csid::Client client;
    const auto sid = selection.find_in_use(client);
    if (json ? stream_cache_as_json(client, sid) : stream_cache_as_text(client, sid)) {
        return;
    }
    flush_standard_output();
    print_warning("SIDs or caches changed meanwhile: entries may be repeated or missing", json);
}

void run_flush(const SidSelection& selection, bool json) {
    csid::Client client;
    const auto count = client.flush_cache(selection.find_in_use(client));
    if (json) {
        print_json({{"flushed", count}});
    } else {
        fmt::print("Flushed {} {}.\n", count, count == 1 ? "entry" : "entries");
    }
}

std::shared_ptr<SidSelection> add_cache_selection(CLI::App& command) {
    auto selection = SidSelection::add_to(command);
    // Or "flush --table 7" would flush every table.
    command.get_option("--table")->needs("SID");
    return selection;
}

}  // namespace

void add_cache(CLI::App& app, const GlobalOptions& options) {
    auto* command = app.add_subcommand("cache", "List what proxies have learned, an entry a line");
    command->footer("A segment_list is as on the wire: the last segment to visit comes first.");
    command->callback([selection = add_cache_selection(*command), &options] {
        run_cache(*selection, options.json);
    });
}

void add_flush(CLI::App& app, const GlobalOptions& options) {
    auto* command = app.add_subcommand("flush", "Make proxies forget what they have learned");
    command->footer("Packets that are inside a service may be dropped when they return.");
    command->callback([selection = add_cache_selection(*command), &options] {
        run_flush(*selection, options.json);
    });
}

}  // namespace csidctl
