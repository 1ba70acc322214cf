// SPDX-License-Identifier: GPL-2.0
// A short cut for files that are laid out as showconf writes them. yaml-cpp takes
// three times as long to scan an entry as the kernel takes to install it.
#pragma once

#include <string_view>

namespace YAML {
class EventHandler;
}

namespace csid::config {

/// Gives `handler` the nodes that yaml-cpp would, if the output of prescan() has
/// only comments, indented mappings and lists, and values that fit on one line
/// and need no escapes. At anything else, be it valid or not, it returns false:
/// forget the events so far, and ask yaml-cpp.
[[nodiscard]] bool read_plain_layout(std::string_view text, YAML::EventHandler& handler);

}  // namespace csid::config
