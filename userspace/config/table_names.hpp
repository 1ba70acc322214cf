// SPDX-License-Identifier: GPL-2.0
// The names that iproute2 gives to route tables. libnl keeps them in one table
// for the whole process, which would never forget a name on a reload.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace csid::config {

/// A name has several numbers where the files contradict each other.
using TableNames = std::map<std::string, std::set<std::uint32_t>, std::less<>>;

/// Reads rt_tables and rt_tables.d/*.conf. As for `ip`, a file hides its
/// namesakes in later directories, and one that cannot be read is empty.
[[nodiscard]] TableNames read_table_names(const std::vector<std::filesystem::path>& directories = {
                                              "/etc/iproute2", "/usr/share/iproute2",
                                              "/usr/lib/iproute2"});

}  // namespace csid::config
