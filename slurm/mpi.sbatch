#!/usr/bin/env bash
# One run, with its ranks on several nodes. submit.sh sends it.
# Usage: mpi.sbatch SCRIPTS OUT NAME SEED FILE [FLAG...]
#SBATCH --job-name=sscflp-mpi
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
SCRIPTS=$1
shift
# shellcheck source=slurm/common.sh
source "$SCRIPTS/common.sh"

echo "$SLURM_NTASKS ranks on $SLURM_JOB_NODELIST"
solve_run "$@"
