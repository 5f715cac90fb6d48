# The fuzzer, as a project of its own: it needs clang, and none of the solvers. fuzz.sh builds it.
cmake_minimum_required(VERSION 3.18)
project(ampec_fuzzer LANGUAGES C)

set(root ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/dependencies.cmake)
add_compile_definitions(_GNU_SOURCE AMPEC_VERSION="fuzz")
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined
                    -fno-sanitize-recover=all)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${root}/src/base/*.c ${root}/src/linalg/*.c
     ${root}/src/model/*.c ${root}/src/io/*.c)
foreach(name checkpoint incumbent options queue result)
  list(APPEND sources ${root}/src/search/${name}.c)
endforeach()
add_library(parsers STATIC ${sources})
target_include_directories(parsers PUBLIC ${root}/include ${root}/src)
target_link_libraries(parsers PUBLIC ampec_dependencies)

add_executable(fuzzer fuzzer.c)
target_link_libraries(fuzzer PRIVATE parsers)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer,address,undefined LINKER:--as-needed)
