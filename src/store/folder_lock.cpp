#include "store/folder_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <map>

namespace stipple {
namespace {

// The bytes of the lock file.
constexpr std::int64_t parts_byte = 0;
constexpr std::int64_t writer_byte = 1;
constexpr std::int64_t splits_start = 2;  // plus the number of shards
constexpr std::int64_t shards_start = std::int64_t{1} << 30;

// The roles of the notices. A run's goes on with its study, its number of shards and its own shard.
constexpr const char* reading = "reads";
constexpr const char* writing = "writes";
constexpr const char* tidying = "tidies";
constexpr const char* running = "runs-";

Presence::Wanted role_of(std::string_view start) {
  return [start](std::string_view role) { return role.starts_with(start); };
}

}  // namespace

FolderLock::FolderLock(const Folder& folder, Tell tell)
    : presence_(folder.path),
      tell_(std::move(tell)),
      descriptor_(open((folder.path / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  lock(F_RDLCK, parts_byte, true);
  presence_.post(reading);
  for (int round = 0; presence_.is_met(role_of(tidying)); ++round) pause(round);
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool FolderLock::lock(int type, std::int64_t byte, bool wait) {
  struct flock request{.l_type = static_cast<short>(type), .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
  while (has_locks_ && fcntl(descriptor_, wait ? F_OFD_SETLKW : F_OFD_SETLK, &request) != 0) {
    if (errno == EAGAIN || errno == EACCES) return false;
    has_locks_ = errno == EINTR;
  }
  return true;
}

bool FolderLock::is_locked(std::int64_t first, std::int64_t length) const {
  struct flock request{.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = first, .l_len = length};
  return has_locks_ && fcntl(descriptor_, F_OFD_GETLK, &request) == 0 && request.l_type != F_UNLCK;
}

void FolderLock::pause(int round) {
  if (round == 25 && tell_)
    tell_(
        fmt::format("waiting for another process that uses the folder. One that was killed on another machine is "
                    "given up after {:g} s.",
                    Presence::patience_seconds));
  std::this_thread::sleep_for(std::chrono::milliseconds(std::min(10 * (round + 1), 500)));
}

bool FolderLock::is_contested(const Presence::Wanted& wanted) {
  std::map<std::filesystem::path, double> first_seen;
  for (int round = 0;; ++round) {
    bool is_in_doubt = false;
    for (const Presence::Notice& notice : presence_.others(wanted)) {
      if (notice.standing == Presence::Standing::silent) continue;
      if (notice.standing == Presence::Standing::live ||
          first_seen.try_emplace(notice.path, notice.renewed).first->second != notice.renewed)
        return true;
      is_in_doubt = true;
    }
    if (!is_in_doubt) return false;
    pause(round);
  }
}

bool FolderLock::claim_shard(std::uint32_t shard, std::uint32_t shards, std::uint64_t study) {
  const std::int64_t own = splits_start + shards;
  lock(F_RDLCK, own, true);
  if (is_locked(splits_start, shards) || is_locked(own + 1, shards_start - own - 1) ||
      !lock(F_WRLCK, shards_start + shard, false))
    return false;
  const std::string split = fmt::format("{}{:x}-{}-", running, study, shards);
  const std::string mine = split + std::to_string(shard);
  presence_.post(mine);
  return !is_contested(
      [&](std::string_view role) { return role.starts_with(running) && (role == mine || !role.starts_with(split)); });
}

bool FolderLock::has_other_runs() const { return is_locked(splits_start, 0) || presence_.is_met(role_of(running)); }

/// Of those who try at once, all but the first step back.
bool FolderLock::try_to_write() {
  if (presence_.is_met(role_of(writing))) return false;
  presence_.post(writing);
  for (int round = 0;; ++round) {
    std::vector<Presence::Notice> rivals = presence_.others(role_of(writing));
    std::erase_if(rivals, [](const Presence::Notice& notice) { return notice.standing == Presence::Standing::silent; });
    if (rivals.empty()) return true;
    if (!std::ranges::all_of(rivals, [&](const Presence::Notice& notice) { return presence_.precedes(notice); })) break;
    pause(round);
  }
  presence_.withdraw(writing);
  return false;
}

void FolderLock::exclusively(const std::function<void()>& work, const std::function<bool()>& only_reads) {
  lock(F_WRLCK, writer_byte, true);
  for (int round = 0; !(only_reads && only_reads()) && !try_to_write(); ++round) pause(round);
  work();  // if it throws, the process is about to end and drop its claims
  presence_.withdraw(writing);
  lock(F_UNLCK, writer_byte, true);
}

void FolderLock::if_alone(bool doubts_silence, const std::function<void()>& work) {
  if (presence_.is_met(role_of(reading)) || !lock(F_WRLCK, parts_byte, false)) return;
  presence_.post(tidying);
  const std::vector<Presence::Notice> others = presence_.others(role_of(""));
  const auto is_gone = [&](const Presence::Notice& notice) {
    return notice.standing == Presence::Standing::silent && !doubts_silence;
  };
  if (std::ranges::all_of(others, is_gone)) {
    std::error_code ignored;
    for (const Presence::Notice& notice : others) std::filesystem::remove(notice.path, ignored);
    work();
  }
  presence_.withdraw(tidying);
  lock(F_RDLCK, parts_byte, true);
}

}  // namespace stipple
