#include "scripts/child.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <mutex>
#include <set>
#include <thread>
#include <utility>

#include "support/system.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kept_output = 32 << 10;  // at each end
constexpr int tick_milliseconds = 100;

constexpr const char* watcher_script = R"(trap '' HUP INT TERM USR1 USR2
read -r group && { read -r _; kill -s KILL -- "-$group"; }
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; })";

/// Threads may use it while the process exits, so it is never destroyed.
struct Family {
  std::mutex mutex;
  std::set<Child*> children;
  bool is_closed = false;

  static Family& get() {
    static auto* const family = new Family;
    return *family;
  }
};

[[noreturn]] void throw_errno(int number) { throw std::system_error(number, std::generic_category()); }

void close_once(int& descriptor) {
  if (descriptor >= 0) close(std::exchange(descriptor, -1));
}

/// Its ends lie above the descriptors that a child is given, so that none overwrites another.
struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0) throw_errno(errno);
    out = fcntl(ends[0], F_DUPFD_CLOEXEC, 10);
    in = fcntl(ends[1], F_DUPFD_CLOEXEC, 10);
    std::ranges::for_each(ends, close);
  }
  Pipe(const Pipe&) = delete;
  Pipe& operator=(const Pipe&) = delete;
  ~Pipe() {
    close_once(out);
    close_once(in);
  }

  int out = -1;
  int in = -1;
};

int never_blocking(int& descriptor) {
  fcntl(descriptor, F_SETFL, O_NONBLOCK);
  return std::exchange(descriptor, -1);
}

/// A launcher's variables would make the program's own MPI abort, and a library's threads would share one core.
Names child_environment(const fs::path& folder) {
  Names entries{"TMPDIR=" + folder.string()};
  constexpr std::array dropped{"OMPI_", "PMIX_", "PMI_", "PALS_", "PRTE_", "HYDRA_", "SLURM_STEP_", "TMPDIR="};
  for (char** entry = os::environment(); *entry != nullptr; ++entry) {
    if (std::ranges::none_of(dropped, [&](const char* start) { return std::string_view(*entry).starts_with(start); }))
      entries.emplace_back(*entry);
  }
  for (const char* name : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
                           "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "PYTHONHASHSEED"}) {
    if (std::getenv(name) == nullptr &&
        (std::getenv("OMP_NUM_THREADS") == nullptr || std::strcmp(name, "PYTHONHASHSEED") == 0))
      entries.push_back(std::string(name) + "=1");
  }
  return entries;
}

void close_others(posix_spawn_file_actions_t& actions, int first) {
#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234
  posix_spawn_file_actions_addclosefrom_np(&actions, first);
#else
  for (const fs::directory_entry& entry : fs::directory_iterator("/dev/fd")) {
    if (const int descriptor = std::stoi(entry.path().filename()); descriptor >= first)
      fcntl(descriptor, F_SETFD, FD_CLOEXEC);
  }
#endif
}

