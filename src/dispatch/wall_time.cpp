#include "dispatch/wall_time.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "dispatch/shell.hpp"
#include "dispatch/signals.hpp"
#include "support/duration.hpp"
#include "support/text.hpp"

namespace stipple {
namespace {

/// The seconds that the job has left; nothing if SLURM does not answer.
std::optional<double> ask_squeue() {
  const char* const job = std::getenv("SLURM_JOB_ID");
  if (job == nullptr) return std::nullopt;
  // The job that started an array has the id of the whole array, so a task is asked for by its index.
  const char* const array = std::getenv("SLURM_ARRAY_JOB_ID");
  const char* const task = std::getenv("SLURM_ARRAY_TASK_ID");
  const std::string id = array != nullptr && task != nullptr ? fmt::format("{}_{}", array, task) : job;
  const auto left = output_of("squeue -h -o %L -j " + shell_quote(id) + " 2>/dev/null", 5);
  if (left == "UNLIMITED") return infinity;
  return left ? parse_clock(*left) : std::nullopt;
}

}  // namespace

WallTime::WallTime(const std::function<void(const std::string&)>& warn) {
  if (std::getenv("SLURM_JOB_ID") == nullptr) return;
  const char* const text = std::getenv("SLURM_JOB_END_TIME");
  const std::optional<double> end = text != nullptr ? parse_number(text) : std::nullopt;
  const double stated = end.value_or(0) - static_cast<double>(std::time(nullptr));
  // A thousand shards should not all ask at once.
  const std::optional<double> left = stated > 0 ? stated : ask_squeue();
  if (!left && end)
    warn(
        "SLURM_JOB_END_TIME has passed and squeue does not answer, so the end of the job is not known. Finished work "
        "is saved at each checkpoint and on a signal, or give --time-limit.");
  plan(left);
}

/// A busy controller may answer later, and one that cannot be reached from here is asked ever more rarely.
void WallTime::plan(std::optional<double> left) {
  is_known_ = left.has_value();
  if (left) margin_ = std::min({std::max(*left / 20, 10.0), *left / 2, 120.0});
  deadline_ = left ? process_seconds() + *left - margin_ : 2 * process_seconds() + 2;
}

bool WallTime::is_nearly_over() {
  if (is_over_ || process_seconds() < deadline_) return is_over_;
  if (!is_known_) {
    plan(ask_squeue());
    return false;
  }
  const double left = ask_squeue().value_or(0);
  is_over_ = left < margin_ + 5;
  margin_ = std::clamp(left / 20, std::max(margin_, std::min(left / 2, 10.0)), 120.0);
  deadline_ = process_seconds() + left - margin_;
  return is_over_;
}

}  // namespace stipple
