# The three targets, for the build tree and for an installed package alike. Whoever includes this
# sets the phchunk_* names and directories.

add_library(phchunk::phchunk SHARED IMPORTED ${phchunk_scope})
set_target_properties(phchunk::phchunk PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${phchunk_include_dir}")
if(WIN32)
  set_target_properties(phchunk::phchunk PROPERTIES
    IMPORTED_LOCATION "${phchunk_runtime_dir}/${phchunk_shared}"
    IMPORTED_IMPLIB "${phchunk_library_dir}/${phchunk_import}")
else()
  set_target_properties(phchunk::phchunk PROPERTIES
    IMPORTED_LOCATION "${phchunk_library_dir}/${phchunk_shared}"
    IMPORTED_SONAME "${phchunk_soname_prefix}${phchunk_soname}")
endif()

add_library(phchunk::static STATIC IMPORTED ${phchunk_scope})
set_target_properties(phchunk::static PROPERTIES
  IMPORTED_LOCATION "${phchunk_library_dir}/${phchunk_static}"
  INTERFACE_INCLUDE_DIRECTORIES "${phchunk_include_dir}"
  INTERFACE_LINK_LIBRARIES "${phchunk_system_libraries}")

add_library(phchunk::phat INTERFACE IMPORTED ${phchunk_scope})
set_target_properties(phchunk::phat PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES "${phchunk_phat_include_dir}"
  INTERFACE_COMPILE_FEATURES cxx_std_11
  INTERFACE_LINK_LIBRARIES phchunk::phchunk)
