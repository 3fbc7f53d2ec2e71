# The hosts of CMakeLists.txt, built by pkg-config.
VPATH := ..
INCLUDE := $(shell pkg-config --cflags sinew)
MODULES := $(shell pkg-config --variable=fortrandir sinew)
shared := $(shell pkg-config --libs sinew) -Wl,-rpath,$(shell pkg-config --variable=libdir sinew)
static := -static $(shell pkg-config --static --libs sinew)

all: c_shared c_static cpp_shared cpp_static fortran_shared fortran_static

c_%: host.c
	cc $(INCLUDE) $< -o $@ $($*) -lm

cpp_%: host.cpp
	c++ -std=c++17 $(INCLUDE) $< -o $@ $($*)

fortran_%: host.f90
	gfortran $(MODULES)/sinew_c.f90 $(MODULES)/sinew.f90 $< -o $@ $($*)
