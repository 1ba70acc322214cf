# SPDX-License-Identifier: GPL-2.0
find_package(GTest REQUIRED)
find_package(nlohmann_json REQUIRED)

add_executable(unit
  config_errors_test.cpp
  config_test.cpp
  config_version1_test.cpp
  config_warnings_test.cpp
  codec_test.cpp
  csidd_test.cpp
  ktap_main.cpp
  options_test.cpp
  plan_test.cpp
  segments_test.cpp
  sid_test.cpp
  values_test.cpp
  ../csidctl/shown_options.cpp
)
target_link_libraries(unit PRIVATE csid_codec csid csid_config csidd_logic GTest::gtest fmt::fmt
  nlohmann_json::nlohmann_json)
target_compile_definitions(unit PRIVATE CSID_TOP="${CSID_TOP}"
  VERSION1_FILES="${CMAKE_CURRENT_SOURCE_DIR}/version1")
