// SPDX-License-Identifier: GPL-2.0
// The configuration file, which docs/configuration.md describes.
#pragma once

#include <csid/sid.hpp>

#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace csid::config {

enum class OnFailure { drop, bypass, withdraw };

[[nodiscard]] std::string_view to_string(OnFailure policy);

struct Proxy {
    /// Route::protocol and Route::state are left for whoever installs it.
    Route route;
    OnFailure on_failure = OnFailure::drop;

    bool operator==(const Proxy&) const = default;
};

struct Config {
    std::vector<Proxy> proxies;

    bool operator==(const Config&) const = default;
};

/// what() is "FILE:LINE:COLUMN: cause". Line and column are 0, and left out,
/// where the fault is with the whole file.
class FileError : public std::runtime_error {
public:
    FileError(const std::string& file, unsigned line, unsigned column, const std::string& cause);

    std::string file;
    unsigned line;
    unsigned column;
    std::string cause;
};

/// These refuse all that the kernel would, but for devices that are missing.
[[nodiscard]] Config read_file(const std::filesystem::path& path);
[[nodiscard]] Config parse(std::string_view bytes, const std::string& file_name);

/// Text that parse() takes back.
[[nodiscard]] std::string to_yaml(const Config& config);

}  // namespace csid::config
