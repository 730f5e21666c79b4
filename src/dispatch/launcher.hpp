#pragma once

#include <string>

/// What a launcher, such as mpirun or srun, has given this process.
namespace stipple {

struct Launch {
  int size = 1;  ///< The processes that it started; 1 without a launcher, and 0 if it gives only a rank.
  int rank = 0;
  bool offers_mpi = false;  ///< A way for MPI to join them: PMIx, PMI, or Open MPI's own.

  static Launch find();
  /// Whether other processes were surely started too.
  bool has_company() const { return size > 1 || rank > 0; }
  /// Such as "4 processes were started".
  std::string text() const;
};

}  // namespace stipple
