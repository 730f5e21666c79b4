#pragma once

#include <sched.h>

/// What a launcher, such as mpirun or srun, has given this process.
namespace stipple {

/// The number of processes that it started; 1 without a launcher.
int launched_size();
/// Whether it offers a way for MPI to join them: PMIx, PMI, or Open MPI's own.
bool launcher_offers_mpi();
cpu_set_t own_cores();

}  // namespace stipple
