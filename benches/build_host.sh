#!/bin/sh
# Builds the library and the C host into a folder. With a second argument, both use MPI.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
out=$1 compiler=${CC:-cc} features= flags=
if [ $# -gt 1 ]; then
    "$root/scripts/require.sh" mpi libclang
    compiler=${MPICC:-mpicc} features='--features mpi' flags=-DWITH_MPI
fi

if [ -z "${SINEW_LIB_DIR:-}" ]; then
    (cd "$root" && "${CARGO:-cargo}" build --locked --release $features)
    SINEW_LIB_DIR=$(cd "$root" && cd "${CARGO_TARGET_DIR:-target}/release" && pwd)
fi
# A copy, so that a rebuild cannot change the library in the middle of a run.
mkdir -p "$out"
rm -f "$out"/libsinew.so*
cp "$SINEW_LIB_DIR/libsinew.so" "$out"
soname=$(objdump -p "$out/libsinew.so" | awk '$1 == "SONAME" { print $2 }')
[ -z "$soname" ] || [ -e "$out/$soname" ] || ln -s libsinew.so "$out/$soname"

# An RPATH, unlike a RUNPATH, wins over an installed Sinew on LD_LIBRARY_PATH.
"$compiler" -std=c99 -O2 -Wall -Wextra -Werror $flags -I"${SINEW_INCLUDE_DIR:-$root/include}" \
    "$root"/benches/host/*.c -o "$out/host" \
    -L"$out" -Wl,-rpath,"$out",--disable-new-dtags -lsinew -lm
