// SPDX-License-Identifier: GPL-2.0
// What all the entries of one file share while they are read.
#pragma once

#include "config/source.hpp"
#include "config/table_names.hpp"

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace csid::config {

class Context {
public:
    explicit Context(const Source& source) : source_(source) {}

    [[nodiscard]] const Source& source() const { return source_; }
    /// Read when first asked for.
    [[nodiscard]] const TableNames& table_names();

    /// A doubt about a template is kept once, however many entries merge it.
    void warn(std::size_t offset, std::string doubt) { doubts_.emplace(offset, std::move(doubt)); }
    /// In the order of the file.
    [[nodiscard]] std::vector<std::string> warnings() const;

private:
    const Source& source_;
    std::optional<TableNames> table_names_;
    std::set<std::pair<std::size_t, std::string>> doubts_;
};

}  // namespace csid::config
