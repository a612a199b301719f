#!/bin/sh
#SBATCH --job-name=fwtui-sweep
#SBATCH --output=fwtui-sweep-%A-%a.log
#SBATCH --requeue
#
# A sweep as a Slurm job array, a shard a task, into a folder that all nodes can write to:
#
#   sbatch --array=1-8 --cpus-per-task=2 sweep.sbatch CONFIG --over domain.radius=log:1:100:40 --out DIR
#
# The last shard to end writes the tables. If some were lost, `fwtui sweep … --merge` names their
# points, and the same sbatch command solves only those.
set -eu
exec fwtui sweep "$@" --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT"
