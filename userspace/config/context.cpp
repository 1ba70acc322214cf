// SPDX-License-Identifier: GPL-2.0
#include "config/context.hpp"

namespace csid::config {

const TableNames& Context::table_names() {
    if (!table_names_) {
        table_names_ = read_table_names();
    }
    return *table_names_;
}

std::vector<std::string> Context::warnings() const {
    std::vector<std::string> warnings;
    Source::Place place;
    for (const auto& [offset, doubt] : doubts_) {
        place = source_.advance(place, offset);
        warnings.emplace_back(source_.error(place, doubt).what());
    }
    return warnings;
}

}  // namespace csid::config
