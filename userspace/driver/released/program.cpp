// SPDX-License-Identifier: GPL-2.0
// A program written for the first release of libcsid.so.0, whose headers are in csid/ beside
// it. It calls all that they declare. Neither it nor they may change while the soname stays.
#include <csid/client.hpp>
#include <csid/monitor.hpp>
#include <csid/segments.hpp>

#include <poll.h>

#include <iostream>

namespace {

template <typename Value>
Value parsed(std::string_view text) {
    const auto value = Value::parse(text);
    if (!value) {
        throw std::invalid_argument(std::string(text));
    }
    return *value;
}

void say(const auto& first, const auto&... rest) {
    std::cout << first;
    ((std::cout << ' ' << rest), ...);
    std::cout << std::endl;
}

csid::Sid proxy() {
    return {.prefix = parsed<csid::Prefix>("fcbb:0:100::/48"),
            .action = parsed<csid::Action>("End.AD.NEXT-CSID"),
            .oif = "svc-out",
            .iif = "svc-in",
            .nh4 = parsed<csid::Ipv4Address>("10.0.1.2"),
            .strict = true};
}

/// These cross the library's boundary by value, so their sizes are part of its ABI.
void print_sizes() {
    using namespace csid;
    say("sizes", sizeof(Action), sizeof(Prefix), sizeof(Sid), sizeof(SidKey), sizeof(Route),
        sizeof(Problem), sizeof(Counters), sizeof(RouteStatus), sizeof(ModuleInfo), sizeof(Client),
        sizeof(Error), sizeof(Srh), sizeof(Flow), sizeof(LearnedHeader), sizeof(LearnedChain),
        sizeof(LatestSrh), sizeof(CacheEntry), sizeof(PacketDropped), sizeof(CacheChanged),
        sizeof(StateChanged), sizeof(RouteChanged), sizeof(Event), sizeof(Monitor),
        sizeof(Steering), sizeof(Position), sizeof(Hop), sizeof(Walk));
}

void use_values() {
    const csid::Sid sid = csid::with_defaults(proxy());
    say(to_string(parsed<csid::Prefix>("FCBB:0:100::1/48").masked()),
        sid.prefix.contains(parsed<csid::Ipv6Address>("fcbb:0:100:200::")),
        to_string(parsed<csid::MacAddress>("02:00:00:00:00:0A")));
    say(sid.action.code_point().value_or(0), csid::Action::from_code_point(183) == sid.action,
        csid::module_actions().size() >= 14, sid.block_length(), sid.nflen.value_or(0),
        to_string(sid.inner.value_or(csid::Inner::ethernet)));
    say(to_string(csid::drop_reasons().front()), !explain(csid::drop_reasons().front()).empty());

    csid::Sid other = sid;
    other.prefix = parsed<csid::Prefix>("fcbb:0:101::/48");
    other.reduced = true;
    for (const auto& problem : {find_problem(sid), find_format_problem(sid), find_problem(other),
                                find_clash(sid, other), csid::find_name_problem("oif", "a/b")}) {
        say("problem", problem ? problem->option : "none");
    }
}

void use_segments() {
    const csid::Sid end{.prefix = parsed<csid::Prefix>("fcbb:0:200::/48"),
                        .action = {csid::Behavior::end, csid::Flavor::next}};
    const csid::SidLookup lookup = [&](const csid::Ipv6Address& address) {
        return end.prefix.contains(address) ? end : proxy();
    };
    const auto entries = csid::compress(std::vector{proxy(), end});
    say(to_string(entries.at(0)), expand(entries, lookup).size(),
        srh_size(entries.size(), csid::HeadEnd::encap));

    const auto [destination, segment_list, segments_left, payload] = steer(entries);
    const auto [hops, ending, cause] =
        csid::walk({destination, segment_list, segments_left, 4}, lookup);
    for (const auto& [arrival, sid, served, masqueraded] : hops) {
        say("hop", to_string(arrival.destination), served);
    }
    say("delivered", ending == csid::Walk::Ending::delivered);
}

template <typename Kind>
Kind await(csid::Monitor& monitor) {
    pollfd readable{.fd = monitor.fd(), .events = POLLIN};
    while (poll(&readable, 1, 30'000) > 0) {
        for (const csid::Event& event : monitor.read()) {
            if (const auto* wanted = std::get_if<Kind>(&event)) {
                return *wanted;
            }
        }
    }
    throw std::runtime_error("no event came");
}

void print_status(const csid::RouteStatus& status) {
    const auto& [route, standby, counters] = status;
    say(to_string(route.key()), to_string(route.sid.action), to_string(route.state),
        to_string(route.sid.nh4.value_or(csid::Ipv4Address{})), route.sid.strict, route.metric,
        standby, counters.to_service.packets, counters.cache_entries);
}

void use_the_module() {
    csid::Client client;
    csid::Monitor monitor;
    say(!client.info().version.empty(), client.find_device("svc-out").value_or("none"));
    const csid::Route route{.sid = proxy()};
    const csid::Route standby{.sid = proxy(), .metric = 2000};
    client.add(route);
    client.replace(standby);
    say("added", to_string(await<csid::RouteChanged>(monitor).route.key()));

    // The test sends a packet now, and ends our input once that has been served.
    std::cin.get();
    say("learned", to_string(await<csid::CacheChanged>(monitor).sid));
    client.set_state(route.key(), csid::State::bypass);
    say("state", to_string(await<csid::StateChanged>(monitor).state));
    for (const auto& listed : {client.list(), client.in_use()}) {
        for (const auto& status : listed) {
            print_status(status);
        }
    }
    client.for_each_cache_entry(route.key(), [](const csid::CacheEntry& entry) {
        say("cached", to_string(std::get<csid::LearnedHeader>(entry.content).destination));
    });
    say("flushed", client.flush_cache(std::nullopt));

    try {
        client.add(route);
    } catch (const csid::Error& error) {
        say("exists", error.code() == std::errc::file_exists);
    }
    client.remover()(standby);
    client.remove(route);
    say("left", client.list().size());
}

}  // namespace

int main() {
    try {
        print_sizes();
        use_values();
        use_segments();
        use_the_module();
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
