#include "store/folder_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "support/system.hpp"

namespace stipple {
namespace {

using Standing = Presence::Standing;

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

/// Negative where there can be no locks.
int open_lock_file(const std::filesystem::path& path) { return open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666); }

struct flock lock_request(int type, std::int64_t first, std::int64_t length) {
  struct flock request{};
  request.l_type = static_cast<short>(type);
  request.l_whence = SEEK_SET;
  request.l_start = first;
  request.l_len = length;
  return request;
}

}  // namespace

FolderLock::FolderLock(const Folder& folder, Tell tell)
    : path_(folder.path / ".lock"), presence_(folder.path), tell_(std::move(tell)), descriptor_(open_lock_file(path_)) {
  lock(F_RDLCK, parts_byte, role_of(tidying));
  presence_.post(reading);
  for (Wait wait = wait_for("tidies"); presence_.is_met(role_of(tidying));) wait.pause();
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) close(descriptor_);
}

Wait FolderLock::wait_for(const std::string& doing) const {
  return Wait(fmt::format("another process that {} {}. One that shows no sign of life is given up after {:g} s.", doing,
                          path_.parent_path().string(), Presence::patience_seconds));
}

bool FolderLock::try_lock(int type, std::int64_t byte) {
  struct flock request = lock_request(type, byte, 1);
  const bool is_set = fcntl(descriptor_, os::set_lock_command(), &request) == 0;
  if (!is_set && (errno == EAGAIN || errno == EACCES)) return false;
  held_[byte] = type;
  if (!is_set && descriptor_ >= 0) close(std::exchange(descriptor_, -1));  // there are no locks, or no longer
  return true;
}

bool FolderLock::is_locked(std::int64_t first, std::int64_t length) const {
  struct flock request = lock_request(F_WRLCK, first, length);
  return fcntl(descriptor_, os::test_lock_command(), &request) == 0 && request.l_type != F_UNLCK;
}

void FolderLock::replace_lock_file() {
  if (tell_)
    tell_(
        fmt::format("{} is locked, but its holder shows no sign of life, as when a node has crashed. A new file takes "
                    "its place.",
                    path_.string()));
  close(descriptor_);
  descriptor_ = unlink(path_.c_str()) == 0 || errno == ENOENT ? open_lock_file(path_) : -1;
  for (const auto& [byte, type] : std::exchange(held_, {})) try_lock(type, byte);
}

void FolderLock::lock(int type, std::int64_t byte, const Presence::Wanted& holder) {
  double heard = 0;
  for (Wait wait = wait_for("holds a lock in"); !try_lock(type, byte); wait.pause()) {
    if (presence_.is_met(holder, Standing::live)) heard = wait.seconds();
    if (wait.seconds() - heard < Presence::patience_seconds) continue;
    replace_lock_file();
    try_lock(type, byte);
    return;
  }
}

bool FolderLock::is_contested(const Presence::Wanted& wanted, double seconds) {
  for (Wait wait = wait_for("may still use");; wait.pause()) {
    Standing best = Standing::silent;
    for (const Presence::Notice& notice : presence_.others(wanted)) best = std::min(best, notice.standing);
    if (best != Standing::doubtful || wait.seconds() >= seconds) return best == Standing::live;
  }
}

bool FolderLock::claim_shard(std::uint32_t shard, std::uint32_t shards, std::uint64_t study) {
  const std::string split = fmt::format("{}{:x}-{}-", running, study, shards);
  const std::string mine = split + std::to_string(shard);
  const auto is_rival = [&](std::string_view role) {
    return role.starts_with(running) && (role == mine || !role.starts_with(split));
  };
  const std::int64_t own = splits_start + shards;
  const auto take_locks = [&] {
    return try_lock(F_RDLCK, own) && !is_locked(splits_start, shards) && !is_locked(own + 1, shards_start - own - 1) &&
           try_lock(F_WRLCK, shards_start + shard);
  };
  for (Wait wait = wait_for("holds a lock in"); !take_locks(); wait.pause()) {
    try_lock(F_UNLCK, own);
    if (presence_.is_met(is_rival, Standing::live)) return false;
    if (wait.seconds() < Presence::patience_seconds) continue;
    replace_lock_file();
    take_locks();
    break;
  }
  presence_.post(mine);
  return !is_contested(is_rival);
}

std::set<std::uint32_t> FolderLock::running_shards() {
  std::set<std::uint32_t> shards;
  if (!is_contested(role_of(running), Presence::glance_seconds)) return shards;
  for (const Presence::Notice& notice : presence_.others(role_of(running))) {
    const double shard = parse_number(notice.role.substr(notice.role.rfind('-') + 1)).value_or(0);
    if (notice.standing != Standing::silent) shards.insert(static_cast<std::uint32_t>(std::min(shard, 1e9)));
  }
  return shards;
}

/// Of those who try at once, all but the first step back.
bool FolderLock::try_to_write() {
  if (presence_.is_met(role_of(writing))) return false;
  presence_.post(writing);
  for (Wait wait = wait_for("writes in");; wait.pause()) {
    std::vector<Presence::Notice> rivals = presence_.others(role_of(writing));
    std::erase_if(rivals, [](const Presence::Notice& notice) { return notice.standing == Standing::silent; });
    if (rivals.empty()) return true;
    if (!std::ranges::all_of(rivals, [&](const Presence::Notice& notice) { return presence_.precedes(notice); })) break;
  }
  presence_.withdraw(writing);
  return false;
}

void FolderLock::exclusively(const std::function<void()>& work, const std::function<bool()>& only_reads) {
  lock(F_WRLCK, writer_byte, role_of(writing));
  for (Wait wait = wait_for("writes in"); !(only_reads && only_reads()) && !try_to_write();) wait.pause();
  work();  // if it throws, the process is about to end and drop its claims
  presence_.withdraw(writing);
  try_lock(F_UNLCK, writer_byte);
}

void FolderLock::if_alone(bool doubts_silence, const std::function<void()>& work) {
  const Presence::Wanted any = role_of("");
  if (doubts_silence ? !presence_.others(any).empty() : is_contested(any)) return;
  // A lock with no notice beside it is of an earlier version, or of a process that is just starting.
  if (!try_lock(F_WRLCK, parts_byte)) {
    if (doubts_silence || presence_.others(any).empty() || presence_.is_met(any)) return;
    replace_lock_file();
    if (!try_lock(F_WRLCK, parts_byte)) return;
  }
  presence_.post(tidying);
  const std::vector<Presence::Notice> others = presence_.others(any);
  const auto is_gone = [&](const Presence::Notice& notice) {
    return notice.standing == Standing::silent && !doubts_silence;
  };
  if (std::ranges::all_of(others, is_gone)) {
    for (const Presence::Notice& notice : others) try_to_remove(notice.path);
    work();
  }
  presence_.withdraw(tidying);
  try_lock(F_RDLCK, parts_byte);
}

}  // namespace stipple
