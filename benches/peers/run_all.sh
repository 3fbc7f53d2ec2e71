#!/bin/sh
# The tuned runs, one JSON line each. An argument keeps only the lines matching it.
cd "$(dirname "$0")" || exit
: "${THREADS:=1}" "${PY_NGSOLVE:=python}" "${PY_DOLFINX:=python3}"
grep -E -- "${1:-.}" tuned.txt |
while read -r peer case size order rest; do
    launch=$PY_NGSOLVE
    [ "$peer" = dolfinx ] && launch="mpirun -n $THREADS $PY_DOLFINX"
    $launch "bench_$peer.py" "$case" "$size" "$order" "$THREADS" $rest </dev/null
done
