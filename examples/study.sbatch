#!/usr/bin/env bash
# One shard of a study for each task of a Slurm job array, whose indices must have no gaps:
#
#   sbatch --array=1-20 study.sbatch results model.json --replications 1000
#   devs merge results
#
# A task that is requeued goes on from its finished runs.
#SBATCH --job-name=devs
#SBATCH --cpus-per-task=4
#SBATCH --requeue
set -euo pipefail

folder=$1
shift
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT
exec "${DEVS:-devs}" run "$@" --out "$folder" --shard "$shard" --threads "${SLURM_CPUS_PER_TASK:-1}"
