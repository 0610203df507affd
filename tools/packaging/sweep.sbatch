#!/usr/bin/env bash
# Runs one shard of a sweep in each task of a Slurm job array:
#   sbatch --array 1-8 sweep.sbatch results sim study.db --stream 'as/*' --policy lru,halflife
#   tellascope merge results/*.json --format csv
# To repeat only some shards, name their number: SHARDS=8 sbatch --array 3,5 ...
#SBATCH --job-name tellascope
set -euo pipefail
folder=${1:?give a folder for the results, then the command}
shard=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array 1-N}
shift
threads=()
[[ $1 != @(sim|coop|roi) ]] || threads=(--threads "${SLURM_CPUS_PER_TASK:-1}")

mkdir -p "$folder"
# A task that fails leaves no .json file, so merge names its shard.
"${TELLASCOPE:-tellascope}" "$@" "${threads[@]}" --shard "$shard/${SHARDS:-$SLURM_ARRAY_TASK_MAX}" \
  >"$folder/$shard.partial"
mv "$folder/$shard.partial" "$folder/$shard.json"
