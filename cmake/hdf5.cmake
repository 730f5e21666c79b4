# Defines stipple_hdf5. A distribution's shared HDF5 may load thirty network libraries that stipple never calls, which
# doubles the time of a short run and is paid by every rank. So the archive beside it is used, if it links.
option(STIPPLE_STATIC_HDF5 "Link HDF5's archives where they exist" ON)
find_package(HDF5 REQUIRED COMPONENTS C HL)
if(HDF5_VERSION AND (HDF5_VERSION VERSION_LESS 1.10.7 OR HDF5_VERSION VERSION_EQUAL 1.12.0))
  message(FATAL_ERROR "HDF5 ${HDF5_VERSION} cannot turn off its file locks. stipple needs 1.10.7 or later, but not 1.12.0; "
                      "name another with -DHDF5_ROOT=...")
endif()
add_library(stipple_hdf5 INTERFACE)

# stipple uses nothing parallel in HDF5, but such a build's headers include MPI's.
set(hdf5_mpi)
if(HDF5_IS_PARALLEL)
  if(NOT STIPPLE_MPI)
    message(FATAL_ERROR "This HDF5 is parallel, and needs MPI. Build with MPI, or name a serial HDF5 with -DHDF5_ROOT=...")
  endif()
  set(hdf5_mpi MPI::MPI_CXX)
endif()

set(hdf5_archives ${HDF5_HL_LIBRARIES} ${HDF5_C_LIBRARIES})
list(FILTER hdf5_archives INCLUDE REGEX "libhdf5[^/]*\\.so$")
list(REMOVE_DUPLICATES hdf5_archives)
list(TRANSFORM hdf5_archives REPLACE "\\.so$" ".a")
set(hdf5_needs ${HDF5_C_LIBRARIES})
list(FILTER hdf5_needs EXCLUDE REGEX "libhdf5[^/]*$")
list(APPEND hdf5_needs ${hdf5_mpi})
unset(STIPPLE_HDF5_ARCHIVES_LINK CACHE)  # this may be another HDF5 than the last one
if(STIPPLE_STATIC_HDF5 AND hdf5_archives)
  include(CheckCSourceCompiles)
  set(CMAKE_REQUIRED_INCLUDES ${HDF5_INCLUDE_DIRS})
  set(CMAKE_REQUIRED_LIBRARIES ${hdf5_archives} ${hdf5_needs})
  check_c_source_compiles("#include <hdf5_hl.h>\nint main(void) { return H5DSset_scale(H5Fopen(\"\", 0, 0), \"\"); }"
                          STIPPLE_HDF5_ARCHIVES_LINK)
  unset(CMAKE_REQUIRED_INCLUDES)
  unset(CMAKE_REQUIRED_LIBRARIES)
endif()

if(STIPPLE_STATIC_HDF5 AND STIPPLE_HDF5_ARCHIVES_LINK)
  target_include_directories(stipple_hdf5 SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS})
  target_compile_definitions(stipple_hdf5 INTERFACE ${HDF5_DEFINITIONS})
  target_link_libraries(stipple_hdf5 INTERFACE ${hdf5_archives} ${hdf5_needs})
  include(GNUInstallDirs)
  install(FILES /usr/share/doc/libhdf5-dev/copyright TYPE DOC RENAME HDF5-copyright OPTIONAL)
else()
  target_link_libraries(stipple_hdf5 INTERFACE HDF5::HDF5 hdf5::hdf5_hl ${hdf5_mpi})
endif()
