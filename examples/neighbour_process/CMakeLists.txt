cmake_minimum_required(VERSION 3.22)
project(neighbour_process LANGUAGES CXX)

find_package(stipple REQUIRED)
add_executable(neighbour_process main.cpp)
target_link_libraries(neighbour_process PRIVATE stipple::stipple)
