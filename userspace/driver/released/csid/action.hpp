// SPDX-License-Identifier: GPL-2.0
// What a SID does, and the words for it.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace csid {

enum class Behavior { end, end_x, static_proxy, dynamic_proxy, masquerade, masquerade_nat };
enum class Flavor { none, next, replace };

struct Action {
    Behavior behavior = Behavior::end;
    Flavor flavor = Flavor::none;

    /// Such as "End.AS.NEXT-CSID", in any letter case. Takes every combination,
    /// also those that are mainline's and not the module's.
    [[nodiscard]] static std::optional<Action> parse(std::string_view name);
    [[nodiscard]] static std::optional<Action> from_code_point(std::uint32_t code_point);
    /// The IANA number, if the module implements this action.
    [[nodiscard]] std::optional<std::uint32_t> code_point() const;

    [[nodiscard]] bool is_proxy() const { return behavior >= Behavior::static_proxy; }
    [[nodiscard]] bool masquerades() const { return behavior >= Behavior::masquerade; }
    auto operator<=>(const Action&) const = default;
};

/// Those that the module implements.
[[nodiscard]] std::span<const Action> module_actions();

/// Bits of locator block where a SID does not say; 0 for Flavor::none.
[[nodiscard]] unsigned default_lblen(Flavor flavor);

[[nodiscard]] std::string to_string(const Action& action);

}  // namespace csid
