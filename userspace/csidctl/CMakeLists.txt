# SPDX-License-Identifier: GPL-2.0
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(LIBPCAP REQUIRED IMPORTED_TARGET libpcap)

add_executable(csidctl
  apply.cpp
  cache.cpp
  capture.cpp
  check.cpp
  compress.cpp
  difference.cpp
  known_sids.cpp
  main.cpp
  monitor.cpp
  output.cpp
  selection.cpp
  settings.cpp
  show.cpp
  showconf.cpp
  shown_options.cpp
  trace.cpp
)
target_compile_definitions(csidctl PRIVATE CSID_VERSION="${PROJECT_VERSION}")
target_link_libraries(csidctl PRIVATE csid csid_config CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt
  PkgConfig::LIBPCAP)

install(TARGETS csidctl DESTINATION ${CMAKE_INSTALL_SBINDIR})
install(FILES csidctl.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
  RENAME csidctl)
