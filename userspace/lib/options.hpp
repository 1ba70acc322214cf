// SPDX-License-Identifier: GPL-2.0
// A SID's options: the one table from which they are encoded, read, compared and printed.
#pragma once

#include <linux/seg6_csid.h>

#include <csid/sid.hpp>

#include <algorithm>
#include <array>
#include <initializer_list>
#include <variant>

namespace csid::options {

struct Option {
    /// As in the configuration file and in `ip route`.
    std::string_view name;
    std::uint16_t attribute;
    /// Its type says how it is read and written. A string names a device.
    std::variant<bool Sid::*, std::string Sid::*, std::optional<std::uint32_t> Sid::*,
                 std::optional<Ipv4Address> Sid::*, std::optional<Ipv6Address> Sid::*,
                 std::optional<MacAddress> Sid::*, std::optional<Inner> Sid::*,
                 std::vector<Ipv6Address> Sid::*>
        member;
    bool (*applies_to)(const Action& action);
    /// Of a flag that is raised by this word, and not by "true".
    std::string_view word;
    /// Where `ip -json` has it, as a JSON pointer, if not under its name.
    std::string_view json_path;
    /// The SIDs that share an iif must agree on it.
    bool shared = false;

    /// Calls `visitor` with this option's member of `sid`.
    decltype(auto) visit(auto& sid, const auto& visitor) const {
        return std::visit([&](auto field) -> decltype(auto) { return visitor(sid.*field); },
                          member);
    }
    [[nodiscard]] bool differs(const Sid& one, const Sid& other) const {
        return std::visit([&](auto field) { return one.*field != other.*field; }, member);
    }
    [[nodiscard]] bool is_given(const Sid& sid) const {
        return visit(sid, []<typename Value>(const Value& value) { return value != Value{}; });
    }
};

inline bool always(const Action& /*action*/) { return true; }
inline bool is_compressed(const Action& action) { return action.flavor != Flavor::none; }
inline bool has_neighbour(const Action& action) { return action.behavior != Behavior::end; }
inline bool is_proxy(const Action& action) { return action.is_proxy(); }
inline bool is_static(const Action& action) { return action.behavior == Behavior::static_proxy; }
inline bool is_dynamic(const Action& action) { return action.behavior == Behavior::dynamic_proxy; }
inline bool masquerades(const Action& action) { return action.masquerades(); }
inline bool decapsulates(const Action& action) { return is_static(action) || is_dynamic(action); }
inline bool learns(const Action& action) { return is_dynamic(action) || masquerades(action); }

// clang-format off
inline constexpr auto all = std::to_array<Option>({
    {"lblen",        SEG6_CSID_ATTR_LBLEN,        &Sid::lblen,        is_compressed},
    {"nflen",        SEG6_CSID_ATTR_NFLEN,        &Sid::nflen,        is_compressed},
    {"oif",          SEG6_CSID_ATTR_OIF,          &Sid::oif,          has_neighbour},
    {"iif",          SEG6_CSID_ATTR_IIF,          &Sid::iif,          is_proxy},
    {"nh4",          SEG6_CSID_ATTR_NH4,          &Sid::nh4,          has_neighbour},
    {"nh6",          SEG6_CSID_ATTR_NH6,          &Sid::nh6,          has_neighbour},
    {"lladdr",       SEG6_CSID_ATTR_LLADDR,       &Sid::lladdr,       has_neighbour},
    {"inner",        SEG6_CSID_ATTR_INNER,        &Sid::inner,        decapsulates},
    {.name = "segs", .attribute = SEG6_CSID_ATTR_SEGS, .member = &Sid::segs,
     .applies_to = is_static, .json_path = "/srh/segs"},
    {"tunsrc",       SEG6_CSID_ATTR_TUNSRC,       &Sid::tunsrc,       is_static},
    {"reduced",      SEG6_CSID_ATTR_REDUCED,      &Sid::reduced,      is_static},
    {"hoplimit",     SEG6_CSID_ATTR_HOPLIMIT,     &Sid::hoplimit,     is_static},
    {"hlmargin",     SEG6_CSID_ATTR_HLMARGIN,     &Sid::hlmargin,     is_dynamic},
    {.name = "caching", .attribute = SEG6_CSID_ATTR_CACHING, .member = &Sid::caching,
     .applies_to = masquerades, .shared = true},
    {.name = "cache", .attribute = SEG6_CSID_ATTR_CACHE_FLOW, .member = &Sid::cache_flow,
     .applies_to = learns, .word = "flow", .shared = true},
    {.name = "cachesize", .attribute = SEG6_CSID_ATTR_CACHESIZE, .member = &Sid::cachesize,
     .applies_to = learns, .shared = true},
    {.name = "cachetimeout", .attribute = SEG6_CSID_ATTR_CACHETIMEOUT, .member = &Sid::cachetimeout,
     .applies_to = learns, .shared = true},
    {"broadcast",    SEG6_CSID_ATTR_BROADCAST,    &Sid::broadcast,    decapsulates},
    {"strict",       SEG6_CSID_ATTR_STRICT,       &Sid::strict,       decapsulates},
    {.name = "table", .attribute = SEG6_CSID_ATTR_TABLE, .member = &Sid::table,
     .applies_to = always, .json_path = "/seg6_table", .shared = true},
});
// clang-format on

/// Null if there is none.
constexpr const Option* find(std::string_view name) {
    const auto* found = std::ranges::find(all, name, &Option::name);
    return found != all.end() ? found : nullptr;
}

/// All of them: those named first, and then the rest in the table's order.
constexpr auto led_by(std::initializer_list<std::string_view> names) {
    auto ordered = all;
    auto* rest = ordered.begin();
    for (const std::string_view name : names) {
        auto* const found = std::ranges::find(rest, ordered.end(), name, &Option::name);
        std::rotate(rest++, found, found + 1);
    }
    return ordered;
}

}  // namespace csid::options
