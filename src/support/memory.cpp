#include "support/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include "support/numbers.hpp"
#include "support/system.hpp"
#include "support/text.hpp"

namespace stipple {

namespace {

namespace fs = std::filesystem;

/// Infinite unless it is above 0, which to SLURM means all that there is.
double variable(const char* name) {
  const char* const text = std::getenv(name);
  const double value = text != nullptr ? parse_number(text).value_or(0) : 0;
  return value > 0 ? value : infinity;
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
  offer(os::cgroup_limit(root), "its cgroup", false);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit own{}; getrlimit(resource, &own) == 0) offer(static_cast<double>(own.rlim_cur), "`ulimit`", true);
  }
  return least;
}

std::string bytes_text(double bytes) {
  return bytes < 999.5e6 ? fmt::format("{:.0f} MB", std::max(bytes / 1e6, 1.0)) : fmt::format("{:.1f} GB", bytes / 1e9);
}

}  // namespace stipple
