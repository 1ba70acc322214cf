# SPDX-License-Identifier: GPL-2.0
find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
# Its CMake package would want the push client's dependencies too.
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(HTTP REQUIRED IMPORTED_TARGET libmicrohttpd zlib)

# What needs no kernel, and so has unit tests.
add_library(csidd_logic STATIC health.cpp links.cpp text.cpp)
target_link_libraries(csidd_logic PUBLIC csid_config PRIVATE fmt::fmt)

add_executable(csidd
  daemon.cpp
  endpoint.cpp
  exporter.cpp
  guards.cpp
  instance.cpp
  link_dump.cpp
  log.cpp
  loop.cpp
  main.cpp
  metrics.cpp
  module.cpp
  neighbours.cpp
  network_events.cpp
  reconcile.cpp
  route_filter.cpp
  route_mirror.cpp
  services.cpp
  status.cpp
)
target_compile_definitions(csidd PRIVATE CSIDD_VERSION="${PROJECT_VERSION}")
target_link_libraries(csidd PRIVATE csidd_logic csid_config csid_codec CLI11::CLI11 fmt::fmt
  spdlog::spdlog Threads::Threads PkgConfig::HTTP PkgConfig::PROMETHEUS PkgConfig::SYSTEMD)

configure_file(csidd.service.in csidd.service @ONLY)
install(TARGETS csidd DESTINATION ${CMAKE_INSTALL_SBINDIR})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/csidd.service DESTINATION lib/systemd/system)
install(FILES csidd.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
