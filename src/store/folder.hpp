#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "store/hdf5.hpp"

namespace stipple {

/// The versions of the layout of stored files; docs/results.md describes them. A file has the lowest that is true of
/// it.
enum class FileFormat : std::uint8_t { first = 1, second = 2, newest = second };

/// The files of an output folder.
struct Folder {
  std::filesystem::path path;

  std::filesystem::path results() const { return path / "results.h5"; }
  /// Says which study the parts belong to, until results.h5 does.
  std::filesystem::path manifest() const { return path / "study.h5"; }
  std::filesystem::path parts() const { return path / "parts"; }
  /// The file by which a shard that stopped with nothing gained tells its batch script not to queue it again.
  static std::string stall_mark_name(const std::string& shard) { return ".stipple-stalled-" + shard; }
  /// The finished parts, sorted.
  std::vector<std::filesystem::path> list_parts() const;
  /// Removes what killed writers left. Only for a process that has the folder to itself.
  void remove_leftovers() const;
};

/// A name that no other process, on any host, will choose.
std::string unique_name();

/// Writes an HDF5 file under a temporary name, syncs it and renames it, so that it is whole or absent.
void write_safely(const std::filesystem::path& path, const std::function<void(const h5::Node&)>& fill,
                  FileFormat format = FileFormat::first);

/// Opens a file that stipple wrote. Throws InputError if it is another program's, or of a newer format.
h5::Node open_stored(const std::filesystem::path& path);

/// Locks on a folder. The system drops them when the process ends, so a killed run blocks nothing. Where the file
/// system has no locks, or the folder is read-only, every request succeeds.
class FolderLock {
 public:
  /// Keeps others from removing parts while this one lives.
  explicit FolderLock(const Folder& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  bool is_effective() const { return effective_; }
  /// False if another run has this shard, or splits the study another way.
  bool claim_shard(std::uint32_t shard, std::uint32_t shards);
  bool has_other_runs() const;
  /// Calls `work` while no other process changes study.h5 or results.h5.
  void exclusively(const std::function<void()>& work);
  /// Calls `work` if no other process uses the folder.
  void if_alone(const std::function<void()>& work);

 private:
  bool lock(int type, std::int64_t byte, bool wait);
  bool is_locked(std::int64_t first, std::int64_t length) const;

  int descriptor_;
  bool effective_ = true;
};

}  // namespace stipple
