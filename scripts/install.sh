#!/bin/sh
# The body of `make install` and `make dist`. No installed file names the prefix, so the tree can
# be staged and moved.
set -eu
version=$1 built=$2 libdir=$3 prefix=$4
source=$(dirname "$0")/..

if [ "$(uname -s)" != Linux ]; then
    echo "error: make install supports Linux only. The libraries are in $built." >&2
    exit 1
fi
case $libdir in /* | */ | *..*)
    echo "error: LIBDIR must be a folder under PREFIX, such as lib64, not $libdir" >&2
    exit 1
    ;;
esac

# The ABI only grows, so this does not follow the version.
soname=libsinew.so.0
lib=$prefix/$libdir
lib_to_prefix=$(echo "$libdir" | sed 's|[^/][^/]*|..|g')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# What Rust's standard library needs from the system.
system_libs=$("${RUSTC:-rustc}" --crate-type staticlib --print native-static-libs --color never \
    -o "$work/empty.a" - </dev/null 2>&1 | sed -n 's/^note: native-static-libs: //p')
[ -n "$system_libs" ] || { echo "error: rustc did not list its system libraries" >&2 && exit 1; }
# The compiler driver adds these two itself, and a fully static link has no libgcc_s.
system_libs=$(echo "$system_libs" | sed 's/-lgcc_s *//g; s/ *-lc$//')
if [ "${MPI:-0}" = 1 ]; then
    # For an MPI whose wrapper cannot show them, the host gives the flags.
    [ -n "${MPI_LIBS:-}" ] ||
        MPI_LIBS=$("${MPICC:-mpicc}" -show | tr ' ' '\n' | grep -E '^-(l|L|Wl,)' | tr '\n' ' ')
    system_libs="${MPI_LIBS% } $system_libs"
fi

# Linked here, since a SONAME set from a build script would leak into the shared libraries of
# crates that depend on Sinew, and would keep hosts from running against target/release.
echo '{ global: sinew_*; local: *; };' >"$work/exports"
$CC -shared -o "$work/shared" -Wl,-soname,$soname -Wl,--version-script,"$work/exports" \
    -Wl,--gc-sections,--strip-debug,--as-needed,-z,defs,-z,noexecstack,-z,relro,-z,now \
    -Wl,--whole-archive "$built/libsinew.a" -Wl,--no-whole-archive $system_libs ${LDFLAGS:-}

for template in "$source"/bindings/install/*.in; do
    sed "s|@VERSION@|$version|g; s|@SONAME@|$soname|g; s|@SYSTEM_LIBS@|$system_libs|g
         s|@LIBDIR@|$libdir|g; s|@LIB_TO_PREFIX@|$lib_to_prefix|g" \
        "$template" >"$work/$(basename "$template" .in)"
done

put() {
    folder=$1
    shift
    (umask 022 && mkdir -p "$folder")
    install -m 644 "$@" "$folder"
}

put "$prefix/include" "$source"/include/sinew.h "$source"/include/sinew.hpp
put "$prefix/include/sinew" "$source"/include/sinew/*.hpp
put "$prefix/share/sinew/fortran" "$source"/bindings/fortran/*.f90
put "$prefix/share/sinew/fortran/sinew" "$source"/bindings/fortran/sinew/*.inc
put "$prefix/share/doc/sinew" "$source"/LICENSE-* "$source/CHANGELOG.md"
put "$lib" "$built/libsinew.a"
put "$lib/pkgconfig" "$work/sinew.pc"
put "$lib/cmake/Sinew" "$work"/*.cmake
install -m 755 "$work/shared" "$lib/libsinew.so.$version"
ln -sf "libsinew.so.$version" "$lib/$soname"
ln -sf $soname "$lib/libsinew.so"
echo "installed Sinew $version in $prefix"
