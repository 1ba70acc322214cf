# SPDX-License-Identifier: GPL-2.0
find_package(yaml-cpp REQUIRED)

add_library(csid_config STATIC
  config.cpp
  context.cpp
  doubts.cpp
  execute.cpp
  plan.cpp
  entry.cpp
  field.cpp
  file.cpp
  hints.cpp
  prescan.cpp
  reader.cpp
  source.cpp
  table_names.cpp
  text.cpp
  tree.cpp
  writer.cpp
)
target_link_libraries(csid_config PUBLIC csid PRIVATE yaml-cpp fmt::fmt)
