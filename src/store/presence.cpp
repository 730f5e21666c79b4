#include "store/presence.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <sstream>

#include "store/folder.hpp"
#include "support/numbers.hpp"
#include "support/system.hpp"

namespace stipple {
namespace {

constexpr std::string_view notice_start = ".stipple-user.";
constexpr const char* silent_ending = ".silent";

/// A process that cannot tell is a machine of its own.
std::string name_of_machine() {
  const std::string numbering = os::process_numbering();
  return numbering.empty() ? unique_name() : fmt::format("{:016x}", digest(numbering));
}

bool is_hidden_process(int number) { return number > 0 && kill(number, 0) != 0 && errno == EPERM; }

/// What changes at each renewal. Earlier versions changed only the date, and a file system may keep that still.
std::optional<std::string> sign_of(const std::filesystem::path& notice) {
  const std::optional<FileStamp> stamp = FileStamp::of(notice);
  return stamp ? std::optional(first_bytes(notice, 20) + std::to_string(stamp->nanoseconds)) : std::nullopt;
}

}  // namespace

Presence::Presence(std::filesystem::path folder)
    : folder_(std::move(folder)),
      machine_(name_of_machine()),
      owner_(fmt::format("{}.{}.{}", machine_, getpid(), os::start_of_process(getpid()))),
      renewer_(renewal_seconds, [this] {
        const std::scoped_lock guard(mutex_);
        for (const std::string& role : roles_) renew(role);
      }) {}

Presence::~Presence() {
  while (!roles_.empty()) withdraw(Names(roles_).back());
}

std::filesystem::path Presence::path_of(const std::string& role) const {
  return folder_ / fmt::format("{}{}.{}", notice_start, role, owner_);
}

/// One that fails is made up for by the next.
void Presence::renew(const std::string& role) {
  const int descriptor = open(path_of(role).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) return;
  const std::string count = fmt::format("{}\n", ++renewals_);
  if (write(descriptor, count.data(), count.size()) < 0) futimens(descriptor, nullptr);  // the disk is full
  close(descriptor);
}

void Presence::post(const std::string& role) {
  const std::scoped_lock guard(mutex_);
  try {
    write_file(path_of(role), "\n");
  } catch (const FileFault& fault) {
    if (fault.may_pass()) throw;
  }
  roles_.push_back(role);
}

void Presence::withdraw(const std::string& role) {
  const std::scoped_lock guard(mutex_);
  std::erase(roles_, role);
  if (std::remove(path_of(role).c_str()) != 0) try_to_remove(path_of(role));
  try_to_remove(path_of(role) += silent_ending);
}

std::optional<Presence::Standing> Presence::watch(const std::filesystem::path& path, bool runs_here) {
  const auto clock = [] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
  };
  const double before = clock();
  const std::optional<std::string> sign = sign_of(path);
  if (!sign) return std::nullopt;
  const double now = clock();
  Sighting& seen = sightings_.try_emplace(path, Sighting{*sign, now, before, -infinity}).first->second;
  if (seen.sign != *sign) seen = {*sign, now, before, seen.looked};
  seen.looked = before;
  if (before - seen.since >= patience_seconds) return Standing::silent;
  return runs_here || now - seen.renewed_after < glance_seconds ? Standing::live : Standing::doubtful;
}

std::vector<Presence::Notice> Presence::others(const Wanted& wanted) {
  std::vector<Notice> notices;
  Names names = names_in(folder_);
  std::erase_if(names, [](const std::string& name) { return !name.starts_with(notice_start); });
  for (const std::string& name : names) {
    std::istringstream words(name.substr(notice_start.size()));
    std::array<std::string, 4> fields;
    for (std::string& field : fields) std::getline(words, field, '.');
    const auto& [role, machine, process, start] = fields;
    const std::string owner = fmt::format("{}.{}.{}", machine, process, start);
    if (owner == owner_ || !wanted(role)) continue;
    const auto number = static_cast<int>(std::clamp(parse_number(process).value_or(0), 0.0, 1e9));
    const bool runs_here = machine == machine_ && os::start_of_process(number) == start;
    if (machine == machine_ && !runs_here && !is_hidden_process(number)) {
      try_to_remove(folder_ / name);
    } else if (name.ends_with(silent_ending)) {
      notices.push_back({folder_ / name, role, Standing::silent});
    } else if (const std::optional<Standing> standing = watch(folder_ / name, runs_here)) {
      notices.push_back({folder_ / name, role, *standing});
      if (standing != Standing::silent) continue;
      // A process renews all its notices at once. If it wakes, it writes them again under their own names.
      for (const std::string& its : names) {
        if (its.ends_with("." + owner)) std::rename((folder_ / its).c_str(), (folder_ / (its + silent_ending)).c_str());
      }
    }
  }
  return notices;
}

bool Presence::is_met(const Wanted& wanted, Standing least) {
  return std::ranges::any_of(others(wanted), [&](const Notice& notice) { return notice.standing <= least; });
}

}  // namespace stipple
