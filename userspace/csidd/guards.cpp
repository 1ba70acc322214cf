// SPDX-License-Identifier: GPL-2.0
#include "csidd/guards.hpp"

#include <linux/rtnetlink.h>
#include <sys/socket.h>

#include <algorithm>

#include "config/plan.hpp"

namespace csidd {
namespace {

csid::netlink::Request about_guard(const csid::SidKey& key, std::uint16_t type,
                                   std::uint16_t flags) {
    csid::netlink::Request request(
        type, flags,
        rtmsg{.rtm_family = AF_INET6,
              .rtm_dst_len = static_cast<std::uint8_t>(key.prefix.length),
              .rtm_protocol = csid::config::daemon_protocol,
              .rtm_type = RTN_BLACKHOLE});
    request.put(RTA_DST, key.prefix.address);
    request.put(RTA_TABLE, key.table);
    request.put(RTA_PRIORITY, guard_metric);
    return request;
}

}  // namespace

std::set<csid::SidKey> guards_for(const csid::config::Config& config,
                                  const std::set<csid::Prefix>& local_sids) {
    std::set<unsigned> lengths;
    for (const auto& sid : local_sids) {
        lengths.insert(sid.length);
    }
    const auto is_covered = [&](const csid::Prefix& prefix) {
        return std::any_of(
            lengths.begin(), lengths.lower_bound(prefix.length), [&](unsigned length) {
                return local_sids.contains(csid::Prefix{prefix.address, length}.masked());
            });
    };

    std::set<csid::SidKey> keys;
    for (const auto& [route, on_failure] : config.proxies) {
        if (route.sid.action.is_proxy() && on_failure == csid::config::OnFailure::drop &&
            route.metric != guard_metric && is_covered(route.key().prefix)) {
            keys.insert(route.key());
        }
    }
    return keys;
}

bool is_guard(const csid::netlink::Message& route) {
    const auto header = route.header<rtmsg>();
    return header.rtm_protocol == csid::config::daemon_protocol &&
           header.rtm_type == RTN_BLACKHOLE &&
           route.attributes<rtmsg>().get<std::uint32_t>(RTA_PRIORITY) == guard_metric;
}

void add_guard(csid::netlink::Socket& socket, const csid::SidKey& key) {
    try {
        socket.request(about_guard(key, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_EXCL));
    } catch (const csid::Error& error) {
        // Another's route of that metric keeps the packets from a shorter prefix as well.
        if (error.code() != std::errc::file_exists) {
            throw;
        }
    }
}

void remove_guard(csid::netlink::Socket& socket, const csid::SidKey& key) {
    socket.request(about_guard(key, RTM_DELROUTE, 0));
}

}  // namespace csidd
