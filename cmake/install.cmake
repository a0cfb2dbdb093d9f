# What `cmake --install` puts where. Every path in the package is relative, so the prefix can move.

include(CMakePackageConfigHelpers)

if(CMAKE_VERSION VERSION_GREATER_EQUAL 4.5)
  set(from_cargo BUILD_DEPENDS phchunk_cargo)
else()
  set(from_cargo "")
endif()
if(WIN32)
  install(PROGRAMS "${phchunk_output_dir}/${phchunk_shared}" DESTINATION ${CMAKE_INSTALL_BINDIR} ${from_cargo})
  install(FILES "${phchunk_output_dir}/${phchunk_import}" DESTINATION ${CMAKE_INSTALL_LIBDIR} ${from_cargo})
else()
  install(FILES "${phchunk_output_dir}/${phchunk_shared}" "${phchunk_output_dir}/${phchunk_soname}"
                "${phchunk_output_dir}/${phchunk_cargo_shared}" DESTINATION ${CMAKE_INSTALL_LIBDIR} ${from_cargo})
endif()
install(FILES "${phchunk_output_dir}/${phchunk_static}" DESTINATION ${CMAKE_INSTALL_LIBDIR} ${from_cargo})
# For pkg-config --static: see phchunk.pc.in.
if(CMAKE_HOST_WIN32)
  install(FILES "${phchunk_output_dir}/${phchunk_static}" DESTINATION ${CMAKE_INSTALL_LIBDIR}/phchunk-static ${from_cargo})
else()
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/package/static")
  file(CREATE_LINK ../${phchunk_static} "${PROJECT_BINARY_DIR}/package/static/${phchunk_static}" SYMBOLIC)
  install(DIRECTORY "${PROJECT_BINARY_DIR}/package/static/" DESTINATION ${CMAKE_INSTALL_LIBDIR}/phchunk-static)
endif()
if(PHCHUNK_BUILD_COMMAND)
  install(PROGRAMS "${phchunk_output_dir}/${phchunk_command}" DESTINATION ${CMAKE_INSTALL_BINDIR} ${from_cargo})
endif()

install(FILES include/phchunk.h include/phchunk.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/phchunk DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
# In a directory of their own, where they cannot shadow a real PHAT. The folder needs nothing outside it.
install(DIRECTORY include/phat DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/phchunk-phat PATTERN phchunk.h EXCLUDE)
install(FILES include/phchunk.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/phchunk-phat/phat/detail)
install(FILES include/phchunk.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/phchunk-phat)
install(FILES LICENSE-MIT LICENSE-APACHE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/phchunk)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/phchunk)
configure_package_config_file(cmake/phchunkConfig.cmake.in package/phchunkConfig.cmake
  INSTALL_DESTINATION ${package_dir}
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR
  NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO)
write_basic_package_version_file(package/phchunkConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/phchunkTargets.cmake cmake/phchunkMPI.cmake "${PROJECT_BINARY_DIR}/package/phchunkConfig.cmake"
              "${PROJECT_BINARY_DIR}/package/phchunkConfigVersion.cmake" DESTINATION ${package_dir})

file(RELATIVE_PATH pc_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
string(REGEX REPLACE "/$" "" pc_prefix "${pc_prefix}")
file(RELATIVE_PATH pc_libdir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_LIBDIR}")
file(RELATIVE_PATH pc_includedir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM phchunk_system_libraries PREPEND -l OUTPUT_VARIABLE pc_private)
list(JOIN pc_private " " pc_private)
foreach(module phchunk phchunk-link phchunk-phat)
  configure_file(cmake/${module}.pc.in package/${module}.pc @ONLY)
  install(FILES "${PROJECT_BINARY_DIR}/package/${module}.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()
