// SPDX-License-Identifier: GPL-2.0
// Text from outside, made safe to log or export.
#pragma once

#include <string>
#include <string_view>

namespace csidd {

/// Valid UTF-8 on one line. Control characters and bytes that are not UTF-8
/// become \xNN, and so does a backslash, so that no two names come out alike.
[[nodiscard]] std::string printable(std::string_view bytes);

}  // namespace csidd
