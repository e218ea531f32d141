#!/usr/bin/env bash
# One task of an array: the run on its line of a list. submit.sh sends it.
# Usage: array.sbatch SCRIPTS OUT LIST OFFSET [FLAG...]
#SBATCH --job-name=sscflp
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
SCRIPTS=$1 out=$2 list=$3 line=$(($4 + SLURM_ARRAY_TASK_ID + 1))
shift 4
# shellcheck source=slurm/common.sh
source "$SCRIPTS/common.sh"

IFS=$'\t' read -r name seed file < <(sed -n "${line}p" "$list")
solve_run "$out" "$name" "$seed" "$file" "$@"
