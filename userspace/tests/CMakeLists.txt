# SPDX-License-Identifier: GPL-2.0
find_package(GTest REQUIRED)

add_executable(unit
  ktap_main.cpp
)
target_link_libraries(unit PRIVATE csid GTest::gtest fmt::fmt)
