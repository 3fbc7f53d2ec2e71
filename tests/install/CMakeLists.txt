# A host project that finds an installed Sinew. The test copies the manual's listings beside this file.
cmake_minimum_required(VERSION 3.18)
project(hosts C CXX Fortran)
set(CMAKE_CXX_STANDARD 17)

find_package(Sinew 99 QUIET)
if(Sinew_FOUND)
  message(FATAL_ERROR "a version from the future was accepted")
endif()
find_package(Sinew 0.1 REQUIRED)
find_package(Sinew REQUIRED)

function(add_host name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${library} m)
endfunction()

add_host(c_shared host.c Sinew::sinew)
add_host(c_static host.c Sinew::static)
add_host(cpp_shared host.cpp Sinew::sinew)
add_host(cpp_static host.cpp Sinew::static)
add_host(fortran_shared host.f90 Sinew::fortran)
add_host(fortran_static host.f90 Sinew::fortran_static)

# A library that uses the modules, and exports itself.
add_library(exported STATIC host.f90)
target_link_libraries(exported PUBLIC Sinew::fortran)
install(TARGETS exported EXPORT HostTargets)
install(EXPORT HostTargets DESTINATION lib/cmake/Host)
