// SPDX-License-Identifier: GPL-2.0
#include "csidctl/settings.hpp"

#include <fmt/core.h>

#include <variant>

namespace csidctl {

Json entry_as_json(const csid::config::Proxy& proxy) {
    Json entry = Json::object();
    for (const auto& setting : csid::config::to_settings(proxy)) {
        entry[std::string(setting.key)] =
            std::visit([](const auto& value) { return Json(value); }, setting.value);
    }
    return entry;
}

Json config_as_json(const csid::config::Config& config) {
    Json proxies = Json::array();
    for (const auto& proxy : config.proxies) {
        proxies.push_back(entry_as_json(proxy));
    }
    return {{"proxies", std::move(proxies)}};
}

void print_config_warning(const std::string& warning, bool json) {
    fmt::print(stderr, "{}\n",
               json
                   ? Json{{"warning", warning}}.dump(-1, ' ', false, Json::error_handler_t::replace)
                   : "csidctl: warning: " + warning);
}

}  // namespace csidctl
