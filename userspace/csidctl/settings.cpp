// SPDX-License-Identifier: GPL-2.0
#include "csidctl/settings.hpp"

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

csid::config::Config read_config_file(const std::string& file, bool json) {
    auto config = csid::config::read_file(file);
    for (const auto& warning : config.warnings) {
        print_warning(warning, json);
    }
    return config;
}

}  // namespace csidctl
