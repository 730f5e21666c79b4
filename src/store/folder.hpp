#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "formats/hdf5.hpp"
#include "support/files.hpp"

namespace stipple {

/// The versions of the layout of stored files; docs/results.md describes them. A file has the lowest that is true of
/// it.
enum class FileFormat : std::uint8_t { first = 1, second = 2, third = 3, newest = third };

/// The files of an output folder.
struct Folder {
  std::filesystem::path path;

  std::filesystem::path results() const { return path / "results.h5"; }
  /// Says which study the parts belong to, until results.h5 does.
  std::filesystem::path manifest() const { return path / "study.h5"; }
  std::filesystem::path parts() const { return path / "parts"; }
  /// The data as they were read, while work on them is left.
  std::filesystem::path spool() const { return path / "spool"; }
  /// What scripts print, in a file for each process.
  std::filesystem::path logs() const { return path / "logs"; }
  /// The file by which a shard that stopped with nothing gained tells its batch script not to queue it again.
  static std::string stall_mark_name(const std::string& shard) { return ".stipple-stalled-" + shard; }
  /// The same for one that has ended by itself, with failures.
  static std::string failure_mark_name(const std::string& shard) { return ".stipple-failed-" + shard; }
  /// The finished parts, sorted.
  std::vector<std::filesystem::path> list_parts() const;
  /// Removes the unfinished files of every writer. One that is still at work starts its file again.
  void remove_leftovers() const;
  void remove_spool() const;
  /// As remove_leftovers(), for results.h5 alone.
  void remove_draft_results() const;
};

double seconds_since_1970();

/// A name that no other process, on any host, will choose.
std::string unique_name();

/// Writes an HDF5 file under a temporary name, syncs it and renames it, so that it is whole or absent. If
/// another process removes that file first, or after a fault that may pass, `fill` is called again.
FileStamp write_safely(const std::filesystem::path& path, const std::function<void(const h5::Node&)>& fill,
                       FileFormat format = FileFormat::first);

/// Opens a file that stipple wrote. Throws InputError if it is another program's, or of a newer format.
h5::Node open_stored(const std::filesystem::path& path);

}  // namespace stipple
