# A project that asks for the policies of the CMake version POLICIES, and finds phchunk with the arguments REQUEST.
cmake_minimum_required(VERSION ${POLICIES})
project(phchunk_package CXX)

find_package(phchunk ${REQUEST})
message(STATUS "found: ${phchunk_FOUND}, mpi: ${phchunk_mpi_FOUND}")
if(phchunk_FOUND)
  add_executable(drop_in ../phat/paths.cpp)
  target_link_libraries(drop_in phchunk::phat)
endif()
