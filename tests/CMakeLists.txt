find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

file(GLOB test_sources CONFIGURE_DEPENDS unit/*/*_test.cpp)
add_executable(stipple_tests ${test_sources})
target_include_directories(stipple_tests PRIVATE unit)
target_link_libraries(stipple_tests PRIVATE stipple_report stipple_dispatch stipple_library GTest::gmock_main rapidcheck)
target_compile_options(stipple_tests PRIVATE -O1)
set_target_properties(stipple_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 12 OPTIMIZE_DEPENDENCIES ON)
gtest_discover_tests(stipple_tests DISCOVERY_TIMEOUT 60 PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1")

add_executable(neighbour_process ${PROJECT_SOURCE_DIR}/examples/neighbour_process/main.cpp)
target_link_libraries(neighbour_process PRIVATE stipple_library)

add_executable(scheduler_bench bench/scheduler_bench.cpp)
target_link_libraries(scheduler_bench PRIVATE stipple_dispatch)

# The fuzz targets are compiled here so that they stay sound; tests/fuzz/run.sh links and runs them.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cpp)
add_library(stipple_fuzz OBJECT ${fuzz_sources})
target_link_libraries(stipple_fuzz PRIVATE stipple_load)

# Debian's Python modules belong to the system's interpreter, whatever comes first in PATH. One under
# CMAKE_PREFIX_PATH, as in a conda environment, comes before it.
find_program(STIPPLE_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB_RECURSE python_tests CONFIGURE_DEPENDS test_*.py)
foreach(script ${python_tests})
  get_filename_component(name ${script} NAME_WE)
  get_filename_component(folder ${script} DIRECTORY)
  get_filename_component(label ${folder} NAME)
  add_test(NAME ${label}.${name} COMMAND ${STIPPLE_PYTHON} -B -m pytest -q -rsP -p no:cacheprovider ${script})
  set_tests_properties(${label}.${name} PROPERTIES LABELS ${label} TIMEOUT 3000
                       ENVIRONMENT "STIPPLE=$<TARGET_FILE:stipple>")
endforeach()
