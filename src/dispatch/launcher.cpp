#include "dispatch/launcher.hpp"

#include <algorithm>
#include <array>
#include <thread>

#include "support/text.hpp"

namespace stipple {

int launched_size() {
  // A batch script has SLURM_NTASKS too, but only srun sets the step's count.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* const value = std::getenv(name)) return static_cast<int>(parse_number(value).value_or(1));
  }
  return 1;
}

bool launcher_offers_mpi() {
  return std::ranges::any_of(std::array{"PMIX_RANK", "OMPI_COMM_WORLD_RANK", "PMI_FD", "PMI_RANK", "PALS_RANKID"},
                             [](const char* name) { return std::getenv(name) != nullptr; });
}

cpu_set_t own_cores() {
  cpu_set_t mask;
  CPU_ZERO(&mask);
  if (sched_getaffinity(0, sizeof mask, &mask) == 0) return mask;
  for (unsigned core = 0; core < std::min<unsigned>(std::thread::hardware_concurrency(), CPU_SETSIZE); ++core)
    CPU_SET(core, &mask);
  return mask;
}

}  // namespace stipple
