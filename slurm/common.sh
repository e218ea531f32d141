# What the scripts share: the site's settings, and one run from its checkpoint to its result.
# The caller sets SCRIPTS to this folder, as a job's own path is that of a copy.
# shellcheck shell=bash

refuse() {
    echo "submit.sh: error: $*" >&2
    exit 2
}

[[ -z ${SSCFLP_SITE:-} || -r $SSCFLP_SITE ]] || refuse "SSCFLP_SITE names $SSCFLP_SITE, which cannot be read"
# shellcheck disable=SC2034  # for the site's settings
REPOSITORY=$(dirname "$SCRIPTS")
# shellcheck source=slurm/site.sh
source "${SSCFLP_SITE:-$SCRIPTS/site.sh}"
set +u  # module systems read variables that are not set
load_environment
set -u
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

sscflp() {
    python -m sscflp_hpc "$@"
}

# Prints the plugin for `srun --mpi` that the site names, or that fits mpi4py's library.
mpi_plugin() {
    local ask='import mpi4py; mpi4py.rc.initialize = False
from mpi4py import MPI; print(MPI.Get_library_version())'
    if [[ ${MPI_PLUGIN:-} != auto ]]; then
        echo "${MPI_PLUGIN:-}"
    elif ((SLURM_NTASKS == 1)); then
        echo none
    elif [[ $(python -c "$ask" 2> /dev/null | tr -d '\0') == *"Open MPI"* ]]; then
        echo pmix
    else
        echo pmi2
    fi
}

# Usage: fail STEM CAUSE. The report lists the run with that cause.
fail() {
    echo "$2" >&2
    echo "$2" > "$1.failed"
    exit 1
}

# Usage: requeue STEM
requeue() {
    if ((${SLURM_RESTART_COUNT:-0} >= MOST_REQUEUES)); then
        fail "$1" "not finished after $MOST_REQUEUES requeues: submit it again"
    fi
    # The last task of an array has the id of the whole array.
    local job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
    echo "Out of time: queued again, to go on from $1.checkpoint"
    scontrol requeue "${job:-$SLURM_JOB_ID}"
    exit 0
}

# Usage: solve_run OUT NAME SEED FILE [FLAG...]. An empty FILE is generated from its NAME.
solve_run() {
    local out=$1 name=$2 seed=$3 file=$4 plugin step="" warned="" cancelled="" status=0
    local stem=$out/${name}_seed$seed
    shift 4
    [[ -e $stem.json ]] && return
    rm -f "$stem.failed"
    trap 'warned=yes; [[ -z $step ]] || kill -USR1 "$step" 2> /dev/null || true' USR1
    trap 'cancelled=yes' TERM  # SLURM sends it to the ranks too
    if [[ -z $file ]]; then
        # Tasks may race: each writes the same bytes, and renames them into place.
        file=$out/instances/$name.txt
        [[ -e $file ]] || sscflp generate "$name" --dir "$out/instances" ||
            fail "$stem" "$name could not be generated, in job $SLURM_JOB_ID"
    fi
    plugin=$(mpi_plugin)
    [[ -z $warned ]] || requeue "$stem"

    srun ${plugin:+"--mpi=$plugin"} --kill-on-bad-exit python -m sscflp_hpc solve "$file" \
        --workers 1 --seed "$seed" --checkpoint "$stem.checkpoint" "$@" &
    step=$!
    while kill -0 "$step" 2> /dev/null; do  # a signal ends each wait
        wait "$step" || true
    done
    wait "$step" || status=$?

    if ((status <= 1)) && grep -qs '^ "stopped": ' "$stem.checkpoint" &&
        ! grep -Eq '^ "stopped": "(running|interrupted|failed)"' "$stem.checkpoint"; then
        mv "$stem.checkpoint" "$stem.json"
    elif [[ -n $cancelled ]]; then
        echo "Ended by SLURM. Submit it again, to go on from $stem.checkpoint"
    elif [[ -n $warned ]] || ((status == 0)); then
        requeue "$stem"
    else
        fail "$stem" "exit status $status in job $SLURM_JOB_ID: see its log"
    fi
}
