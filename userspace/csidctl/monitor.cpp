// SPDX-License-Identifier: GPL-2.0
#include <fmt/chrono.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <csid/error.hpp>
#include <csid/monitor.hpp>

#include <array>
#include <cerrno>
#include <chrono>
#include <limits>
#include <system_error>

#include "csidctl/command.hpp"
#include "csidctl/output.hpp"

namespace csidctl {
namespace {

struct MonitorLine {
    std::string event;
    std::optional<csid::SidKey> sid;
    Json fields = Json::object();
    /// For people, so left out of JSON.
    std::string_view remark;
};

MonitorLine noting_suppressed(MonitorLine line, std::uint32_t suppressed) {
    if (suppressed != 0) {
        line.fields["suppressed"] = suppressed;
    }
    return line;
}

MonitorLine monitor_line(const csid::PacketDropped& drop) {
    return noting_suppressed({.event = "dropped",
                              .sid = drop.sid,
                              .fields = {{"reason", to_string(drop.reason)}},
                              .remark = explain(drop.reason)},
                             drop.suppressed);
}

MonitorLine monitor_line(const csid::CacheChanged& change) {
    return noting_suppressed(
        {.event = change.overwritten ? "overwritten" : "learned", .sid = change.sid},
        change.suppressed);
}

MonitorLine monitor_line(const csid::StateChanged& change) {
    return {.event = "changed", .sid = change.sid, .fields = {{"state", to_string(change.state)}}};
}

MonitorLine monitor_line(const csid::RouteChanged& change) {
    const auto& route = change.route;
    return {.event = change.removed ? "removed" : "installed",
            .sid = route.key(),
            .fields = {{"action", to_string(route.sid.action)},
                       {"state", to_string(route.state)},
                       {"metric", route.metric},
                       {"protocol", route.protocol}}};
}

MonitorLine monitor_line(const csid::EventsLost& /*unused*/) {
    return {.event = "lost", .remark = "Events came faster than they were read; some are missing."};
}

MonitorLine monitor_line(const csid::ModuleUnloaded& /*unused*/) { throw csid::ModuleMissing(); }

std::string monitor_timestamp() {
    using std::chrono::system_clock;
    const auto now = system_clock::now();
    const auto milliseconds = now.time_since_epoch() / std::chrono::milliseconds(1) % 1000;
    return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(system_clock::to_time_t(now)), milliseconds);
}

void print_monitor_line(const MonitorLine& line, bool json) {
    if (json) {
        Json object{{"time", monitor_timestamp()}, {"event", line.event}};
        if (line.sid) {
            object["sid"] = to_string(line.sid->prefix);
            object["table"] = line.sid->table;
        }
        object.update(line.fields);
        print_json(object);
    } else {
        fmt::print("{} {}{}{}{}\n", monitor_timestamp(), line.event,
                   line.sid ? " " + to_string(*line.sid) : "",
                   line.fields.empty() ? "" : " " + as_keywords(line.fields),
                   line.remark.empty() ? "" : fmt::format(": {}", line.remark));
    }
    flush_standard_output();
}

/// Watches the output too, so that "monitor | head" ends without another event.
void wait_for_events(const csid::Monitor& monitor) {
    std::array<pollfd, 2> watched{{{.fd = monitor.fd(), .events = POLLIN}, {.fd = STDOUT_FILENO}}};
    if (poll(watched.data(), watched.size(), -1) < 0 && errno != EINTR) {
        throw std::system_error(errno, std::generic_category(), "cannot wait for events");
    }
    if (watched[1].revents != 0) {
        throw std::system_error(std::make_error_code(std::errc::broken_pipe));
    }
}

void run_monitor(std::optional<std::int64_t> count, bool json) {
    csid::Monitor monitor;
    print_monitor_line({.event = "listening"}, json);
    for (std::int64_t printed = 0;;) {
        wait_for_events(monitor);
        for (const auto& event : monitor.read()) {
            print_monitor_line(
                std::visit([](const auto& each) { return monitor_line(each); }, event), json);
            if (++printed == count) {
                return;
            }
        }
    }
}

}  // namespace

void add_monitor(CLI::App& app, const GlobalOptions& options) {
    auto* command =
        app.add_subcommand("monitor", "Print drops, learning and changes to SIDs as they happen");
    command->footer(
        "The first line, \"listening\", says that no later event will be missed unannounced.\n"
        "Each SID reports at most 10 drops and cache changes a second; \"suppressed\" counts\n"
        "the rest.");
    auto count = std::make_shared<std::optional<std::int64_t>>();
    command->add_option("--count", *count, "Exit after this many events")
        ->type_name("N")
        ->check(
            CLI::Range(std::int64_t{1}, std::numeric_limits<std::int64_t>::max()).description(""));
    command->callback([count, &options] { run_monitor(*count, options.json); });
}

}  // namespace csidctl
