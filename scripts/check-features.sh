#!/bin/sh
# Fails if a dev-dependency or MPI turns on a feature in one of the library's own dependencies. `cargo
# build` and `cargo test` would then each compile that crate, and everything above it.
set -eu
cd "$(dirname "$0")/.."

crates() {
    ${CARGO:-cargo} tree --locked --edges "$@" --prefix none --no-dedupe --format '{p} {f}' | sed 1d
}

built=$(crates normal,build)
tested=$(crates normal,build,dev --features mpi)
if differing=$(echo "$built" | sort -u | grep -vxF "$tested"); then
    echo "error: tests build these crates with more features. Turn those on in Cargo.toml:" >&2
    echo "$differing" >&2
    exit 1
fi
