// SPDX-License-Identifier: GPL-2.0
#include "csidd/link_dump.hpp"

#include <sys/socket.h>
// The kernel's headers give way to libc's only if those come first.
#include <netinet/in.h>

#include <linux/if.h>
#include <linux/ipv6.h>
#include <linux/rtnetlink.h>

#include <algorithm>
#include <utility>

namespace csidd {
namespace {

/// One of the device's net.ipv6.conf settings; nothing if it has no IPv6.
std::optional<std::int32_t> ipv6_setting(const csid::netlink::Attributes& link,
                                         std::size_t setting) {
    const auto ipv6 = link.nested(IFLA_AF_SPEC).nested(AF_INET6);
    const auto* settings = ipv6.find(IFLA_INET6_CONF);
    const std::size_t offset = setting * sizeof(std::int32_t);
    if (settings == nullptr || settings->payload.size() <= offset) {
        return std::nullopt;
    }
    return csid::netlink::read_front<std::int32_t>(settings->payload.subspan(offset));
}

Link parse_link(const csid::netlink::Message& message) {
    const auto header = message.header<ifinfomsg>();
    const auto attributes = message.attributes<ifinfomsg>();
    const auto has = [&](unsigned flags) { return (header.ifi_flags & flags) != 0; };

    Link link{.index = header.ifi_index,
              .name = attributes.string(IFLA_IFNAME),
              .up = has(IFF_UP),
              .carrier = has(IFF_LOWER_UP) && has(IFF_RUNNING),
              .resolves = !has(IFF_NOARP | IFF_POINTOPOINT | IFF_LOOPBACK)};
    link.holds_routes =
        link.up && !has(IFF_LOOPBACK) && ipv6_setting(attributes, DEVCONF_DISABLE_IPV6) == 0 &&
        (link.carrier || ipv6_setting(attributes, DEVCONF_IGNORE_ROUTES_WITH_LINKDOWN) == 0);

    for (const auto& property : attributes.nested(IFLA_PROP_LIST)) {
        if (property.type == IFLA_ALT_IFNAME) {
            link.altnames.emplace_back(property.payload.begin(),
                                       std::ranges::find(property.payload, 0));
        }
    }
    return link;
}

}  // namespace

Links dump_links(csid::netlink::Socket& socket) {
    std::vector<Link> links;
    csid::netlink::retry_interrupted([&] {
        links.clear();
        csid::netlink::Request request(RTM_GETLINK, 0, ifinfomsg{});
        request.put(IFLA_EXT_MASK, std::uint32_t{RTEXT_FILTER_SKIP_STATS});
        return socket.dump(std::move(request), [&](const csid::netlink::Message& message) {
            links.push_back(parse_link(message));
        });
    });
    return Links(std::move(links));
}

}  // namespace csidd
