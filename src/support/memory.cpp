#include "support/memory.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "support/numbers.hpp"
#include "support/text.hpp"

namespace stipple {

namespace {

namespace fs = std::filesystem;

double number_in(const fs::path& path) {
  std::string word;
  std::ifstream(path) >> word;
  return parse_number(word).value_or(infinity);
}

/// Infinite unless it is above 0, which to SLURM means all that there is.
double variable(const char* name) {
  const char* const text = std::getenv(name);
  const double value = text != nullptr ? parse_number(text).value_or(0) : 0;
  return value > 0 ? value : infinity;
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
      least = std::min(least, number_in(is_unified ? root / "sys/fs/cgroup" / group / "memory.max"
                                                   : root / "sys/fs/cgroup/memory" / group / "memory.limit_in_bytes"));
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

}  // namespace

MemoryLimit MemoryLimit::find(const fs::path& root) {
  MemoryLimit least{static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)),
                    "this machine"};
  const auto offer = [&](double bytes, const char* origin, bool is_own) {
    if (bytes < least.bytes) least = {bytes, origin, is_own};
  };
  double cpus = variable("SLURM_CPUS_ON_NODE");
  if (std::isinf(cpus)) cpus = variable("SLURM_CPUS_PER_TASK");
  offer(0x1p20 * std::min(variable("SLURM_MEM_PER_NODE"), variable("SLURM_MEM_PER_CPU") * cpus), "the SLURM job",
        false);
  offer(cgroup_limit(root), "its cgroup", false);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit own{}; getrlimit(resource, &own) == 0) offer(static_cast<double>(own.rlim_cur), "`ulimit`", true);
  }
  return least;
}

double resident_bytes() {
  std::array<double, 2> pages{};
  std::ifstream("/proc/self/statm") >> pages[0] >> pages[1];
  return pages[1] * static_cast<double>(sysconf(_SC_PAGESIZE));
}

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

std::string bytes_text(double bytes) {
  return bytes < 999.5e6 ? fmt::format("{:.0f} MB", std::max(bytes / 1e6, 1.0)) : fmt::format("{:.1f} GB", bytes / 1e9);
}

}  // namespace stipple