/// The new process has these as its descriptors 0, 1, 2 and so on, and no others. A negative one is /dev/null.
pid_t spawn(Names words, Names environment, const std::vector<int>& descriptors) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int k = 0; k < std::ssize(descriptors); ++k) {
    descriptors[k] < 0 ? posix_spawn_file_actions_addopen(&actions, k, "/dev/null", O_RDWR, 0)
                       : posix_spawn_file_actions_adddup2(&actions, descriptors[k], k);
  }
  close_others(actions, static_cast<int>(descriptors.size()));
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  sigemptyset(&signals);
  sigaddset(&signals, SIGUSR1);  // on which R would save its workspace and quit
  posix_spawnattr_setsigmask(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  const auto pointers = [](Names& texts) {
    std::vector<char*> result(texts.size() + 1);
    std::ranges::transform(texts, result.begin(), [](std::string& text) { return text.data(); });
    return result;
  };
  pid_t process = 0;
  const int error = posix_spawnp(&process, words[0].c_str(), &actions, &attributes, pointers(words).data(),
                                 pointers(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw_errno(error);
  return process;
}

/// It is left unreaped, so that no other process can take the number of its group.
siginfo_t look_at(pid_t process) {
  siginfo_t state{};
  if (waitid(P_PID, process, &state, WEXITED | WNOHANG | WNOWAIT) != 0) state.si_pid = process;
  return state;
}

}  // namespace

Child::Child() {
  std::string name = fs::absolute(fs::temp_directory_path() / "stipple-script-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr)
    throw std::runtime_error(fmt::format("cannot make the folder {}: {}; set TMPDIR", name, std::strerror(errno)));
  folder_ = name;
}

Child::~Child() {
  {
    const std::scoped_lock lock(Family::get().mutex);
    Family::get().children.erase(this);
  }
  end();
  if (program_ > 0) waitpid(program_, nullptr, 0);
  for (int* descriptor : {&requests_, &requests_end_, &replies_, &printed_}) close_once(*descriptor);
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

void Child::start(const Names& words) {
  const std::scoped_lock lock(Family::get().mutex);
  if (Family::get().is_closed) throw Lost("was not started, since the run is ending");
  const Names environment = child_environment(folder_);
  Pipe lifeline;
  Pipe requests;
  Pipe replies;
  Pipe printed;
  watcher_ = spawn({"/bin/sh", "-c", watcher_script, "stipple-watcher", folder_}, environment, {lifeline.out, -1, -1});
  lifeline_ = std::exchange(lifeline.in, -1);
  program_ = spawn(words, environment, {-1, printed.in, printed.in, requests.out, replies.in});
  const std::string group = fmt::format("{}\n", program_);
  if (::write(lifeline_, group.data(), group.size()) < 0) throw_errno(errno);
  requests_ = never_blocking(requests.in);
  requests_end_ = std::exchange(requests.out, -1);
  replies_ = never_blocking(replies.out);
  printed_ = never_blocking(printed.out);
  Family::get().children.insert(this);
}

void Child::end() {
  if (program_ > 0) kill(-program_, SIGKILL);
  close_once(lifeline_);
  if (watcher_ > 0) waitpid(std::exchange(watcher_, 0), nullptr, 0);
}

void Child::end_all() {
  const std::scoped_lock lock(Family::get().mutex);
  Family::get().is_closed = true;
  for (const Child* child : Family::get().children) kill(-child->program_, SIGKILL);
  for (Child* child : Family::get().children) child->end();
}

bool Child::is_alive() const { return look_at(program_).si_pid == 0; }

bool Child::drain() {
  std::array<char, 1 << 16> buffer;  // NOLINT(*-member-init): it is filled here
  const ssize_t count = printed_ >= 0 ? ::read(printed_, buffer.data(), buffer.size()) : -1;
  if (count == 0) close_once(printed_);
  if (count <= 0) return false;
  output_.append(buffer.data(), count);
  if (const std::size_t size = output_.size(); size > 2 * kept_output) {
    output_.erase(kept_output, size - 2 * kept_output);
    left_out_ += size - 2 * kept_output;
  }
  return true;
}

std::string Child::take_output() {
  for (int reads = 0; reads < 4 && drain(); ++reads) {
  }
  if (left_out_ > 0)
    output_.insert(kept_output, fmt::format("\n[{} bytes are left out]\n", std::exchange(left_out_, 0)));
  return std::exchange(output_, {});
}

void Child::await(int descriptor, short event) {
  using Clock = std::chrono::steady_clock;
  for (Clock::time_point last = Clock::now();;) {
    std::array watched{pollfd{descriptor, event, 0}, pollfd{printed_, POLLIN, 0}};
    poll(watched.data(), watched.size(), tick_milliseconds);
    const Clock::time_point now = Clock::now();
    left_ -= std::min(std::chrono::duration<double>(now - std::exchange(last, now)).count(), 1.0);
    if (watched[1].revents != 0) drain();
    if (watched[0].revents != 0) return;
    if (!is_alive()) lose();  // a process that it started may keep its pipes open
    if (left_ <= 0) throw Lost(fmt::format("did not answer within the `timeout` of {:g} s", allowed_));
  }
}

void Child::lose() {
  for (int waits = 0; waits < 200 && is_alive(); ++waits) std::this_thread::sleep_for(std::chrono::milliseconds(5));
  const siginfo_t state = look_at(program_);
  if (state.si_pid == 0) throw Lost("closed its connection to stipple");
  if (state.si_code == CLD_EXITED) throw Lost(fmt::format("quit with the status {}", state.si_status));
  throw Lost(fmt::format("was ended by the signal {} ({})", state.si_status, strsignal(state.si_status)));
}

void Child::write(std::span<const char> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(requests_, bytes.data(), bytes.size());
    if (count > 0) {
      bytes = bytes.subspan(count);
    } else {
      await(requests_, POLLOUT);
    }
  }
}

void Child::read(std::span<char> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::read(replies_, bytes.data(), bytes.size());
    if (count == 0) lose();
    if (count > 0) {
      bytes = bytes.subspan(count);
    } else {
      await(replies_, POLLIN);
    }
  }
}

}  // namespace stipple
