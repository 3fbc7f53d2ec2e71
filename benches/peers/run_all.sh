#!/bin/sh
# The tuned runs, one JSON line each. An argument keeps only the lines matching it.
cd "$(dirname "$0")" || exit
: "${THREADS:=1}" "${PY_NGSOLVE:=python}" "${PY_DOLFINX:=python3}"
: "${FINE_MESH:=../../build/bench/fine-bracket.msh}"
grep -E -- "${1:-.}" tuned.txt |
while read -r peer case size order rest; do
    launch=$PY_NGSOLVE
    [ "$case $size" = "bracket 2" ] && rest="$rest --mesh $FINE_MESH"
    [ "$peer" = dolfinx ] && launch="mpirun -n $THREADS $PY_DOLFINX"
    $launch "bench_$peer.py" "$case" "$size" "$order" "$THREADS" $rest </dev/null
done
