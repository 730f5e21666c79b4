cmake_minimum_required(VERSION 3.22)
project(stipple VERSION 0.3.0 DESCRIPTION "Spatial point process studies in batch" LANGUAGES C CXX)

option(STIPPLE_TESTS "Build the tests" OFF)
option(STIPPLE_WERROR "Treat warnings as errors" OFF)
option(STIPPLE_FUZZ "Build the libFuzzer targets; see tests/fuzz/run.sh" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")  # the vector code is explicit
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
find_program(CCACHE ccache)
if(CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
# Fused multiply-adds would round differently from one vector target to the next. Pairing scalars in vector registers
# makes a step's loads wait for the stores before them.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -ffp-contract=off -fno-math-errno -fno-tree-slp-vectorize
                    $<$<BOOL:${STIPPLE_WERROR}>:-Werror>)

add_link_options(LINKER:--as-needed)  # each library that is loaded delays the start

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)  # GCC bug 105329: a false alarm on "text" + std::string
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(Threads REQUIRED)
find_package(MPI REQUIRED COMPONENTS CXX)
include(cmake/hdf5.cmake)
find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
find_path(NLOPT_INCLUDE_DIR nlopt.h REQUIRED)
find_library(NLOPT_LIBRARY nlopt REQUIRED)

add_subdirectory(src)
include(cmake/install.cmake)
if(STIPPLE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(STIPPLE_FUZZ)
  add_executable(fuzzer tests/fuzz/targets.cpp)
  target_link_libraries(fuzzer PRIVATE stipple_input -fsanitize=fuzzer)
endif()
