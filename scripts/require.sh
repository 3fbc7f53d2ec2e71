#!/bin/sh
# Makes sure of each named tool. One that is missing is installed, or else named in the error.
# Python tools go into build/venv, Rust's come from rustup, and the rest from apt.
set -eu
cd "$(dirname "$0")/.."
venv=build/venv

give_up() {
    echo "error: $1 is missing and could not be installed. Install it, then run this again." >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo -n "$@"; fi
}

from_apt() {
    echo "installing $* with apt-get"
    command -v apt-get >/dev/null &&
        as_root apt-get update -qq &&
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq --no-install-recommends "$@" ||
        give_up "$*"
}

from_rustup() {
    cargo "$1" --version >/dev/null 2>&1 && return
    echo "installing $2 with rustup"
    rustup component add "$2" || give_up "$2"
}

from_pip() {
    requirement=$(grep "^$1==" scripts/requirements.txt)
    [ -e "$venv/$requirement" ] && return
    if [ ! -x $venv/bin/pip ]; then
        python3 -c 'import ensurepip' 2>/dev/null || from_apt python3-venv
        python3 -m venv $venv || give_up python3-venv
    fi
    echo "installing $requirement into $venv"
    $venv/bin/pip install --quiet --disable-pip-version-check "$requirement" || give_up "$1"
    touch "$venv/$requirement"
}

for tool; do
    case $tool in
    matplotlib | meshio | mypy | ruff) from_pip "$tool" ;;
    gmsh)
        from_pip gmsh
        # The wheel links to these, even with no window to show.
        $venv/bin/python -c 'import gmsh' 2>/dev/null ||
            from_apt libglu1-mesa libxcursor1 libxft2 libxinerama1
        ;;
    mpi)
        # Debian has the wrapper and the header in different packages.
        command -v mpirun >/dev/null &&
            "${MPICC:-mpicc}" -include mpi.h -E -x c /dev/null >/dev/null 2>&1 ||
            from_apt openmpi-bin libopenmpi-dev
        ;;
    # rsmpi reads MPI's header with it.
    libclang)
        [ -n "${LIBCLANG_PATH:-}" ] || ls /usr/lib*/libclang.so* >/dev/null 2>&1 ||
            ls /usr/lib/llvm-*/lib/libclang.so >/dev/null 2>&1 || from_apt libclang-dev
        ;;
    rustfmt) from_rustup fmt rustfmt ;;
    cargo-clippy) from_rustup clippy clippy ;;
    cc) command -v cc >/dev/null || from_apt build-essential ;;
    c++) command -v c++ >/dev/null || from_apt g++ ;;
    *) command -v "$tool" >/dev/null || from_apt "$tool" ;;
    esac
done
