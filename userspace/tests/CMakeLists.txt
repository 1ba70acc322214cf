# SPDX-License-Identifier: GPL-2.0
find_package(GTest REQUIRED)

add_executable(unit
  config_errors_test.cpp
  config_test.cpp
  config_warnings_test.cpp
  codec_test.cpp
  csidd_test.cpp
  ktap_main.cpp
  plan_test.cpp
  segments_test.cpp
  sid_test.cpp
  values_test.cpp
)
target_link_libraries(unit PRIVATE csid_codec csid csid_config csidd_logic GTest::gtest fmt::fmt)
