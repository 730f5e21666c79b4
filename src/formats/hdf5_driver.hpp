#pragma once

#include <cstdint>
#include <filesystem>

/// HDF5 reads and writes its files through this driver. With its own, it reports some faults of the system as a missing
/// object or as damage, and cannot close a file after a failed write. It is for hdf5.cpp alone.
namespace stipple::h5 {

/// For H5Pset_driver(). Its files are like those of the default one.
std::int64_t driver();
/// What messages call the next file that is created.
void name_next_file(std::filesystem::path name);

/// Throws the FileFault that the driver has met since the last call, or Interrupted, whatever HDF5 has made of it.
void heed_driver();
/// The same after a file could not be opened, when a fault may also be that it is not there.
void heed_opening();
/// For a destructor. A file that was being written reports its fault again when it is closed.
void forget_faults();

}  // namespace stipple::h5
