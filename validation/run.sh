#!/bin/sh
# Runs the paper's cases, then writes the tables and pictures of docs/validation.md.
# Arguments choose the runs whose names hold them, such as `torsion` or `convergence-n8`.
# Finished runs are kept in build/validation and not repeated: delete one to run it again.
set -eu
cd "$(dirname "$0")/.."
results=build/validation
docs=docs
# Runs with options, such as `scheme=paper`, are kept apart, with a page of their own.
for word; do
    case $word in *=*) results=$results-$word docs=$results ;; esac
done
mkdir -p "$results"
[ "$docs" = docs ] || cp docs/validation.md "$docs"

scripts/require.sh meshio matplotlib
if [ ! -e "$results/voids.msh" ] || [ ! -e "$results/cylinder.msh" ]; then
    scripts/require.sh gmsh
    build/venv/bin/python build/venv/bin/gmsh -v 1 -2 validation/meshes/voids.geo -o "$results/voids.msh"
    build/venv/bin/python build/venv/bin/gmsh -v 1 -3 validation/meshes/cylinder.geo -o "$results/cylinder.msh"
fi
cargo run --locked --release --example validation -- "$results" "$@"
build/venv/bin/python validation/report.py "$results" "$docs"
