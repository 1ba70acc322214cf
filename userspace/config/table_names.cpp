// SPDX-License-Identifier: GPL-2.0
#include "config/table_names.hpp"

#include "config/text.hpp"

#include <linux/rtnetlink.h>

#include <fstream>
#include <sstream>

namespace csid::config {
namespace {

void add_table_names(const std::filesystem::path& file, TableNames& names) {
    std::ifstream lines(file);
    for (std::string line; std::getline(lines, line);) {
        std::string digits;
        std::string name;
        std::istringstream(line) >> digits >> name;
        const auto number =
            digits.starts_with("0x") ? parse_hexadecimal(digits.substr(2)) : parse_decimal(digits);
        if (number && *number != RT_TABLE_UNSPEC && !name.empty()) {
            names[name].insert(*number);
        }
    }
}

std::vector<std::filesystem::path> table_files_in(const std::filesystem::path& directory) {
    std::vector<std::filesystem::path> files{directory / "rt_tables"};
    std::error_code ignored;
    for (const auto& entry :
         std::filesystem::directory_iterator(directory / "rt_tables.d", ignored)) {
        if (entry.path().extension() == ".conf" &&
            !entry.path().filename().string().starts_with('.')) {
            files.push_back(entry.path());
        }
    }
    return files;
}

}  // namespace

TableNames read_table_names(const std::vector<std::filesystem::path>& directories) {
    TableNames names{
        {"default", {RT_TABLE_DEFAULT}}, {"main", {RT_TABLE_MAIN}}, {"local", {RT_TABLE_LOCAL}}};
    std::set<std::filesystem::path> seen;
    for (const auto& directory : directories) {
        for (const auto& file : table_files_in(directory)) {
            std::error_code ignored;
            if (is_regular_file(file, ignored) && seen.insert(file.filename()).second) {
                add_table_names(file, names);
            }
        }
    }
    return names;
}

}  // namespace csid::config
