# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(LIBNL REQUIRED IMPORTED_TARGET libnl-3.0)

add_library(csid SHARED
  action.cpp
  address.cpp
  client.cpp
  compress.cpp
  counters.cpp
  findings.cpp
  walk.cpp
  monitor.cpp
  sid.cpp
)
set_target_properties(csid PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 LINKER_LANGUAGE CXX)
target_include_directories(csid PUBLIC ${CSID_TOP}/include ${CSID_TOP}/include/uapi)
target_link_libraries(csid PRIVATE csid_codec fmt::fmt)
target_link_options(csid PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/libcsid.map)

install(TARGETS csid)
install(DIRECTORY ${CSID_TOP}/include/csid TYPE INCLUDE)

# Private: csidd links its own copy.
add_library(csid_netlink STATIC netlink.cpp netlink_message.cpp)
set_target_properties(csid_netlink PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(csid_netlink PUBLIC ${CSID_TOP}/include ${CSID_TOP}/include/uapi)
target_link_libraries(csid_netlink PRIVATE PkgConfig::LIBNL)

# Apart from libcsid, which hides it, so that csidd and the unit tests can link it.
add_library(csid_codec STATIC codec_cache.cpp codec_genl.cpp codec_route.cpp codec_sid.cpp
  lookup.cpp)
set_target_properties(csid_codec PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(csid_codec PUBLIC csid_netlink PRIVATE fmt::fmt)

# An absolute directory takes the place of the prefix.
cmake_path(APPEND CSID_PC_LIBDIR "\${prefix}" ${CMAKE_INSTALL_LIBDIR})
cmake_path(APPEND CSID_PC_INCLUDEDIR "\${prefix}" ${CMAKE_INSTALL_INCLUDEDIR})
configure_file(libcsid.pc.in libcsid.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/libcsid.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
