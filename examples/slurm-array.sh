#!/usr/bin/env bash
# Runs a job table on a Slurm cluster: one shard, and one GPU, per task of a job array.
#
#   sbatch examples/slurm-array.sh jobs.csv
#   sbatch --array=0-31 examples/slurm-array.sh jobs.csv --max-memory 8G    # 32 tasks, with options for rewarp
#   SHARDS=32 sbatch --array=5,9 examples/slurm-array.sh jobs.csv           # two of those 32 again
#
# The table's paths are relative to the folder of the sbatch call, which every node has to see.
# REWARP names the command if it is not on the PATH. ALLOW_SOFTWARE=1 accepts a software driver, for trials.
#
#SBATCH --job-name=rewarp
#SBATCH --array=0-3
#SBATCH --ntasks=1
#SBATCH --gpus-per-task=1
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --output=rewarp-%A-%a.log
set -euo pipefail

jobs=${1:?give the job table: sbatch slurm-array.sh JOBS}
shift

# Without SHARDS, the array's own range is the whole, wherever it starts.
if [[ -n ${SHARDS:-} ]]; then
  shard=$SLURM_ARRAY_TASK_ID/$SHARDS
else
  shard=$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) / SLURM_ARRAY_TASK_STEP))/$SLURM_ARRAY_TASK_COUNT
fi

options=(--backend gpu --threads "${SLURM_CPUS_PER_TASK:-1}")
# A node whose GPU driver is missing should fail, and not spend hours in software.
[[ ${ALLOW_SOFTWARE:-} == 1 ]] || options+=(--require-hardware)
# Vulkan does not read the variable in which Slurm names this task's GPU, so pass it on.
gpu=${CUDA_VISIBLE_DEVICES:-${ROCR_VISIBLE_DEVICES:-}}
[[ ! $gpu =~ ^[0-9]+$ ]] || options+=(--device "$gpu")

# --skip-existing lets a task that was preempted or ran out of time go on where it stopped.
exec "${REWARP:-rewarp}" batch "$jobs" --shard "$shard" --skip-existing \
  --report "rewarp-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.jsonl" "${options[@]}" "$@"
