# `pip install .` takes the command from the checkout's own build folder, brought up to date, if there is one and pip was
# given no option of its own. Nothing is compiled twice, and the compiler need not be on pip's PATH.
set(own_build ${PROJECT_SOURCE_DIR}/build)
if(NOT SKBUILD OR NOT EXISTS ${own_build}/cmake_install.cmake OR own_build STREQUAL PROJECT_BINARY_DIR
   OR DEFINED STIPPLE_MPI OR DEFINED STIPPLE_GDAL OR DEFINED HDF5_ROOT)
  return()
endif()
load_cache(${own_build} READ_WITH_PREFIX own_ CMAKE_COMMAND CMAKE_HOME_DIRECTORY CMAKE_BUILD_TYPE)
if(NOT own_CMAKE_HOME_DIRECTORY STREQUAL PROJECT_SOURCE_DIR OR NOT own_CMAKE_BUILD_TYPE STREQUAL "Release"
   OR NOT EXISTS "${own_CMAKE_COMMAND}")
  return()
endif()

message(STATUS "Taking the command from ${own_build}")
get_filename_component(own_tools ${own_CMAKE_COMMAND} DIRECTORY)
add_custom_target(stipple COMMAND ${CMAKE_COMMAND} -E env "PATH=${own_tools}:$ENV{PATH}"
                          ${own_CMAKE_COMMAND} --build ${own_build} --target stipple --parallel 4 VERBATIM)
install(CODE "execute_process(COMMAND [[${own_CMAKE_COMMAND}]] --install [[${own_build}]] --component command
                                      --prefix \"\${CMAKE_INSTALL_PREFIX}\" COMMAND_ERROR_IS_FATAL ANY)"
        COMPONENT command)
