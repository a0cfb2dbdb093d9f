# The target phchunk_cargo, which runs cargo and puts its products in phchunk_output_dir.

find_program(PHCHUNK_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
if(NOT PHCHUNK_CARGO)
  message(FATAL_ERROR "phchunk is written in Rust and needs cargo to build: see https://rustup.rs")
endif()
set(PHCHUNK_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
include("${CMAKE_CURRENT_LIST_DIR}/target.cmake")

# Where one build tree holds several configurations, each has a directory of its own.
set(phchunk_output_root "${PROJECT_BINARY_DIR}/lib")
get_property(is_multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
if(is_multi_config)
  set(phchunk_configurations ${CMAKE_CONFIGURATION_TYPES})
  set(phchunk_output_dir "${phchunk_output_root}/$<CONFIG>")
  list(TRANSFORM phchunk_configurations PREPEND "${phchunk_output_root}/" OUTPUT_VARIABLE output_dirs)
else()
  set(phchunk_configurations "")
  set(phchunk_output_dir "${phchunk_output_root}")
  set(output_dirs "${phchunk_output_root}")
endif()
foreach(dir IN LISTS output_dirs)
  file(MAKE_DIRECTORY "${dir}")
  if(phchunk_soname)
    file(CREATE_LINK ${phchunk_shared} "${dir}/${phchunk_soname}" SYMBOLIC)
    file(CREATE_LINK ${phchunk_soname} "${dir}/${phchunk_cargo_shared}" SYMBOLIC)
  endif()
endforeach()

# make's job server is not open to cargo.
set(cargo ${CMAKE_COMMAND} -E env --unset=MAKEFLAGS --unset=MFLAGS "${PHCHUNK_CARGO}")
set(common ${phchunk_cargo_config} --locked --package phchunk --profile "$<IF:$<CONFIG:Debug>,dev,release>")
set(profile_dir "$<IF:$<CONFIG:Debug>,debug,release>")
set(copy ${CMAKE_COMMAND} -E copy_if_different)

# The libraries are built without the crate's rlib, which would rule out link-time optimisation. The
# command needs the rlib, and the two builds would overwrite each other's files: naming a target
# gives the libraries a directory of their own, in which cargo still shares its build tools.
set(triple ${phchunk_triple})
if(triple STREQUAL phchunk_host AND NOT phchunk_cargo_config)
  set(command_place --target-dir "${PHCHUNK_CARGO_TARGET_DIR}")
  set(command_dir "${PHCHUNK_CARGO_TARGET_DIR}/${profile_dir}")
else()
  set(command_place --target-dir "${PHCHUNK_CARGO_TARGET_DIR}/command" --target ${triple})
  set(command_dir "${PHCHUNK_CARGO_TARGET_DIR}/command/${triple}/${profile_dir}")
endif()
set(built "${PHCHUNK_CARGO_TARGET_DIR}/${triple}/${profile_dir}")

# From build.rs, these would reach every shared library that depends on the crate.
if(APPLE)
  set(linking -- -Clink-arg=-Wl,-install_name,${phchunk_soname_prefix}${phchunk_soname})
elseif(phchunk_soname)
  set(linking -- -Clink-arg=-Wl,-soname,${phchunk_soname})
else()
  set(linking "")
endif()
set(products ${phchunk_shared} ${phchunk_static} ${phchunk_import})
set(steps
  COMMAND ${cargo} rustc ${common} --target-dir "${PHCHUNK_CARGO_TARGET_DIR}" --target ${triple}
          --lib --no-default-features --features reserve --crate-type cdylib,staticlib ${linking}
  COMMAND ${copy} "${built}/${phchunk_cargo_shared}" "${phchunk_output_dir}/${phchunk_shared}")
if(phchunk_import)
  list(APPEND steps COMMAND ${copy} "${built}/${phchunk_import}" "${phchunk_output_dir}/${phchunk_import}")
endif()

if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" AND CMAKE_LINKER AND CMAKE_NM AND CMAKE_OBJCOPY AND CMAKE_AR)
  list(APPEND steps COMMAND ${CMAKE_COMMAND}
    "-DLINKER=${CMAKE_LINKER}" "-DNM=${CMAKE_NM}" "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}"
    "-DSHARED=${built}/${phchunk_cargo_shared}" "-DINPUT=${built}/${phchunk_static}"
    "-DOUTPUT=${phchunk_output_dir}/${phchunk_static}" -P "${CMAKE_CURRENT_LIST_DIR}/seal.cmake")
else()
  list(APPEND steps COMMAND ${copy} "${built}/${phchunk_static}" "${phchunk_output_dir}/${phchunk_static}")
endif()

if(PHCHUNK_BUILD_COMMAND)
  list(APPEND products ${phchunk_command})
  list(APPEND steps
    COMMAND ${cargo} build ${common} ${command_place} --bin phchunk
    COMMAND ${copy} "${command_dir}/${phchunk_command}" "${phchunk_output_dir}/${phchunk_command}")
endif()

# Before 3.20, byproducts cannot depend on the configuration.
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.20)
  set(output_dirs "${phchunk_output_dir}")
endif()
set(byproducts "")
foreach(dir IN LISTS output_dirs)
  list(TRANSFORM products PREPEND "${dir}/" OUTPUT_VARIABLE paths)
  list(APPEND byproducts ${paths})
endforeach()

# Always run: cargo knows best what is out of date.
add_custom_target(phchunk_cargo ALL ${steps}
  BYPRODUCTS ${byproducts}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
