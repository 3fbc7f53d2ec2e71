#!/bin/sh
# Installs a peer, or meshes the bracket, unless that has been done.
set -eu
here=$(dirname "$0")

install_ngsolve() {
    wanted=$(cat "$here/requirements.txt" "$here/peers/requirements.txt")
    [ "$wanted" != "$(cat "$1/installed.txt" 2>/dev/null)" ] || return 0
    echo "Installing NGSolve, NumPy and Matplotlib with pip into $1"
    python3 -m venv "$1"
    "$1/bin/python" -m pip install --quiet -r "$here/requirements.txt"
    echo "$wanted" >"$1/installed.txt"
}

install_packages() {
    missing=
    for package; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    if ! command -v apt-get >/dev/null; then
        echo "The peers need these packages of Debian 12:$missing" >&2
        exit 1
    fi
    echo "Installing Debian's packages, system-wide:$missing"
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -q
    # shellcheck disable=SC2086 # a list of words
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends $missing
}

case "$#:${1:-}" in
2:ngsolve)
    # NGSolve compiles its forms in every run, and uses ccache if it is there.
    install_packages ccache
    install_ngsolve "$2"
    ;;
1:dolfinx)
    # Without OpenBLAS, PETSc falls back on the far slower reference BLAS.
    install_packages python3-dolfinx libopenblas0-pthread
    ;;
1:calculix) install_packages calculix-ccx ;;
3:bracket)
    [ ! -s "$3" ] || exit 0
    "$here/../scripts/require.sh" gmsh
    "$here/../build/venv/bin/python" "$here/peers/make_bracket.py" "$2" "$3"
    ;;
*)
    echo "usage: $0 ngsolve VENV | dolfinx | calculix | bracket SIZE FILE" >&2
    exit 2
    ;;
esac
