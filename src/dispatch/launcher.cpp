#include "dispatch/launcher.hpp"

#include <algorithm>
#include <cstdlib>

#include "support/text.hpp"

namespace stipple {
namespace {

/// The first of these variables that is set.
std::optional<int> number_in_one_of(const Names& variables) {
  for (const std::string& name : variables) {
    if (const char* const value = std::getenv(name.c_str()))
      return static_cast<int>(std::clamp(parse_number(value).value_or(0), 0.0, 1e9));
  }
  return std::nullopt;
}

}  // namespace

Launch Launch::find() {
  const std::optional<int> rank = number_in_one_of({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID"});
  std::optional<int> size = number_in_one_of({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"});
  // A batch script has SLURM_NTASKS too, but only srun sets the step's count. Another launcher may run within a step.
  const char* const job = std::getenv("PMIX_NAMESPACE");
  if (!size && (job == nullptr || std::string_view(job).starts_with("slurm")))
    size = number_in_one_of({"SLURM_STEP_NUM_TASKS"});
  return {size && *size > rank.value_or(0) ? *size
          : rank                           ? 0
                                           : 1,
          rank.value_or(0), rank || std::getenv("PMI_FD") != nullptr};
}

std::string Launch::text() const {
  return size > 0 ? std::to_string(size) + " processes were started"
                  : "a launcher started this process as rank " + std::to_string(rank) + " of several";
}

}  // namespace stipple
