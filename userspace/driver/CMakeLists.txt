# SPDX-License-Identifier: GPL-2.0
# Not installed. selftests/control/library.py calls libcsid through it.
add_executable(libcsid-driver driver.cpp)
target_link_libraries(libcsid-driver PRIVATE csid)

# One old program twice: as a binary from that time, and built again with today's headers.
add_executable(libcsid-released released/program.cpp)
target_include_directories(libcsid-released BEFORE PRIVATE released)
target_link_libraries(libcsid-released PRIVATE csid)
add_executable(libcsid-rebuilt released/program.cpp)
target_link_libraries(libcsid-rebuilt PRIVATE csid)
