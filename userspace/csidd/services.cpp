// SPDX-License-Identifier: GPL-2.0
#include "csidd/services.hpp"

#include <spdlog/spdlog.h>

#include <set>
#include <utility>

#include "csidd/text.hpp"

namespace csidd {

Services::Service::Service(const csid::Sid& sid)
    : oif(sid.oif), iif(sid.return_device()), nh4(sid.nh4), nh6(sid.nh6) {}

std::string Services::Service::name() const {
    std::string text = "service";
    if (nh4) {
        text += " " + to_string(*nh4);
    } else if (nh6) {
        text += " " + to_string(*nh6);
    }
    return fmt::format("{} on \"{}\"", text, printable(oif));
}

std::optional<std::string> Services::Service::link_fault(const Links& links) const {
    for (const std::string* device : {&oif, &iif}) {
        const Link* link = links.find(*device);
        if (link == nullptr) {
            return fmt::format("\"{}\" does not exist", printable(*device));
        }
        if (!link->up || !link->carrier) {
            return fmt::format("\"{}\" {}", printable(*device),
                               link->up ? "has no carrier" : "is not up");
        }
    }
    return std::nullopt;
}

std::optional<NextHop> Services::Service::next_hop(const Links& links) const {
    const Link* link = links.find(oif);
    if (link == nullptr || !link->carrier || !link->resolves) {
        return std::nullopt;
    }
    if (nh4) {
        return NextHop{link->index, *nh4};
    }
    if (nh6) {
        return NextHop{link->index, *nh6};
    }
    return std::nullopt;
}

void Services::update(const csid::config::Config& config, const Links& links, Time now) {
    auto known = std::exchange(services_, {});
    for (const auto& proxy : config.proxies) {
        if (proxy.route.sid.action.is_proxy()) {
            const Service service(proxy.route.sid);
            services_.insert(known.extract(service));
            services_.try_emplace(service, damping_);
        }
    }

    std::set<NextHop> next_hops;
    for (const auto& [service, damper] : services_) {
        if (const auto next_hop = service.next_hop(links)) {
            next_hops.insert(*next_hop);
        }
    }
    neighbours_.watch(next_hops, now);

    for (auto& [service, damper] : services_) {
        judge(service, damper, links, now);
    }
}

void Services::judge(const Service& service, Damper& damper, const Links& links, Time now) const {
    const auto fault = service.link_fault(links);
    Health seen = fault ? Health::down : Health::up;
    if (const auto next_hop = service.next_hop(links); next_hop && !fault) {
        seen = neighbours_.health(*next_hop);
    }

    const Damper before = damper;
    damper.observe(seen, now);
    if (damper.health() == before.health()) {
        if (damper.release_time() && !before.release_time()) {
            spdlog::info("{} is back, but held down for {} ms", service.name(),
                         damper.hold_down().count());
        }
    } else if (damper.health() == Health::up) {
        spdlog::info("{} is up", service.name());
    } else {
        spdlog::warn("{} is down: {}", service.name(), fault.value_or("it answers no probe"));
    }
}

const Damper* Services::find(const csid::Sid& sid) const {
    const auto found = sid.action.is_proxy() ? services_.find(Service(sid)) : services_.end();
    return found == services_.end() ? nullptr : &found->second;
}

std::optional<Time> Services::next_release() const {
    std::optional<Time> next;
    for (const auto& [service, damper] : services_) {
        if (const auto time = damper.release_time(); time && (!next || *time < *next)) {
            next = time;
        }
    }
    return next;
}

}  // namespace csidd
