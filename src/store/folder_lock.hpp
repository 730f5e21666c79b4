#pragma once

#include <set>

#include "store/folder.hpp"
#include "store/presence.hpp"

namespace stipple {

/// Keeps the processes that use a folder out of each other's way. It takes file locks, which are quick and which
/// earlier versions heed, but which may hold on one node only, or not at all, or outlive a node that crashed. So it
/// also posts each claim through a Presence. A suspended process looks dead, so nothing that is stored may depend on
/// either.
class FolderLock {
 public:
  using Tell = std::function<void(const std::string&)>;

  /// Keeps others from removing parts while this one lives. `tell` hears of a lock that is given up.
  explicit FolderLock(const Folder& folder, Tell tell = {});
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  /// False if another run has this shard, splits the study another way, or runs a study with another digest.
  bool claim_shard(std::uint32_t shard, std::uint32_t shards, std::uint64_t study);
  /// The shards of the other runs. It takes a few seconds to tell whether those on other machines still run.
  std::set<std::uint32_t> running_shards();
  bool has_other_runs() { return !running_shards().empty(); }
  /// Calls `work` while no other process changes study.h5 or results.h5, or as soon as `only_reads` says that it will
  /// change neither.
  void exclusively(const std::function<void()>& work, const std::function<bool()>& only_reads = {});
  /// Calls `work` if no other process uses the folder. Unless `doubts_silence`, a silent one is taken to have ended.
  void if_alone(bool doubts_silence, const std::function<void()>& work);

 private:
  /// False if another process holds the byte.
  bool try_lock(int type, std::int64_t byte);
  bool is_locked(std::int64_t first, std::int64_t length) const;
  /// Waits for a byte, for as long as a process with such a notice shows signs of life, and a minute more.
  void lock(int type, std::int64_t byte, const Presence::Wanted& holder);
  /// Leaves every other process's locks behind, by taking this one's in a new file.
  void replace_lock_file();
  /// Whether a notice is of a process that still runs. It watches those from other machines for so long, if need be.
  bool is_contested(const Presence::Wanted& wanted, double seconds = 2 * Presence::patience_seconds);
  bool try_to_write();
  Wait wait_for(const std::string& doing) const;

  std::filesystem::path path_;
  Presence presence_;
  Tell tell_;
  int descriptor_ = -1;
  std::map<std::int64_t, int> held_;  // the type of lock on each byte
};

}  // namespace stipple
