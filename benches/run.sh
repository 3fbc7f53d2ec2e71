#!/bin/sh
# Builds the library and the C host, then runs the benchmarks. See README.md, or --help.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${SINEW_BUILD_DIR:=$root/build}/bench"
SINEW_BUILD_DIR=$(cd "$SINEW_BUILD_DIR" && pwd)
export SINEW_BUILD_DIR

if [ -z "${SINEW_LIB_DIR:-}" ]; then
    (cd "$root" && "${CARGO:-cargo}" build --locked --release)
    SINEW_LIB_DIR=$(cd "$root" && cd "${CARGO_TARGET_DIR:-target}/release" && pwd)
fi
# A copy, so that a rebuild cannot change the library in the middle of a run.
out=$SINEW_BUILD_DIR/bench
rm -f "$out"/libsinew.so*
cp "$SINEW_LIB_DIR/libsinew.so" "$out"
soname=$(objdump -p "$out/libsinew.so" | awk '$1 == "SONAME" { print $2 }')
[ -z "$soname" ] || [ -e "$out/$soname" ] || ln -s libsinew.so "$out/$soname"

# An RPATH, unlike a RUNPATH, wins over an installed Sinew on LD_LIBRARY_PATH.
"${CC:-cc}" -std=c99 -O2 -Wall -Wextra -Werror -I"${SINEW_INCLUDE_DIR:-$root/include}" \
    "$root"/benches/host/*.c -o "$out/host" \
    -L"$out" -Wl,-rpath,"$out",--disable-new-dtags -lsinew -lm

exec python3 "$root/benches/driver/bench.py" "$@"
