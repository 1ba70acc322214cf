// SPDX-License-Identifier: GPL-2.0
// Files of format version 1 must open whole in every release. Beside each file in
// version1/ is NAME.read, which is what release 0.1.0 read from it. Change neither.
#include "config/config.hpp"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <sstream>

namespace csid::config {
namespace {

TEST(ConfigVersion1, FilesKeepTheirMeaning) {
    unsigned files = 0;
    for (const auto& entry : std::filesystem::directory_iterator(VERSION1_FILES)) {
        if (entry.path().extension() == ".read") {
            continue;
        }
        SCOPED_TRACE(entry.path());
        const std::string released = entry.path().string() + ".read";
        std::ostringstream expected;
        expected << std::ifstream(released).rdbuf();

        const Config config = read_file(entry.path());
        EXPECT_EQ(to_yaml(config), expected.str());
        EXPECT_TRUE(read_file(released) == config);
        ++files;
    }
    EXPECT_EQ(files, 7U);
}

}  // namespace
}  // namespace csid::config
