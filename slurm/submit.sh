#!/usr/bin/env bash
# Submits the runs that have no result yet, and the report after them.
set -euo pipefail

BEDS=(tbed1 tbeda tbedb tbedc)

usage() {
    cat << 'END'
Usage: slurm/submit.sh [OPTION...] [INSTANCE...] [-- SOLVER FLAG...]

An INSTANCE is a file, a name in a Test Bed, or a whole bed: tbed1, tbeda, tbedb or tbedc.
Without any, and without a manifest, tbed1 runs.

  --manifest FILE       an instance on each line
  --seeds "1 2 3"       default: 1 to 5, as in the paper
  --ranks N             MPI ranks for each run; default: 2
  --nodes N             spread each run over N nodes, as a job of its own
  --time-limit SECONDS  for each run, over all its requeues; default: 60
  --job-minutes N       the time to ask SLURM for; default: enough for a run
  --out DIR             for results, logs and the report; default: runs
END
}

absolute() {
    [[ $1 == /* ]] && echo "$1" || echo "$2/$1"
}

read_options() {
    manifest="" seeds="1 2 3 4 5" ranks=2 nodes="" time_limit=60 job_minutes="" out=runs instances=()
    while (($#)); do
        case $1 in
        -h | --help) usage && exit ;;
        --) shift && break ;;
        --*=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" ;;
        --manifest | --seeds | --ranks | --nodes | --time-limit | --job-minutes | --out)
            [[ -n ${2:-} ]] || refuse "$1 needs a value"
            local name=${1#--}
            printf -v "${name//-/_}" %s "$2"
            shift 2
            ;;
        -*) refuse "there is no option $1. The solver's flags go after --" ;;
        *) instances+=("$1") && shift ;;
        esac
    done
    flags=("$@")
    [[ -n $manifest || ${#instances[@]} -gt 0 ]] || instances=(tbed1)
    for name in ranks nodes time_limit job_minutes; do
        [[ ${!name} =~ ^([1-9][0-9]*)?$ ]] || refuse "--${name//_/-} must be a whole number, 1 or more"
    done
    read -ra seed_list <<< "${seeds//,/ }"
    [[ " ${seed_list[*]}" =~ ^( (0|[1-9][0-9]*))+$ ]] || refuse "--seeds must be whole numbers"
    for name in ${flags[@]+"${flags[@]}"}; do
        if [[ $name =~ ^--(seed|workers|checkpoint|output|facility-table|time-limit|total-time)(=|$) ]]; then
            refuse "$name cannot go to the solver: each run gets its own"
        fi
    done
    ((ranks >= ${nodes:-1})) || refuse "$nodes nodes need at least as many --ranks"
    # Beyond the search: three minutes to generate, compile and start, and the warning.
    job_minutes=${job_minutes:-$(((time_limit + WARNING_SECONDS + 239) / 60))}
    # SLURM may send the warning a minute early.
    ((60 * job_minutes >= WARNING_SECONDS + 120)) ||
        refuse "--job-minutes must leave two minutes before the warning of $WARNING_SECONDS s"
    out=$(absolute "$out" "$PWD")
}

# Usage: add_instance ENTRY FOLDER PLACE. Prints a line for each seed: name, seed and file.
add_instance() {
    local name=$1 file="" seed
    if [[ " ${BEDS[*]} " == *" $name "* ]]; then
        for name in $(sscflp generate --list "$name"); do
            add_instance "$name" "$2" "$3"
        done
        return
    elif ! grep -qxF -- "$name" <<< "$published"; then
        file=$(absolute "$1" "$2") name=${1##*/}
        name=${name%.*}
        [[ -f $file ]] || refuse "$3'$1' is neither a file nor an instance that generate can rebuild"
    fi
    [[ ${sources[$name]-$file} == "$file" ]] || refuse "$3two instances have the name '$name'"
    sources[$name]=$file
    for seed in "${seed_list[@]}"; do
        printf '%s\t%s\t%s\n' "$name" "$seed" "$file"
    done
}

list_runs() {
    local -A sources=()
    local entry number=0 text encoding=UTF-8 published
    published=$(sscflp generate --list "${BEDS[@]}")
    for entry in ${instances[@]+"${instances[@]}"}; do
        add_instance "$entry" "$PWD" ""
    done
    [[ -n $manifest ]] || return 0
    manifest=$(absolute "$manifest" "$PWD")
    [[ -r $manifest && ! -d $manifest ]] || refuse "$manifest: cannot be read"
    if [[ -f $manifest && $(od -An -N2 -tx1 "$manifest") =~ ff\ fe|fe\ ff ]]; then
        encoding=UTF-16
    fi
    text=$(iconv -f "$encoding" -t UTF-8 "$manifest") || refuse "$manifest: is not $encoding text"
    text=${text#$'\xef\xbb\xbf'} text=${text//$'\r\n'/$'\n'}
    while read -r entry; do
        number=$((number + 1))
        [[ -z $entry || $entry == \#* ]] ||
            add_instance "$entry" "${manifest%/*}" "$manifest, line $number: "
    done <<< "${text//$'\r'/$'\n'}"
}

# One folder holds runs of one setting, and no run is in the queue twice.
claim_folder() {
    local settings queued
    settings="--ranks $ranks --time-limit $time_limit${flags[*]:+ -- ${flags[*]}}"
    mkdir -p "$out/logs" || refuse "$out: cannot be made a folder"
    if [[ -e $out/settings.txt && $(< "$out/settings.txt") != "$settings" ]]; then
        refuse "$out holds runs with $(< "$out/settings.txt"): give the same, or another --out"
    fi
    touch "$out/jobs.txt" "$out/runs.tsv"
    queued=$(squeue --noheader --user "$(id -un)" --format %F)
    if queued=$(grep -xFf "$out/jobs.txt" <<< "$queued" | sort -u | paste -sd ' ') && [[ -n $queued ]]; then
        refuse "$out still has jobs in the queue: wait for them, or run scancel $queued"
    fi
    echo "$settings" > "$out/settings.txt"
    : > "$out/jobs.txt"
}

SCRIPTS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
if [[ -n ${SSCFLP_SITE:-} ]]; then
    SSCFLP_SITE=$(absolute "$SSCFLP_SITE" "$PWD")
fi
# shellcheck source=slurm/common.sh
source "$SCRIPTS/common.sh"
# shellcheck source=slurm/queue.sh
source "$SCRIPTS/queue.sh"
read_options "$@"
command -v sbatch > /dev/null || refuse "there is no sbatch here: log in to the cluster first"
python -c "import sscflp_hpc.api$( ((ranks == 1)) || echo ", mpi4py")" 2> /dev/null ||
    refuse "python lacks sscflp-hpc or its extra mpi: install it, and see load_environment in site.sh"
runs=$(list_runs)
[[ -n $runs ]] || refuse "$manifest: names no instance"
runs=$(awk '!seen[$0]++' <<< "$runs")
claim_folder

awk '!seen[$0]++' "$out/runs.tsv" - <<< "$runs" > "$out/runs.new"
mv "$out/runs.new" "$out/runs.tsv"
list=$(mktemp "$out/logs/list.XXXXXX")
while IFS=$'\t' read -r name seed file; do
    [[ -e $out/${name}_seed$seed.json ]] || printf '%s\t%s\t%s\n' "$name" "$seed" "$file"
done <<< "$runs" > "$list"
count=$(wc -l < "$list")
send_list "$list"
echo "Submitted $sent of $(wc -l <<< "$runs") runs${jobs:+, as the jobs${jobs//:/ }}"
echo "Job $report then writes $out/report.md"
((sent == count)) || echo "The queue has no place for $((count - sent)) more: that job submits them in turn"
