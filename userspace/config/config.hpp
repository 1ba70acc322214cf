// SPDX-License-Identifier: GPL-2.0
// The configuration file, which docs/configuration.md describes.
#pragma once

#include <csid/sid.hpp>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace csid::config {

inline constexpr std::size_t max_file_bytes = std::size_t{16} << 20;
/// In these two, an alias counts as all that it stands for.
inline constexpr std::size_t max_nesting = 32;
inline constexpr std::size_t max_values = 2'000'000;

enum class OnFailure { drop, bypass, withdraw };

[[nodiscard]] std::string_view to_string(OnFailure policy);

struct Proxy {
    /// Route::protocol and Route::state are left for whoever installs it.
    Route route;
    OnFailure on_failure = OnFailure::drop;

    bool operator==(const Proxy&) const = default;
};

/// What a proxy holds: an iif, for one type of traffic.
using ReturnPlace = std::pair<std::string, Inner>;

[[nodiscard]] ReturnPlace return_place_of(const Sid& proxy);

struct Config {
    std::vector<Proxy> proxies;
    /// Doubts about a file that was accepted, each as "FILE:LINE:COLUMN: doubt".
    std::vector<std::string> warnings;

    bool operator==(const Config& other) const { return proxies == other.proxies; }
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

/// A key of an entry, and its value.
struct Setting {
    std::string_view key;
    std::variant<bool, std::uint32_t, std::string, std::vector<std::string>> value;
};

/// What a file has to say for this entry, in the order in which it is written.
[[nodiscard]] std::vector<Setting> to_settings(const Proxy& proxy);

/// Text that parse() takes back.
[[nodiscard]] std::string to_yaml(const Config& config);

}  // namespace csid::config
