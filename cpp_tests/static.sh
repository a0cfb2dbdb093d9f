#!/usr/bin/env bash
# Usage: static.sh CC PREFIX
# The archive defines nothing but the C interface, and pkg-config --static links it. The shared library stays loaded.
set -euo pipefail
cc=$1 example=$(dirname "$0")/../examples/triangle.c
export PKG_CONFIG_PATH=$2/lib/pkgconfig

defined() { nm "$@" --defined-only | awk 'NF == 3 { print $3 }' | sort; }
diff <(defined -g "$2/lib/libphchunk.a") <(defined -D "$2/lib/libphchunk.so")
[[ $(readelf -d "$2/lib/libphchunk.so") == *NODELETE* ]]

for module in phchunk phchunk-phat; do
  "$cc" "$example" -o static.out $(pkg-config --static --cflags --libs $module)
  [[ $(readelf -d static.out) != *libphchunk* && $(./static.out) == $'1 3\n2 4\n5 6' ]]
  "$cc" "$example" -o static.out $(pkg-config --cflags --libs $module)
  [[ $(readelf -d static.out) == *libphchunk.so.1* ]]
done

# A host's calls of libm stay calls of libm.
"$cc" -x c - -o static.out -fno-builtin $(pkg-config --static --cflags --libs phchunk) <<'C'
#include <math.h>
#include <phchunk.h>
int main(int count, char **words) { return cbrt(count) + sqrt(count) + fmod(count, 2) + floor(count) > *phc_version(); }
C
[[ $(nm -D --undefined-only static.out | grep -cwE 'cbrt|sqrt|fmod|floor') == 4 ]]
