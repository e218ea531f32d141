"""Leave out each task of `auto` in turn, and print the mean excess over the best known costs.

Each run is one chain, and two run at a time. A result that is already in the folder
of --out is not run again. With --shapes, it prints the proven gap on each of those instead.
"""

import argparse
import itertools
import json
import math
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from pathlib import Path
from unittest.mock import patch

from sets import CORES, Case, cases

from sscflp_hpc.search.parameters import Shares

NOTHING, TASKS = "nothing", [field.name for field in fields(Shares) if field.name != "bound"]
# Problems on which a short run seldom ends at the optimum: a set, and names in it.
GROUPS = {
    "Test Bed 1": {"tuning": "i300_3 i3001500_1 i500_1 i500_3 i700_1 i700_6 i1000_1 i1000_11"},
    "Yang, TB4": {"yang": "60_200_2 80_400_1", "tb4": "50_100_3_1 60_300_2_1"},
    "Plain or count": {"gy": "gya1 gyb2", "gy-count": "gya1_k18", "zy-count": "zya1_k16"},
    "Contiguous": {
        "zy-contiguous": "zya1_contiguous zyb2_contiguous",
        "gy-contiguous": "gya1_contiguous",
        "zy-count-contiguous": "zya1_k16_contiguous",
    },
}


def result(case: Case, seed: int, without: str, out: Path) -> dict:
    values = json.loads(os.environ.get("SSCFLP_PARAMETERS") or "{}")
    values |= {} if without == NOTHING else {f"shares.{without}": 0}
    with patch.dict(os.environ, SSCFLP_PARAMETERS=json.dumps(values)):
        case.alone(out / without, seed, time_limit=case.seconds)
    return json.loads(case.output(out / without, seed).read_text())


def excess(case: Case, seed: int, without: str, out: Path) -> float:
    return case.excess(result(case, seed, without, out)["objective"] or math.inf)


def gaps(case: Case, options: argparse.Namespace) -> str:
    """A row of mean gaps, with a blank for a task that the shape does not use."""
    runs = {NOTHING: [result(case, seed, NOTHING, options.out) for seed in options.seeds]}
    for task in options.tasks:
        if any(task in run["run"]["tasks"] for run in runs[NOTHING]):
            runs[task] = [result(case, seed, task, options.out) for seed in options.seeds]
    means = {task: statistics.fmean(run["gap"] for run in own) for task, own in runs.items()}
    cells = (f"{means[task]:.3%}" if task in means else "" for task in (NOTHING, *options.tasks))
    return f"| `{case.name}` | {' | '.join(cells)} |"


def on_shapes(options: argparse.Namespace) -> None:
    shapes = [
        case._replace(seconds=options.time_limit)
        for case in cases(options.shapes, options.out / "instances")
    ]
    print(
        f"| Shape | All tasks | {' | '.join(options.tasks)} |\n{'|---' * (2 + len(options.tasks))}|"
    )
    with ProcessPoolExecutor(CORES) as pool:
        for row in pool.map(gaps, shapes, itertools.repeat(options)):
            print(row, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=TASKS)
    parser.add_argument("--shapes", nargs="?", const="shapes", help="such as shapes:2")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    if options.shapes:
        return on_shapes(options)
    chosen = [
        (group, case._replace(seconds=options.time_limit))
        for group, sets in GROUPS.items()
        for name, wanted in sets.items()
        for case in cases(name, options.out / "instances")
        if case.name in wanted.split()
    ]
    variants = [NOTHING, *options.tasks]
    runs = {(without, group): [] for without in variants for group in GROUPS}
    with ProcessPoolExecutor(CORES) as pool:
        for seed, (group, case), without in itertools.product(options.seeds, chosen, variants):
            runs[without, group].append(pool.submit(excess, case, seed, without, options.out))
    print(f"| Without | {' | '.join(GROUPS)} |\n{'|---' * (1 + len(GROUPS))}|")
    for without in variants:
        means = (statistics.fmean(run.result() for run in runs[without, g]) for g in GROUPS)
        print(f"| {without} | {' | '.join(f'{mean:+.3%}' for mean in means)} |")


if __name__ == "__main__":
    main()
