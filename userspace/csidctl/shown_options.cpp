// SPDX-License-Identifier: GPL-2.0
#include "csidctl/shown_options.hpp"

#include "lib/options.hpp"

namespace csidctl {
namespace {

struct OptionAsJson {
    const csid::options::Option& option;

    Json operator()(bool raised) const {
        return option.word.empty() ? Json(raised) : Json(option.word);
    }

    Json operator()(const std::string& device) const { return device; }
    Json operator()(std::uint32_t number) const { return number; }
    Json operator()(const auto& value) const { return to_string(value); }

    template <typename Value>
    Json operator()(const std::optional<Value>& value) const {
        return value ? (*this)(*value) : Json();
    }

    Json operator()(const std::vector<csid::Ipv6Address>& addresses) const {
        Json list = Json::array();
        std::ranges::transform(addresses, std::back_inserter(list), *this);
        return list;
    }
};

Json given_options(const csid::Sid& sid, bool devices) {
    static constexpr auto shown = csid::options::led_by({"lblen", "nflen", "inner"});
    Json object = Json::object();
    for (const auto& option : shown) {
        const bool is_device = std::holds_alternative<std::string csid::Sid::*>(option.member);
        if (is_device == devices && option.is_given(sid)) {
            Json& place = option.json_path.empty()
                              ? object[std::string(option.name)]
                              : object[Json::json_pointer(std::string(option.json_path))];
            place = option.visit(sid, OptionAsJson{option});
        }
    }
    return object;
}

}  // namespace

Json shown_devices(const csid::Sid& sid) { return given_options(sid, true); }

Json shown_options(const csid::Sid& sid) { return given_options(sid, false); }

}  // namespace csidctl
