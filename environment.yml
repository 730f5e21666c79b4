# The compiler and every library, from conda-forge, for a machine without Debian or without root.
# jobs/quickstart.sh and tests/run.sh make this environment in .conda by themselves; see docs/installing.md.
name: stipple
channels: [conda-forge, nodefaults]
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake
  - make
  - ccache
  - openmpi
  - hdf5 =1.14
  - libboost-devel
  - eigen
  - fmt
  - libhwy
  - liblzf
  - libutf8proc
  - muparser
  - nlohmann_json
  - nlopt
  - yaml-cpp
  - zlib
  - libgdal-core
  - python-gil  # the usual Python, for which other packages have wheels
  # For the tests alone.
  - gtest
  - gmock
  - rapidcheck
  - pytest
  - gdal
  - h5netcdf
  - h5py
  - openpyxl
  - pandas
  - pyyaml
  - scipy
  - shapely
  - xarray
