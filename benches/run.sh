#!/bin/sh
# Runs the benchmarks, which build what they need. See README.md, or --help.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${SINEW_BUILD_DIR:=$root/build}/bench"
SINEW_BUILD_DIR=$(cd "$SINEW_BUILD_DIR" && pwd)
export SINEW_BUILD_DIR

exec python3 "$root/benches/driver/bench.py" "$@"
