#include "load/scans.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/folder.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"
#include "support/numbers.hpp"
#include "support/system.hpp"

namespace stipple {

namespace {

namespace fs = std::filesystem;

/// Smaller files are read again sooner than they are looked up.
constexpr std::uint64_t least_kept_bytes = 4'000'000;

/// Another build may read a file otherwise, or lay out its spool so.
std::uint64_t program_stamp() {
  static const std::uint64_t stamp = [] {
    const FileStamp own = FileFacts::of(os::own_program()).stamp;
    return digest(std::to_string(own.size), digest(STIPPLE_VERSION));
  }();
  return stamp;
}

/// A lock may hold on this machine alone, so its holder can tell only of this machine's drafts that nobody writes them.
std::string draft_start() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format(".stipple-{:016x}-", digest(host.data()));
}

void remove_others(const fs::path& folder, const std::string& start, const fs::path& kept) {
  for (const std::string& name : names_in(folder)) {
    if (name.starts_with(start) && folder / name != kept) try_to_remove(folder / name);
  }
}

}  // namespace

Scans::~Scans() {
  renewer_.reset();
  if (lock_ < 0) return;
  // A study that is refused leaves no folder, unless that holds a scan.
  std::error_code unknown;
  if (fs::directory_iterator entry(sources.spool, unknown);
      !made_.empty() && entry != end(entry) && entry.increment(unknown) == end(entry) && !unknown) {
    try_to_remove(sources.spool / ".lock");
    for (const fs::path& folder : made_) rmdir(folder.c_str());
  }
  close(lock_);
}

bool Scans::may_be_kept(const Provenance& provenance) const {
  return !sources.spool.empty() && !sources.reads_as_before && provenance.is_sure &&
         provenance.bytes >= least_kept_bytes;
}

fs::path Scans::path_of(const Provenance& provenance) const {
  return sources.spool / fmt::format("{:016x}-{:016x}.spool", provenance.settings, provenance.stamps + program_stamp());
}

std::shared_ptr<Spool> Scans::scratch(const Provenance& provenance) const {
  return std::make_shared<Spool>(is_shared(provenance) ? sources.spool : fs::path(),
                                 std::size_t{provenance.bytes < least_kept_bytes ? 64U : 1U} << 20);
}

std::shared_ptr<const Spool> Scans::find(const Provenance& provenance, const std::function<void(const Spool&)>& read) {
  while (may_be_kept(provenance)) {
    try {
      if (const std::shared_ptr<const Spool> spool = Spool::open(path_of(provenance))) {
        read(*spool);
        return spool;
      }
    } catch (const std::runtime_error&) {
      sources.progress("making a damaged spool again", 0);
    }
    if (!sources.writes_spool || has_turn_) break;
    take_turn();
  }
  return nullptr;
}

/// The turn only saves work: two processes that scan at once each write a whole spool, and the two are alike. So it is
/// taken without the lock where there are none, or if its holder has been silent for long.
void Scans::take_turn() {
  using namespace std::chrono_literals;
  has_turn_ = true;
  std::error_code ignored;
  for (fs::path folder = sources.spool; folder.has_relative_path() && !fs::exists(folder, ignored);
       folder = folder.parent_path())
    made_.push_back(folder);
  fs::create_directories(sources.spool, ignored);
  const fs::path path = sources.spool / ".lock";
  lock_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  struct flock request{};
  request.l_type = F_WRLCK;
  request.l_whence = SEEK_SET;
  std::optional<FileStamp> seen;
  for (int silent = 0; fcntl(lock_, os::set_lock_command(), &request) != 0; ++silent) {
    if ((errno != EAGAIN && errno != EACCES) || silent == 300) return;
    check_interruption();
    sources.progress("waiting for another process to read the data", undefined);
    std::this_thread::sleep_for(100ms);
    if (const std::optional<FileStamp> now = FileStamp::of(path); std::exchange(seen, now) != now) silent = 0;
  }
  remove_others(sources.spool, draft_start(), {});  // of processes that were killed
  renewer_.emplace(2, [lock = lock_] { futimens(lock, nullptr); });
}

std::shared_ptr<Spool> Scans::start(const Provenance& provenance) const {
  if (!is_shared(provenance)) return scratch(provenance);
  return std::make_shared<Spool>(path_of(provenance), sources.spool / (draft_start() + unique_name() + ".partial"));
}

void Scans::publish(Spool& spool, Spool::Extent index, const Provenance& provenance, const Provenance& now) const {
  if (now != provenance)
    throw InputError(
        "a file of the study changed while it was read.\nWait until it is written, and run the same command again.");
  spool.publish(index);
  remove_others(sources.spool, fmt::format("{:016x}-", provenance.settings), path_of(provenance));
}

}  // namespace stipple
