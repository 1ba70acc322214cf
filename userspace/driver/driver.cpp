// SPDX-License-Identifier: GPL-2.0
// Makes one call of libcsid for each line that it reads, on one Client and one
// Monitor. The answer ends with "ok" or "error ERRNO SENTENCE". A route is
// written PREFIX ACTION OPTION=VALUE..., and printed with its defaults.
#include <linux/netlink.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csid/client.hpp>
#include <csid/monitor.hpp>

#include <iostream>
#include <sstream>

namespace {

using csid::Route;

/// The netlink protocol whose next dump is to pause after its first datagram.
std::optional<int> protocol_to_pause;

/// Says "paused" and waits for a line, so that a test can interrupt the dump.
void pause_if_asked(int socket, const nlmsghdr& first) {
    int protocol = 0;
    socklen_t size = sizeof(protocol);
    if ((first.nlmsg_flags & NLM_F_MULTI) != 0 &&
        getsockopt(socket, SOL_SOCKET, SO_PROTOCOL, &protocol, &size) == 0 &&
        protocol == protocol_to_pause) {
        protocol_to_pause.reset();
        std::cout << "paused\n";
        std::string line;
        std::getline(std::cin, line);
    }
}

void for_each_option(auto& route, const auto& visit) {
    auto& sid = route.sid;
    visit("lblen", sid.lblen);
    visit("nflen", sid.nflen);
    visit("oif", sid.oif);
    visit("iif", sid.iif);
    visit("nh4", sid.nh4);
    visit("nh6", sid.nh6);
    visit("lladdr", sid.lladdr);
    visit("inner", sid.inner);
    visit("segs", sid.segs);
    visit("tunsrc", sid.tunsrc);
    visit("reduced", sid.reduced);
    visit("hoplimit", sid.hoplimit);
    visit("hlmargin", sid.hlmargin);
    visit("caching", sid.caching);
    visit("cache_flow", sid.cache_flow);
    visit("cachesize", sid.cachesize);
    visit("cachetimeout", sid.cachetimeout);
    visit("broadcast", sid.broadcast);
    visit("strict", sid.strict);
    visit("seg6_table", sid.table);
    visit("state", route.state);
    visit("dev", route.dev);
    visit("table", route.table);
    visit("metric", route.metric);
    visit("proto", route.protocol);
}

template <typename T>
void read_value(const std::string& text, T& value) {
    if constexpr (std::is_integral_v<T>) {
        value = static_cast<T>(std::stoul(text));
    } else if constexpr (std::is_enum_v<T>) {
        // Their to_string() throws past the last.
        for (int number = 0; to_string(value = static_cast<T>(number)) != text;) {
            ++number;
        }
    } else {
        value = T::parse(text).value();
    }
}

void read_value(const std::string& text, std::string& value) { value = text; }

void read_value(const std::string& text, std::vector<csid::Ipv6Address>& list) {
    std::istringstream items(text);
    for (std::string item; std::getline(items, item, ',');) {
        read_value(item, list.emplace_back());
    }
}

template <typename T>
void read_value(const std::string& text, std::optional<T>& value) {
    read_value(text, value.emplace());
}

/// Empty for an option that is not set.
template <typename T>
std::string text_of(const T& value) {
    if constexpr (std::is_integral_v<T>) {
        return std::to_string(value);
    } else {
        return std::string(to_string(value));
    }
}

std::string text_of(bool flag) { return flag ? "1" : ""; }

std::string text_of(const std::string& value) { return value; }

std::string text_of(const std::vector<csid::Ipv6Address>& list) {
    std::string text;
    for (const auto& address : list) {
        text += (text.empty() ? "" : ",") + to_string(address);
    }
    return text;
}

template <typename T>
std::string text_of(const std::optional<T>& value) {
    return value ? text_of(*value) : "";
}

Route read_route(std::istream& words) {
    Route route;
    std::string word;
    words >> word;
    read_value(word, route.sid.prefix);
    words >> word;
    read_value(word, route.sid.action);
    while (words >> word) {
        for_each_option(route, [&](const std::string& name, auto& value) {
            if (word.starts_with(name + "=")) {
                read_value(word.substr(name.size() + 1), value);
            }
        });
    }
    return route;
}

void print_route(Route route) {
    route.sid = with_defaults(route.sid);
    std::cout << to_string(route.sid.prefix) << ' ' << to_string(route.sid.action);
    for_each_option(route, [](const char* name, const auto& value) {
        if (const std::string text = text_of(value); !text.empty()) {
            std::cout << ' ' << name << '=' << text;
        }
    });
    std::cout << '\n';
}

void print_events(csid::Monitor& monitor) {
    pollfd readable{.fd = monitor.fd(), .events = POLLIN};
    if (poll(&readable, 1, 0) != 1) {
        return;
    }
    for (const csid::Event& event : monitor.read()) {
        if (const auto* change = std::get_if<csid::RouteChanged>(&event)) {
            std::cout << (change->removed ? "removed " : "added ")
                      << to_string(change->route.sid.prefix) << '\n';
        } else if (const auto* state = std::get_if<csid::StateChanged>(&event)) {
            std::cout << to_string(state->state) << ' ' << to_string(state->sid.prefix) << '\n';
        } else {
            std::cout << (std::holds_alternative<csid::EventsLost>(event) ? "lost\n" : "other\n");
        }
    }
}

/// Prints what the library expects of the kernel, and then asks that.
void try_route(csid::Client& client, const Route& route) {
    auto problem = find_problem(route.sid);
    for (const auto& other : client.in_use()) {
        problem = problem ? problem : find_clash(route.sid, other.route.sid);
    }
    if (problem) {
        std::cout << problem->cause << '\n';
    }
    client.add(route);
    client.remove(route);
}

void call(csid::Client& client, std::optional<csid::Monitor>& monitor, std::istream& words) {
    std::string verb;
    words >> verb;
    if (verb == "add") {
        client.add(read_route(words));
    } else if (verb == "replace") {
        client.replace(read_route(words));
    } else if (verb == "remove") {
        client.remove(read_route(words));
    } else if (verb == "set_state") {
        const Route route = read_route(words);
        client.set_state(route.key(), route.state);
    } else if (verb == "try") {
        try_route(client, read_route(words));
    } else if (verb == "pause") {
        words >> protocol_to_pause.emplace();
    } else if (verb == "echo") {
        print_route(read_route(words));
    } else if (verb == "list" || verb == "in_use") {
        for (const auto& status : verb == "list" ? client.list() : client.in_use()) {
            print_route(status.route);
        }
    } else if (verb == "prefixes" || verb == "prefixes_in_use") {
        for (const auto& status : verb == "prefixes" ? client.list() : client.in_use()) {
            std::cout << to_string(status.route.sid.prefix) << '\n';
        }
    } else if (verb == "count_cache") {
        int count = 0;
        const bool exact = client.for_each_cache_entry(std::nullopt, [&](const auto&) { ++count; });
        std::cout << (exact ? std::to_string(count) : "interrupted") << '\n';
    } else if (verb == "abandon_cache") {
        client.for_each_cache_entry(std::nullopt, [](const auto&) {
            throw csid::Error(std::errc::operation_canceled, "The visitor threw");
        });
    } else if (verb == "flush") {
        std::cout << client.flush_cache(std::nullopt) << '\n';
    } else if (verb == "monitor") {
        monitor.emplace();
    } else if (verb == "events") {
        print_events(monitor.value());
    } else {
        throw std::invalid_argument("No such call: " + verb);
    }
}

}  // namespace

/// Takes the place of the C library's, for libcsid too.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" ssize_t recvfrom(int socket, void* buffer, std::size_t room, int flags, sockaddr* sender,
                            socklen_t* sender_size) {
    const ssize_t size = syscall(SYS_recvfrom, socket, buffer, room, flags, sender, sender_size);
    if (protocol_to_pause && size >= static_cast<ssize_t>(sizeof(nlmsghdr))) {
        pause_if_asked(socket, *static_cast<const nlmsghdr*>(buffer));
    }
    return size;
}

int main() try {
    std::ios::sync_with_stdio(false);
    csid::Client client;
    std::optional<csid::Monitor> monitor;
    for (std::string line; std::getline(std::cin, line);) {
        try {
            std::istringstream words(line);
            call(client, monitor, words);
            std::cout << "ok\n";
        } catch (const csid::Error& error) {
            std::cout << "error " << static_cast<int>(error.code()) << ' ' << error.what() << '\n';
        }
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
