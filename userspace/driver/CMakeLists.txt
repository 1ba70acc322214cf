# SPDX-License-Identifier: GPL-2.0
# Not installed. selftests/control/library.py calls libcsid through it.
add_executable(libcsid-driver driver.cpp)
target_link_libraries(libcsid-driver PRIVATE csid)
