#include "store/presence.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <sstream>

#include "store/folder.hpp"

namespace stipple {
namespace {

constexpr std::string_view notice_start = ".stipple-user.";

std::string first_line_of(const std::string& path) {
  std::string line;
  std::ifstream file(path);
  std::getline(file, line);
  return line;
}

/// The same for processes that number each other alike. One that cannot tell is a machine of its own.
std::string name_of_machine() {
  std::error_code unknown;
  const std::string numbering = std::filesystem::read_symlink("/proc/self/ns/pid", unknown).string();
  const std::string boot = first_line_of("/proc/sys/kernel/random/boot_id");
  const bool sees_itself = std::filesystem::read_symlink("/proc/self", unknown) == std::to_string(getpid());
  if (boot.empty() || numbering.empty() || !sees_itself) return unique_name();
  return fmt::format("{:016x}", digest(boot + numbering));
}

/// When a process started, which tells it from a later one with its number. Empty if it has ended, or is hidden.
std::string start_of_process(const std::string& number) {
  const std::string line = first_line_of("/proc/" + number + "/stat");
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  std::string field;
  if (!(fields >> field) || field == "Z" || field == "X") return "";
  for (int skipped = 0; skipped < 19; ++skipped) fields >> field;
  return field;
}

bool is_hidden_process(const std::string& number) {
  const double id = parse_number(number).value_or(0);
  return id > 0 && id < 1e9 && kill(static_cast<pid_t>(id), 0) != 0 && errno == EPERM;
}

/// A write, unlike a new time stamp, is dated by the file system and seen by all its clients.
void renew(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) return;
  if (write(descriptor, "\n", 1) != 1) futimens(descriptor, nullptr);  // the disk is full
  close(descriptor);
}

}  // namespace

Presence::Presence(std::filesystem::path folder)
    : folder_(std::move(folder)),
      machine_(name_of_machine()),
      owner_(fmt::format("{}.{}.{}", machine_, getpid(), start_of_process(std::to_string(getpid())))),
      renewer_([this](const std::stop_token& stop) { keep_renewing(stop); }) {}

Presence::~Presence() {
  while (!roles_.empty()) withdraw(Names(roles_).back());
}

std::filesystem::path Presence::path_of(const std::string& role) const {
  return folder_ / fmt::format("{}{}.{}", notice_start, role, owner_);
}

void Presence::post(const std::string& role) {
  const std::scoped_lock guard(mutex_);
  roles_.push_back(role);
  renew(path_of(role));
}

void Presence::withdraw(const std::string& role) {
  const std::scoped_lock guard(mutex_);
  std::erase(roles_, role);
  std::error_code ignored;
  std::filesystem::remove(path_of(role), ignored);
}

void Presence::keep_renewing(const std::stop_token& stop) {
  std::unique_lock guard(mutex_);
  while (!wake_.wait_for(guard, stop, std::chrono::duration<double>(renewal_seconds),
                         [&] { return stop.stop_requested(); })) {
    for (const std::string& role : roles_) renew(path_of(role));
  }
}

/// The machines' clocks may differ, so this one's own notice tells the time.
double Presence::now() const {
  const std::scoped_lock guard(mutex_);
  if (!roles_.empty()) renew(path_of(roles_[0]));
  const std::optional<FileStamp> own = roles_.empty() ? std::nullopt : FileStamp::of(path_of(roles_[0]));
  return own ? own->seconds() : seconds_since_1970();
}

std::vector<Presence::Notice> Presence::others(const Wanted& wanted) const {
  std::vector<Notice> notices;
  std::optional<double> time;
  std::error_code ignored;
  for (const std::filesystem::directory_entry& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(notice_start) || name.ends_with(owner_)) continue;
    std::istringstream words(name.substr(notice_start.size()));
    std::array<std::string, 4> fields;
    for (std::string& field : fields) std::getline(words, field, '.');
    const auto& [role, machine, process, start] = fields;
    if (!wanted(role)) continue;
    if (machine == machine_ && start_of_process(process) == start) {
      notices.push_back({entry.path(), role});
    } else if (machine == machine_ && !is_hidden_process(process)) {
      std::filesystem::remove(entry.path(), ignored);
    } else if (const std::optional<FileStamp> stamp = FileStamp::of(entry.path())) {
      if (!time) time = now();
      notices.push_back({entry.path(), role,
                         *time - stamp->seconds() < patience_seconds ? Standing::recent : Standing::silent,
                         stamp->seconds()});
    }
  }
  return notices;
}

bool Presence::is_met(const Wanted& wanted) const {
  return std::ranges::any_of(others(wanted), [](const Notice& notice) { return notice.standing != Standing::silent; });
}

}  // namespace stipple
