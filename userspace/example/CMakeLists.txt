# SPDX-License-Identifier: GPL-2.0
# Not installed. selftests/control/library.py runs it.
add_executable(libcsid-example example.cpp)
target_link_libraries(libcsid-example PRIVATE csid)
