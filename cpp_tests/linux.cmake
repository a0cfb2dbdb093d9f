# The tests that need Linux itself: its sanitizers, /proc, pkg-config, OpenMP's runtime and dlopen.

find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED)
pkg_check_modules(by_pkg_config REQUIRED IMPORTED_TARGET phchunk)
pkg_check_modules(phat_by_pkg_config REQUIRED IMPORTED_TARGET phchunk-phat)

program(c_pkg_config c_api.c LINK PkgConfig::by_pkg_config CASES pkg_config.tmp)
program(c_asan c_api.c LINK phchunk::phchunk CASES asan.tmp SANITIZED)
program(habits phat/habits.cpp LINK phchunk::phat OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS} CASES ${habits} thread_limit)
program(habits_eager phat/habits.cpp LINK PkgConfig::phat_by_pkg_config Threads::Threads ${CMAKE_DL_LIBS} CASES 1 2 6 thread_limit)
target_compile_definitions(habits_eager PRIVATE PHCHUNK_PHAT_EAGER)
set_target_properties(habits_eager PROPERTIES CXX_STANDARD 20)

program(host host.c LINK phchunk::phchunk Threads::Threads m CASES concurrent fork small_stack pool_concurrent pool_fork)
program(host_asan host.c LINK phchunk::phchunk Threads::Threads m CASES concurrent fork pool_concurrent SANITIZED)
program(scarcity scarcity.c LINK phchunk::phchunk ${CMAKE_DL_LIBS} m
  CASES nth_allocation ulimit foresight no_threads kinds_allocations kinds_ulimit)
add_executable(reload reload.c)
target_include_directories(reload PRIVATE $<TARGET_PROPERTY:phchunk::phchunk,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(reload Threads::Threads ${CMAKE_DL_LIBS})
add_test(NAME reload COMMAND reload $<TARGET_FILE:phchunk::phchunk>)
add_test(NAME reload_pool COMMAND reload $<TARGET_FILE:phchunk::phchunk> pool)
add_library(plugin MODULE plugin.c)
target_link_libraries(plugin phchunk::static)
add_test(NAME reload_plugin COMMAND reload $<TARGET_FILE:plugin>)
add_test(NAME static COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/static.sh" "${CMAKE_C_COMPILER}" "${phchunk_DIR}/../../..")

# CMake 4 refuses the projects that PHAT's users have, so those take an older one, such as Debian 12's.
set(OLD_CMAKE /usr/bin/cmake CACHE FILEPATH "A CMake that still accepts cmake_minimum_required(VERSION 2.8)")
add_test(NAME package.old_policies COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package.sh" "${OLD_CMAKE}" "${phchunk_DIR}" old_policies)
set_tests_properties(package.old_policies PROPERTIES SKIP_RETURN_CODE 77)
foreach(case versions components)
  add_test(NAME package.${case} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package.sh" "${CMAKE_COMMAND}" "${phchunk_DIR}" ${case})
endforeach()

program(cores cores.c LINK phchunk::phchunk OpenMP::OpenMP_C CASES bound places taskset one_place primary own_choice limit)
program(cores_private cores.c LINK phchunk::static CASES bound taskset)
list(GET OpenMP_C_LIBRARIES 0 openmp_runtime)
target_compile_definitions(cores_private PRIVATE PRIVATE_OPENMP="${openmp_runtime}")

# Each of PHAT's headers compiles alone, through a path and with no include directory.
get_target_property(phat_dir phchunk::phat INTERFACE_INCLUDE_DIRECTORIES)
file(GLOB_RECURSE phat_headers "${phat_dir}/phat/*.h")
add_test(NAME headers_alone COMMAND ${CMAKE_CXX_COMPILER} -std=c++11 -fsyntax-only -Wall -Wextra -Wpedantic -Werror -x c++ ${phat_headers})
