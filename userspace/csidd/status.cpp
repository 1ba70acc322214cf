// SPDX-License-Identifier: GPL-2.0
#include "csidd/status.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace csidd {

std::string summarize(const Status& status) {
    const auto count = [&](std::optional<csid::State> state) {
        return std::ranges::count(status.proxies, state, &ProxyStatus::state);
    };

    std::string text = "Waiting for the seg6_csid module";
    if (status.module_version) {
        text = fmt::format("{} active, {} dropping, {} bypassed, {} without a route",
                           count(csid::State::active), count(csid::State::drop),
                           count(csid::State::bypass), count(std::nullopt));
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
