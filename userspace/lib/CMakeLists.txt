# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(LIBNL REQUIRED IMPORTED_TARGET libnl-3.0 libnl-genl-3.0)

add_library(csid SHARED
  action.cpp
  address.cpp
  counters.cpp
  sid.cpp
)
set_target_properties(csid PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 LINKER_LANGUAGE CXX)
target_include_directories(csid PUBLIC ${CSID_TOP}/include ${CSID_TOP}/include/uapi)
target_link_libraries(csid PRIVATE PkgConfig::LIBNL fmt::fmt)

install(TARGETS csid)
install(DIRECTORY ${CSID_TOP}/include/csid TYPE INCLUDE)
