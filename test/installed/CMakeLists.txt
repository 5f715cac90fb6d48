# A user's project, which .ci/packages.sh builds against the installed package.
cmake_minimum_required(VERSION 3.18)
project(uses_ampec C)

find_package(ampec 0.1 REQUIRED)

add_executable(with_shared market.c)
target_link_libraries(with_shared PRIVATE ampec::ampec)

add_executable(with_static market.c)
target_link_libraries(with_static PRIVATE ampec::ampec_static)
