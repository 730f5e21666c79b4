#!/bin/bash
# One MPI job:  sbatch jobs/mpi.sbatch STUDY.yaml FOLDER
# Exit status 3 means that time ran out; submit it again to go on. STIPPLE names the program if it is not on the PATH.
#SBATCH --job-name=stipple
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

study=${1:?give the study file}
folder=${2:?give an output folder that all nodes share}
cpus=${SLURM_CPUS_PER_TASK:-1}

srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$cpus" "${STIPPLE:-stipple}" run "$study" -o "$folder" -j "$cpus"
