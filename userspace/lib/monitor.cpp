// SPDX-License-Identifier: GPL-2.0
#include <csid/monitor.hpp>

#include "lib/codec.hpp"
#include "lib/lookup.hpp"

#include <linux/genetlink.h>
#include <linux/rtnetlink.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <cerrno>

namespace csid {
namespace netlink {

/// One descriptor that is readable while any of its sockets is.
class SocketSet {
public:
    SocketSet() : fd_(epoll_create1(EPOLL_CLOEXEC)) {
        if (fd_ < 0) {
            throw_errno(errno, "Cannot watch netlink sockets");
        }
    }
    ~SocketSet() { close(fd_); }
    SocketSet(const SocketSet&) = delete;
    SocketSet& operator=(const SocketSet&) = delete;

    void add(const Socket& socket) const {
        epoll_event readable{.events = EPOLLIN};
        if (epoll_ctl(fd_, EPOLL_CTL_ADD, socket.fd(), &readable) < 0) {
            throw_errno(errno, "Cannot watch a netlink socket");
        }
    }
    [[nodiscard]] int fd() const { return fd_; }

private:
    int fd_;
};

}  // namespace netlink

struct Monitor::Impl {
    netlink::Socket routing{NETLINK_ROUTE};
    netlink::Socket generic{NETLINK_GENERIC};
    lookup::Module module = lookup::find_module(generic);
    netlink::SocketSet both;

    [[nodiscard]] bool tells_of_unloading(const netlink::Message& notice) const {
        return notice.header<genlmsghdr>().cmd == CTRL_CMD_DELFAMILY &&
               codec::command_attributes(notice).get<std::uint16_t>(CTRL_ATTR_FAMILY_ID) ==
                   module.family;
    }
};

Monitor::Monitor() : impl_(std::make_unique<Impl>()) {
    impl_->generic.subscribe(impl_->module.event_group);
    // The controller's one multicast group has the controller's own number.
    impl_->generic.subscribe(GENL_ID_CTRL);
    impl_->routing.subscribe(RTNLGRP_IPV6_ROUTE);
    impl_->both.add(impl_->generic);
    impl_->both.add(impl_->routing);
}

Monitor::~Monitor() = default;
Monitor::Monitor(Monitor&& other) noexcept = default;
Monitor& Monitor::operator=(Monitor&& other) noexcept = default;

int Monitor::fd() const { return impl_->both.fd(); }

std::vector<Event> Monitor::read() {
    std::vector<Event> events;
    const codec::DeviceName name_of = lookup::device_names(impl_->routing);

    const bool all_routes = impl_->routing.read_pending([&](const netlink::Message& message) {
        if (auto status = codec::decode_route(message, impl_->module.info.encap_type, name_of)) {
            events.emplace_back(
                RouteChanged{std::move(status->route), message.type == RTM_DELROUTE});
        }
    });
    const bool all_events = impl_->generic.read_pending([&](const netlink::Message& message) {
        if (message.type == GENL_ID_CTRL) {
            if (impl_->tells_of_unloading(message)) {
                events.emplace_back(ModuleUnloaded{});
            }
        } else if (auto event = codec::decode_event(message)) {
            events.push_back(std::move(*event));
        }
    });

    // Last, as what was still queued is older than the gap.
    if (!all_routes || !all_events) {
        events.emplace_back(EventsLost{});
    }
    return events;
}

}  // namespace csid
