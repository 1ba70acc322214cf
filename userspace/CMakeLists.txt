# SPDX-License-Identifier: GPL-2.0
cmake_minimum_required(VERSION 3.25)

cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH CSID_TOP)
file(STRINGS ${CSID_TOP}/dkms.conf version REGEX ^PACKAGE_VERSION=)
string(REGEX MATCH [0-9.]+ version ${version})
project(seg6_csid VERSION ${version} LANGUAGES CXX)

option(CSID_TESTS "Build the unit tests, and everything with ASan and UBSan" OFF)
option(CSID_WERROR "Stop at a warning" ON)
# Most of the time goes into the libraries' headers, so read them once a target.
option(CMAKE_UNITY_BUILD "Compile each target as one file" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wno-missing-field-initializers
  $<$<BOOL:${CSID_WERROR}>:-Werror>)
# GCC 12 sees members of a std::variant that are not there.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

if(CSID_TESTS)
  # Debian 12's ASan can collide with a PIE where the kernel randomises 32 bits.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:-no-pie>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)

include_directories(${PROJECT_SOURCE_DIR})

add_subdirectory(lib)
add_subdirectory(config)
add_subdirectory(csidctl)
add_subdirectory(csidd)
add_subdirectory(driver)
add_subdirectory(example)
if(CSID_TESTS)
  add_subdirectory(tests)
endif()
