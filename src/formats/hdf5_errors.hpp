#pragma once

#include <filesystem>

#include "support/file_fault.hpp"

/// Turns HDF5's errors into exceptions, and tells the system's faults from damage. It is for hdf5.cpp alone.
namespace stipple::h5 {

/// Once, before any other call of the library.
void watch_errors();

/// Between these two, the file at `path` is being written, and messages call it `name`. The second throws if any write
/// has failed, even where no caller could hear of it, as in a destructor.
void begin_writing(const std::filesystem::path& path, const std::filesystem::path& name);
void end_writing();

/// Throws what has gone wrong since the last call: FileFault if the system failed, or else Error if `has_failed`.
void check_call(bool has_failed);
/// For a call that has failed in a destructor.
void forget_call();
/// As check_call(), but it waits and returns true if a read is worth trying again.
bool must_read_again(bool has_failed, Retries& retries);

/// The result of one of HDF5's functions, which is negative on failure.
template <class Result>
Result checked(Result result) {
  check_call(result < 0);
  return result;
}

/// The same for a call that only reads, which is made again while the system's fault may pass.
template <class Call>
auto reading(Call call) {
  for (Retries retries;;) {
    if (const auto result = call(); !must_read_again(result < 0, retries)) return result;
  }
}

}  // namespace stipple::h5
