CARGO ?= cargo
CFLAGS ?= -O2
PREFIX ?= /usr/local
# Relative to PREFIX: lib64 or lib/x86_64-linux-gnu on some systems.
LIBDIR ?= lib
# MPI=1 builds against the MPI of this compiler wrapper.
MPI ?= 0
MPICC ?= mpicc
export MPICC

FEATURES := $(if $(filter 1,$(MPI)),--features mpi)
RELEASE := $(abspath $(or $(CARGO_TARGET_DIR),target))/release
TEST = $(CARGO) test --locked --release --features mpi
GENERATOR := --locked --profile tool --package sinew-bindings
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | sed 1q)
ARCHIVE := sinew-$(VERSION)-$(shell uname -m)-linux$(if $(FEATURES),-mpi)
INSTALL_INTO = CC="$(CC)" MPI=$(MPI) scripts/install.sh $(VERSION) "$(RELEASE)" "$(LIBDIR)"

.PHONY: library example test lint generate baseline bench validation install dist clean

library:
	$(CARGO) build --locked --release $(FEATURES)

example: library
	mkdir -p build
	$(CC) $(CFLAGS) -Iinclude examples-c/bracket.c -o build/bracket \
	    -L"$(RELEASE)" -Wl,-rpath,"$(RELEASE)" -lsinew
	build/bracket benches/peers/bracket.msh build/bracket.vtu

# The tests take the build with MPI, and that of the install the default one. It is long and uses one
# core, so the others run beside it. Ranks wait long for each other on busy cores, so those tests run
# alone. The unit tests are too small to repay optimising.
test:
	scripts/require.sh cc c++ gfortran git cmake pkg-config valgrind meshio mpi libclang
	$(CARGO) test $(GENERATOR)
	$(TEST) --no-run --test hosts --test solver
	$(TEST) --test hosts install:: & install=$$!; \
	    $(TEST) --test hosts --test solver -- --skip install:: --skip mpi::; \
	    status=$$?; wait $$install && exit $$status
	$(if $(SINEW_TEST_MESHES),$(TEST) --test solver public_meshes:: -- --ignored)
	$(TEST) --test hosts mpi:: -- --test-threads=1
	$(TEST) --doc
	$(TEST) --lib --config profile.release.package.sinew.opt-level=0

lint:
	scripts/require.sh cc rustfmt cargo-clippy ruff mypy mpi libclang
	$(CARGO) fmt --all --check
	$(CARGO) run --quiet $(GENERATOR) -- --check
	CARGO="$(CARGO)" scripts/check-features.sh
	build/venv/bin/python scripts/check_layers.py
	$(CC) -fsyntax-only -Wall -Wextra -pedantic -Werror -Iinclude benches/host/*.c
	$(MPICC) -fsyntax-only -Wall -Wextra -pedantic -Werror -Iinclude -DWITH_MPI benches/host/ranks.c
	build/venv/bin/ruff check
	build/venv/bin/ruff format --check
	build/venv/bin/mypy
	$(CARGO) clippy $(GENERATOR) --all-targets -- -D warnings
	$(CARGO) clippy --locked --release --lib -- -D warnings
	$(CARGO) clippy --locked --release --features mpi --all-targets -- -D warnings

generate:
	$(CARGO) run --quiet $(GENERATOR)

baseline:
	$(CARGO) run --quiet $(GENERATOR) -- --baseline

bench:
	benches/run.sh

validation:
	validation/run.sh $(CASES)

install: library
	$(INSTALL_INTO) "$(DESTDIR)$(PREFIX)"

dist: library
	rm -rf build/$(ARCHIVE)
	$(INSTALL_INTO) build/$(ARCHIVE)
	tar -czf build/$(ARCHIVE).tar.gz -C build --owner=0 --group=0 $(ARCHIVE)
	rm -rf build/$(ARCHIVE)
	@echo "wrote build/$(ARCHIVE).tar.gz"

clean:
	$(CARGO) clean
	rm -rf build
