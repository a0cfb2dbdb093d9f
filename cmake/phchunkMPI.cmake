# Distributions ship mpicc with the launcher, and its headers in another package. FindMPI takes a wrapper without
# them for a fatal error, even where MPI is optional. So the build and the installed package both look first.

# Sets `result` to the MPI wrapper for `language`, C or CXX, if that finds no mpi.h, and otherwise to nothing.
function(phchunk_find_headless_mpi language result)
  set(${result} "" PARENT_SCOPE)
  set(wrapper "${MPI_${language}_COMPILER}")
  if(NOT wrapper)
    set(name_in_C mpicc)
    set(name_in_CXX mpicxx)
    find_program(phchunk_mpi_wrapper "${name_in_${language}}${MPI_EXECUTABLE_SUFFIX}"
      HINTS ${MPI_HOME} ENV MPI_HOME ENV I_MPI_ROOT PATH_SUFFIXES bin)
    set(wrapper "${phchunk_mpi_wrapper}")
    unset(phchunk_mpi_wrapper CACHE)
  endif()
  if(NOT wrapper)
    return()
  endif()
  set(probe "${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/phchunk_has_mpi.c")
  file(WRITE "${probe}" "#include <mpi.h>\n")
  execute_process(COMMAND "${wrapper}" -E "${probe}" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} "${wrapper}" PARENT_SCOPE)
  endif()
endfunction()
