// SPDX-License-Identifier: GPL-2.0
// What the subcommands that deal in configuration files share.
#pragma once

#include "config/config.hpp"
#include "csidctl/command.hpp"

#include <string>

namespace csidctl {

/// One entry, with the file's own keys.
[[nodiscard]] Json entry_as_json(const csid::config::Proxy& proxy);

/// This is a configuration file too.
[[nodiscard]] Json config_as_json(const csid::config::Config& config);

/// Prints the file's warnings too.
[[nodiscard]] csid::config::Config read_config_file(const std::string& file, bool json);

}  // namespace csidctl
