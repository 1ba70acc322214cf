// SPDX-License-Identifier: GPL-2.0
#include <linux/seg6_csid.h>

#include <csid/action.hpp>

#include <algorithm>
#include <array>

namespace csid {
namespace {

// In the order of the enums.
constexpr auto behavior_names =
    std::to_array<std::string_view>({"End", "End.X", "End.AS", "End.AD", "End.AM", "End.AMN"});
constexpr auto flavor_suffixes =
    std::to_array<std::string_view>({"", ".NEXT-CSID", ".REPLACE-CSID"});

struct RegisteredAction {
    std::uint32_t code_point;
    Action action;
};

constexpr auto registered_actions = std::to_array<RegisteredAction>({
    {SEG6_CSID_ACTION_END_REPLACE, {Behavior::end, Flavor::replace}},
    {SEG6_CSID_ACTION_END_X_REPLACE, {Behavior::end_x, Flavor::replace}},
    {SEG6_CSID_ACTION_END_AS, {Behavior::static_proxy, Flavor::none}},
    {SEG6_CSID_ACTION_END_AS_NEXT, {Behavior::static_proxy, Flavor::next}},
    {SEG6_CSID_ACTION_END_AS_REPLACE, {Behavior::static_proxy, Flavor::replace}},
    {SEG6_CSID_ACTION_END_AD, {Behavior::dynamic_proxy, Flavor::none}},
    {SEG6_CSID_ACTION_END_AD_NEXT, {Behavior::dynamic_proxy, Flavor::next}},
    {SEG6_CSID_ACTION_END_AD_REPLACE, {Behavior::dynamic_proxy, Flavor::replace}},
    {SEG6_CSID_ACTION_END_AM, {Behavior::masquerade, Flavor::none}},
    {SEG6_CSID_ACTION_END_AM_NEXT, {Behavior::masquerade, Flavor::next}},
    {SEG6_CSID_ACTION_END_AM_REPLACE, {Behavior::masquerade, Flavor::replace}},
    {SEG6_CSID_ACTION_END_AMN, {Behavior::masquerade_nat, Flavor::none}},
    {SEG6_CSID_ACTION_END_AMN_NEXT, {Behavior::masquerade_nat, Flavor::next}},
    {SEG6_CSID_ACTION_END_AMN_REPLACE, {Behavior::masquerade_nat, Flavor::replace}},
});

/// Unlike std::tolower(), the same in every locale.
char fold_ascii_case(char letter) {
    return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

bool equal_but_for_case(std::string_view one, std::string_view other) {
    return std::ranges::equal(one, other, {}, fold_ascii_case, fold_ascii_case);
}

}  // namespace

std::optional<Action> Action::parse(std::string_view name) {
    for (std::size_t behavior = 0; behavior < behavior_names.size(); ++behavior) {
        const auto start = name.substr(0, behavior_names[behavior].size());
        for (std::size_t flavor = 0; flavor < flavor_suffixes.size(); ++flavor) {
            if (equal_but_for_case(name.substr(start.size()), flavor_suffixes[flavor]) &&
                equal_but_for_case(start, behavior_names[behavior])) {
                return Action{static_cast<Behavior>(behavior), static_cast<Flavor>(flavor)};
            }
        }
    }
    return std::nullopt;
}

std::optional<Action> Action::from_code_point(std::uint32_t code_point) {
    for (const auto& known : registered_actions) {
        if (known.code_point == code_point) {
            return known.action;
        }
    }
    return std::nullopt;
}

std::optional<std::uint32_t> Action::code_point() const {
    for (const auto& known : registered_actions) {
        if (known.action == *this) {
            return known.code_point;
        }
    }
    return std::nullopt;
}

std::span<const Action> module_actions() {
    static constexpr auto actions = [] {
        std::array<Action, registered_actions.size()> result;
        std::ranges::transform(registered_actions, result.begin(), &RegisteredAction::action);
        return result;
    }();
    return actions;
}

unsigned default_lblen(Flavor flavor) {
    if (flavor == Flavor::none) {
        return 0;
    }
    return flavor == Flavor::next ? SEG6_CSID_DEFAULT_NEXT_LBLEN : SEG6_CSID_DEFAULT_REPLACE_LBLEN;
}

std::string to_string(const Action& action) {
    return std::string(behavior_names.at(static_cast<std::size_t>(action.behavior)))
        .append(flavor_suffixes.at(static_cast<std::size_t>(action.flavor)));
}

}  // namespace csid
