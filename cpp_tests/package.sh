#!/usr/bin/env bash
# Usage: package.sh CMAKE PACKAGE_DIRECTORY old_policies|versions|components
# What find_package makes of the installed package.
set -euo pipefail
cmake=$1 package=$2 source=$(dirname "$0")/package work=$PWD/package.$3 policies=3.18
rm -rf "$work"

# answers TEXT REQUEST ARGUMENTS...: configuring goes well, and says this.
answers() {
  local said
  said=$("$cmake" -S "$source" -B "$work" -Wno-deprecated -Dphchunk_DIR="$package" -DPOLICIES=$policies -DREQUEST="$2" "${@:3}" 2>&1) &&
    [[ $said == *"$1"* ]] || { echo "$said" && echo "expected for $2: $1" && exit 1; }
}

case $3 in
old_policies)
  [[ $("$cmake" --version) == "cmake version 3."* ]] || { echo "this needs a CMake 3, as OLD_CMAKE" && exit 77; }
  policies=2.8
  answers "found: 1" "REQUIRED;OPTIONAL_COMPONENTS;mpi" -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON
  "$cmake" --build "$work"
  "$work/drop_in"
  ;;
versions)
  for version in 0.1 0.2 0.3; do answers "found: 1" $version; done
  answers "found: 0" "0.99;NO_DEFAULT_PATH"
  ;;
components)
  answers "found: 1" "COMPONENTS;phat;static"
  answers "There is no component luck" "COMPONENTS;phat;luck"
  answers "found: 0" "COMPONENTS;luck"
  answers "found: 1, mpi: FALSE" "OPTIONAL_COMPONENTS;mpi" -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON
  answers "found: 0, mpi: FALSE" "COMPONENTS;mpi"
  # A wrapper whose headers are missing.
  mkdir -p "$work/headless/bin"
  printf '#!/bin/sh\ncase $1 in -showme*) echo -I/missing -lmpi ;; *) exec c++ -nostdinc "$@" ;; esac\n' >"$work/headless/bin/mpicxx"
  chmod +x "$work/headless/bin/mpicxx"
  answers "found: 1, mpi: FALSE" "OPTIONAL_COMPONENTS;mpi" -DCMAKE_DISABLE_FIND_PACKAGE_MPI=OFF -DMPI_HOME="$work/headless"
  ;;
esac
