# The target phchunk_cargo, which runs cargo and puts its products in phchunk_output_dir.

find_program(PHCHUNK_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
if(NOT PHCHUNK_CARGO)
  message(FATAL_ERROR "phchunk is written in Rust and needs cargo to build: see https://rustup.rs")
endif()
set(PHCHUNK_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

set(phchunk_output_dir "${PROJECT_BINARY_DIR}/lib")
set(built "${PHCHUNK_CARGO_TARGET_DIR}/${PHCHUNK_RUST_TARGET}/$<IF:$<CONFIG:Debug>,debug,release>")
set(arguments build --locked --target-dir "${PHCHUNK_CARGO_TARGET_DIR}" --profile "$<IF:$<CONFIG:Debug>,dev,release>")
if(PHCHUNK_RUST_TARGET)
  list(APPEND arguments --target ${PHCHUNK_RUST_TARGET})
endif()

set(products ${phchunk_static} ${phchunk_import})
if(PHCHUNK_BUILD_COMMAND)
  list(APPEND products ${phchunk_command})
else()
  list(APPEND arguments --lib --no-default-features)
endif()

set(steps COMMAND ${CMAKE_COMMAND} -E copy_if_different "${built}/${phchunk_cargo_shared}" "${phchunk_output_dir}/${phchunk_shared}")
foreach(product IN LISTS products)
  list(APPEND steps COMMAND ${CMAKE_COMMAND} -E copy_if_different "${built}/${product}" "${phchunk_output_dir}/${product}")
endforeach()
list(APPEND products ${phchunk_shared})
list(TRANSFORM products PREPEND "${phchunk_output_dir}/")

file(MAKE_DIRECTORY "${phchunk_output_dir}")
if(phchunk_soname)
  file(CREATE_LINK ${phchunk_shared} "${phchunk_output_dir}/${phchunk_soname}" SYMBOLIC)
  file(CREATE_LINK ${phchunk_soname} "${phchunk_output_dir}/${phchunk_cargo_shared}" SYMBOLIC)
endif()

# Always run: cargo knows best what is out of date. make's job server is not open to it.
add_custom_target(phchunk_cargo ALL
  COMMAND ${CMAKE_COMMAND} -E env --unset=MAKEFLAGS --unset=MFLAGS PHCHUNK_SONAME=${phchunk_soname} "${PHCHUNK_CARGO}" ${arguments}
  ${steps}
  BYPRODUCTS ${products}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
