#pragma once

#include <filesystem>

#include "dispatch/shell.hpp"
#include "dispatch/wall_time.hpp"
#include "support/setting.hpp"

namespace stipple {

/// Under STIPPLE_IN_BATCH, `run` exits with this after a fault of the file system that may pass. It is EX_TEMPFAIL.
inline constexpr int passing_fault_status = 75;

/// The `slurm` block of a study.
struct SlurmOptions {
  Names directives;           ///< For sbatch, as --key=value; without those that size the job.
  Names sizes;                ///< Nodes, tasks and CPUs.
  Names setup;                ///< Shell lines.
  std::int64_t shards = 0;    ///< 0 for one MPI job.
  std::int64_t throttle = 0;  ///< The most shards that run at once; 0 for no limit.
  std::string launcher = "srun";
  std::string mpi = "pmix";  ///< srun's --mpi; empty for the site's default.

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

  /// sbatch's options for each of the two scripts.
  Names run_directives() const;
  Names merge_directives() const;
  /// The script of the MPI job, or of each shard of the array.
  std::string run_script() const;
  /// The script that follows an array.
  std::string merge_script() const;
};

/// Writes the scripts into the folder and calls sbatch. Returns the jobs' ids.
Names submit(const Submission& submission);

}  // namespace stipple
