cmake_minimum_required(VERSION 3.18)

file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/Cargo.toml" version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" crate_version "${version_line}")
project(phchunk VERSION ${crate_version} DESCRIPTION "Fast, exact persistent homology" LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(PHCHUNK_BUILD_COMMAND "Build the phchunk command" ${is_top_level})
option(PHCHUNK_INSTALL "Install phchunk" ${is_top_level})
set(PHCHUNK_RUST_TARGET "" CACHE STRING "The Rust target triple, if not the one that fits the C compiler")

include(GNUInstallDirs)
include(cmake/names.cmake)
include(cmake/cargo.cmake)

# The source's include/ also holds phat/, which only phchunk::phat may put on a search path.
file(GLOB phchunk_cpp_parts CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/include" include/phchunk/*.hpp)
foreach(header phchunk.h phchunk.hpp ${phchunk_cpp_parts})
  configure_file(include/${header} include/${header} COPYONLY)
endforeach()

set(phchunk_scope GLOBAL)
set(phchunk_include_dir "${PROJECT_BINARY_DIR}/include")
set(phchunk_phat_include_dir "${PROJECT_SOURCE_DIR}/include")
set(phchunk_library_dir "${phchunk_output_root}")
set(phchunk_runtime_dir "${phchunk_output_root}")
include(cmake/phchunkTargets.cmake)
add_dependencies(phchunk::phchunk phchunk_cargo)
add_dependencies(phchunk::static phchunk_cargo)
include(cmake/mpi.cmake)

if(PHCHUNK_INSTALL)
  include(cmake/install.cmake)
endif()
