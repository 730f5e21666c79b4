#!/bin/bash
# Independent shards, with no MPI:  sbatch jobs/array.sbatch STUDY.yaml FOLDER
# The last shard to finish writes results.h5. Exit status 3 means that time ran out; submit the whole array again to go
# on. The array must count from 0, without gaps. STIPPLE names the program if it is not on the PATH.
#SBATCH --job-name=stipple
#SBATCH --array=0-15
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

study=${1:?give the study file}
folder=${2:?give an output folder that all nodes share}
cpus=${SLURM_CPUS_PER_TASK:-1}

srun --cpus-per-task="$cpus" "${STIPPLE:-stipple}" run "$study" -o "$folder" -j "$cpus" \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
