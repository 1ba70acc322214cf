// SPDX-License-Identifier: GPL-2.0
// Adds a dynamic proxy, lists every SID, and removes the proxy again.
//
//   c++ -std=c++20 example.cpp $(pkg-config --cflags --libs libcsid)
#include <csid/client.hpp>

#include <iostream>

int main(int argc, char** argv) try {
    const auto prefix = argc == 4 ? csid::Prefix::parse(argv[1]) : std::nullopt;
    const auto service = argc == 4 ? csid::Ipv6Address::parse(argv[2]) : std::nullopt;
    if (!prefix || !service) {
        std::cerr << "Usage: " << argv[0] << " SID/LENGTH SERVICE-IPV6-ADDRESS INTERFACE\n";
        return 2;
    }

    csid::Route proxy;
    proxy.sid.prefix = *prefix;
    proxy.sid.action = {csid::Behavior::dynamic_proxy, csid::Flavor::next};
    proxy.sid.nh6 = service;
    proxy.sid.oif = argv[3];

    csid::Client client;
    client.add(proxy);
    for (const csid::RouteStatus& status : client.list()) {
        const csid::Sid& sid = status.route.sid;
        std::cout << to_string(sid.prefix) << ' ' << to_string(sid.action) << " has received "
                  << status.counters.received << " packets\n";
    }
    client.remove(proxy);
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
