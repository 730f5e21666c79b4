#pragma once

#include <filesystem>
#include <optional>

#include "support/setting.hpp"

namespace stipple {

/// Seconds from 90, 90s, 15m, 2h, 1d, 1h30m, or SLURM's MM:SS, HH:MM:SS and D-HH:MM:SS.
std::optional<double> parse_duration(std::string_view text);

/// The seconds that the SLURM job of this process has left; nothing outside a job, or in one without a limit.
std::optional<double> slurm_time_left();

/// The `slurm` block of a study.
struct SlurmOptions {
  Names directives;         ///< For sbatch, as --key=value; without those that size the job.
  Names sizes;              ///< Nodes, tasks and CPUs.
  Names setup;              ///< Shell lines.
  std::int64_t shards = 0;  ///< 0 for one MPI job.
  std::string launcher = "srun";

  static SlurmOptions read(const Setting& block);
};

const Description& slurm_description();

/// What the batch scripts run. Paths are absolute.
struct Submission {
  SlurmOptions options;
  std::string name;
  std::filesystem::path program;
  std::filesystem::path study;
  std::filesystem::path folder;
  Names run_arguments;

  /// The script of the MPI job, or of each shard of the array.
  std::string run_script() const;
  /// The script that follows an array.
  std::string merge_script() const;
};

/// Writes the scripts into the folder and calls sbatch. Returns the jobs' ids.
Names submit(const Submission& submission);

/// The text as one word of a POSIX shell.
std::string shell_quote(std::string_view text);

}  // namespace stipple
