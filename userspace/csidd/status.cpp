// SPDX-License-Identifier: GPL-2.0
#include "csidd/status.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/plan.hpp"

namespace csidd {

Condition condition_of(const csid::Diagnosis& sid) {
    if (sid.shadowed || (sid.standby && !csid::config::has_lost_a_device(sid.route))) {
        return Condition::standby;
    }
    switch (sid.route.state) {
        case csid::State::drop:
            return Condition::drop;
        case csid::State::bypass:
            return Condition::bypass;
        case csid::State::active:
            break;
    }
    return sid.iif_blocked ? Condition::blocked : Condition::active;
}

std::string_view to_string(Condition condition) {
    return condition_names.at(static_cast<std::size_t>(condition));
}

std::string summarize(const Status& status) {
    using enum Condition;
    const auto count = [&](Condition condition) {
        return std::ranges::count(status.proxies, condition,
                                  [](const ProxyStatus& proxy) { return proxy.route.condition; });
    };

    std::string text = "Waiting for the seg6_csid module";
    if (status.module_version) {
        text = fmt::format("{} active, {} dropping, {} bypassed, {} without a route", count(active),
                           count(drop), count(bypass), count(absent));
        for (const Condition rare : {standby, blocked}) {
            if (count(rare) > 0) {
                text += fmt::format(", {} {}", count(rare), to_string(rare));
            }
        }
        if (status.problems > 0) {
            text += fmt::format("; {} not as the file says", status.problems);
        }
    }
    if (status.reloads.last_failed) {
        text += "; the last reload failed";
    }
    if (status.metrics_unserved) {
        text += "; metrics are not served";
    }
    return text;
}

}  // namespace csidd
