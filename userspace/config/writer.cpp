// SPDX-License-Identifier: GPL-2.0
// YAML::Emitter leaves names such as 007 and no unquoted, and replaces bytes
// that are not UTF-8, so the text is put together here.
#include "config/config.hpp"
#include "config/doubts.hpp"
#include "config/text.hpp"
#include "lib/options.hpp"

#include <fmt/core.h>
#include <yaml-cpp/binary.h>

#include <algorithm>
#include <array>

namespace csid::config {
namespace {

constexpr auto written_options = options::led_by({"lblen", "nflen", "inner", "nh4", "nh6", "lladdr",
                                                  "oif", "iif", "strict", "broadcast", "tunsrc"});

/// Whether every version of YAML reads this as text without quotes, and parse() has no doubt.
bool can_go_unquoted(const std::string& text) {
    constexpr std::array<std::string_view, 8> reserved{"y",  "n",   "yes",  "no",
                                                       "on", "off", "true", "false"};
    const std::string lower = lower_case(text);
    if (lower.empty() || lower.back() == ':' || looks_unset(text) ||
        lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789._-:/") != std::string::npos) {
        return false;
    }
    if (lower.front() >= '0' && lower.front() <= '9') {
        return lower.find('/') != std::string::npos || Ipv4Address::parse(lower).has_value();
    }
    return lower.front() >= 'a' && std::ranges::count(reserved, lower) == 0;
}

struct ValueWriter {
    std::string operator()(bool flag) const { return flag ? "true" : "false"; }
    std::string operator()(std::uint32_t number) const { return std::to_string(number); }

    std::string operator()(const std::string& text) const {
        if (!is_utf8(text)) {
            const std::vector<unsigned char> bytes(text.begin(), text.end());
            return "!!binary " + double_quoted(YAML::EncodeBase64(bytes.data(), bytes.size()));
        }
        return can_go_unquoted(text) ? text : double_quoted(text);
    }

    std::string operator()(const std::vector<std::string>& texts) const {
        std::string items;
        for (const std::string& text : texts) {
            items += (items.empty() ? "" : ", ") + double_quoted(text);
        }
        return "[" + items + "]";
    }
};

/// Leaves out what is not given.
struct SettingList {
    void add(std::string_view key, bool flag) {
        if (flag) {
            settings.push_back({key, true});
        }
    }

    void add(std::string_view key, const std::string& text) {
        if (!text.empty()) {
            settings.push_back({key, text});
        }
    }

    void add(std::string_view key, std::optional<std::uint32_t> number) {
        if (number) {
            settings.push_back({key, *number});
        }
    }

    template <typename Value>
    void add(std::string_view key, const std::optional<Value>& value) {
        if (value) {
            add(key, std::string(csid::to_string(*value)));
        }
    }

    void add(std::string_view key, const std::vector<Ipv6Address>& addresses) {
        std::vector<std::string> texts;
        texts.reserve(addresses.size());
        for (const Ipv6Address& address : addresses) {
            texts.push_back(csid::to_string(address));
        }
        if (!texts.empty()) {
            settings.push_back({key, std::move(texts)});
        }
    }

    void add_unless(std::string_view key, std::uint32_t number, std::uint32_t usual) {
        if (number != usual) {
            settings.push_back({key, number});
        }
    }

    std::vector<Setting> settings;
};

}  // namespace

std::vector<Setting> to_settings(const Proxy& proxy) {
    const Route& route = proxy.route;
    const Sid& sid = route.sid;
    SettingList list;
    list.add("sid", csid::to_string(sid.prefix));
    list.add("action", csid::to_string(sid.action));
    for (const options::Option& option : written_options) {
        if (option.word.empty()) {
            option.visit(sid, [&](const auto& value) { list.add(option.name, value); });
        } else if (option.is_given(sid)) {
            list.add(option.name, std::string(option.word));
        }
    }
    list.add("dev", route.dev);
    list.add_unless("metric", route.metric, default_metric);
    list.add_unless("route-table", route.table, main_table);
    if (proxy.on_failure != OnFailure::drop) {
        list.add("on-failure", std::string(to_string(proxy.on_failure)));
    }
    return std::move(list.settings);
}

std::string to_yaml(const Config& config) {
    if (config.proxies.empty()) {
        return "proxies: []\n";
    }
    std::string text = "proxies:\n";
    for (const Proxy& proxy : config.proxies) {
        std::string_view indent = "  - ";
        for (const Setting& setting : to_settings(proxy)) {
            text += fmt::format("{}{}: {}\n", indent, setting.key,
                                std::visit(ValueWriter{}, setting.value));
            indent = "    ";
        }
    }
    return text;
}

}  // namespace csid::config
