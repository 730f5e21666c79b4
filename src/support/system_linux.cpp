#include <fcntl.h>
#include <malloc.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <fstream>
#include <sstream>
#include <thread>

#include "support/numbers.hpp"
#include "support/system.hpp"
#include "support/text.hpp"

namespace stipple::os {
namespace {

namespace fs = std::filesystem;

std::string first_line_of(const fs::path& path) {
  std::string line;
  std::ifstream file(path);
  std::getline(file, line);
  return line;
}

std::string target_of(const fs::path& link) {
  std::error_code unknown;
  return fs::read_symlink(link, unknown).string();
}

}  // namespace

fs::path own_program() { return target_of("/proc/self/exe"); }

char** environment() { return environ; }

Cores own_cores() {
  cpu_set_t mask;
  CPU_ZERO(&mask);
  const bool is_known = sched_getaffinity(0, sizeof mask, &mask) == 0;
  const std::size_t all = is_known ? 0 : std::thread::hardware_concurrency();
  Cores cores;
  for (std::size_t core = 0; core < cores.size(); ++core) cores[core] = core < all || CPU_ISSET(core, &mask);
  return cores;
}

std::string process_numbering() {
  const std::string numbering = target_of("/proc/self/ns/pid");
  const std::string boot = first_line_of("/proc/sys/kernel/random/boot_id");
  const bool sees_itself = target_of("/proc/self") == std::to_string(getpid());
  return boot.empty() || numbering.empty() || !sees_itself ? "" : boot + numbering;
}

std::string start_of_process(int number) {
  const std::string line = first_line_of("/proc/" + std::to_string(number) + "/stat");
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  std::string field;
  if (!(fields >> field) || field == "Z" || field == "X") return "";
  for (int skipped = 0; skipped < 19; ++skipped) fields >> field;
  return field;
}

double resident_bytes() {
  double mapped = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

/// Of either version. A limit holds for all the groups below its own.
double cgroup_limit(const fs::path& root) {
  double least = infinity;
  std::ifstream listed(root / "proc/self/cgroup");
  for (std::string line; std::getline(listed, line);) {
    const std::size_t colon = line.find(":/");
    const bool is_unified = line.starts_with("0::");
    if (colon == std::string::npos || (!is_unified && line.substr(0, colon).find("memory") == std::string::npos))
      continue;
    for (fs::path group = line.substr(colon + 2);; group = group.parent_path()) {
      const fs::path limit = is_unified ? root / "sys/fs/cgroup" / group / "memory.max"
                                        : root / "sys/fs/cgroup/memory" / group / "memory.limit_in_bytes";
      least = std::min(least, parse_number(first_line_of(limit)).value_or(infinity));
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

void keep_freed_buffers() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void advise_huge_pages(void* start, std::size_t bytes) { madvise(start, bytes, MADV_HUGEPAGE); }

std::timespec time_of_writing(const struct stat& facts) { return facts.st_mtim; }

std::timespec time_of_change(const struct stat& facts) { return facts.st_ctim; }

int sync_to_disk(int descriptor) { return fsync(descriptor); }

int set_lock_command() { return F_OFD_SETLK; }

int test_lock_command() { return F_OFD_GETLK; }

}  // namespace stipple::os
