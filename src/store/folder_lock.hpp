#pragma once

#include "store/folder.hpp"
#include "store/presence.hpp"

namespace stipple {

/// Keeps the processes that use a folder out of each other's way. It takes file locks, which are quick and which
/// earlier versions heed, but which may hold on one node only, or not at all. So it also posts each claim through a
/// Presence. A suspended process on another node looks dead, so nothing that is stored may depend on either.
class FolderLock {
 public:
  using Tell = std::function<void(const std::string&)>;

  /// Keeps others from removing parts while this one lives. `tell` hears of a long wait.
  explicit FolderLock(const Folder& folder, Tell tell = {});
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  /// False if another run has this shard, splits the study another way, or runs a study with another digest.
  bool claim_shard(std::uint32_t shard, std::uint32_t shards, std::uint64_t study);
  bool has_other_runs() const;
  /// Calls `work` while no other process changes study.h5 or results.h5, or as soon as `only_reads` says that it will
  /// change neither.
  void exclusively(const std::function<void()>& work, const std::function<bool()>& only_reads = {});
  /// Calls `work` if no other process uses the folder. Unless `doubts_silence`, a silent one is taken to have ended.
  void if_alone(bool doubts_silence, const std::function<void()>& work);

 private:
  bool lock(int type, std::int64_t byte, bool wait);
  bool is_locked(std::int64_t first, std::int64_t length) const;
  /// Whether a notice is of a process that still runs. It watches those from other machines until it can tell.
  bool is_contested(const Presence::Wanted& wanted);
  bool try_to_write();
  /// For a loop that waits for another process.
  void pause(int round);

  Presence presence_;
  Tell tell_;
  int descriptor_;
  bool has_locks_ = true;
};

}  // namespace stipple
