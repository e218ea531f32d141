#!/usr/bin/env bash
# The table of all runs, once the last has ended. submit.sh sends it.
# Usage: report.sbatch SCRIPTS OUT
#SBATCH --job-name=sscflp-report
#SBATCH --ntasks=1
#SBATCH --time=10
set -euo pipefail
SCRIPTS=$1
# shellcheck source=slurm/common.sh
source "$SCRIPTS/common.sh"

sscflp report "$2" --output "$2/report.md" --output "$2/report.csv"
