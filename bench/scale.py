"""Solve large problems from coordinates, and measure their gap, time and memory.

The tables follow the recipe of Test Bed 1 with capacity five times demand, on a square
that keeps the density of customers of i1000. Flags that this script does not know go
to the solver.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

SIZES = ("1000x1000", "2000x2000", "5000x5000", "10000x10000", "200x100000")
RATIO, RATE, CUSTOMERS_PER_AREA = 5, 10, 10
GOOD_GAP = 0.015


def write_tables(m: int, n: int, seed: int, folder: Path) -> list[str]:
    """The arguments that name a problem of `m` facilities and `n` customers."""
    rng, side = np.random.default_rng(seed), (n / CUSTOMERS_PER_AREA) ** 0.5
    demand, size = rng.integers(5, 35, n), rng.integers(10, 160, m)
    fixed_cost = np.sqrt(size) * rng.integers(10, 110, m) + rng.integers(0, 100, m)
    capacity = np.round(size * RATIO * demand.sum() / size.sum())
    tables = {"demand": [demand], "capacity,fixed_cost": [capacity, fixed_cost]}
    paths = [folder / f"{m}x{n}_{kind}.csv" for kind in ("customers", "sites")]
    for path, (names, columns) in zip(paths, tables.items(), strict=True):
        count = len(columns[0])
        rows = np.column_stack([np.arange(count), *columns, side * rng.random((count, 2))])
        np.savetxt(path, rows, "%.10g", ",", header=f"id,{names},x,y", comments="")
    return [str(paths[0]), "--facilities", str(paths[1]), "--rate", str(RATE)]


def measure(problem: list[str], output: Path, flags: list[str]) -> list[str]:
    program, began = [sys.executable, "-m", "sscflp_hpc"], time.monotonic()
    command = [*program, *problem, "--output", str(output), *flags]
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    assert process.stderr
    shown = [line.split() for line in process.stderr if line.endswith("%\n")]
    usage = os.wait4(process.pid, 0)[2]  # of the largest among it and its workers
    seconds = time.monotonic() - began
    subprocess.run([*program, "check", *problem, str(output)], check=True, capture_output=True)
    result = json.loads(output.read_text())
    good = [words[0] for words in shown if float(words[-1][:-1]) <= 100 * GOOD_GAP]
    return [
        f"{result['history'][0][0]:.1f} s",
        f"{good[0]} s" if good else "never",
        f"{seconds:.1f} s",
        f"{result['objective']:.2f}",
        f"{result['gap']:.3%}",
        f"{usage.ru_maxrss / 1024:.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--sizes", nargs="+", default=SIZES, help="as FACILITIESxCUSTOMERS")
    parser.add_argument("--out", type=Path, required=True, help="the folder for tables and results")
    parser.add_argument("--seed", type=int, default=1, help="of the tables and the search")
    options, flags = parser.parse_known_args()
    options.out.mkdir(parents=True, exist_ok=True)
    heads = "First plan", f"Gap of {GOOD_GAP:.1%}", "Exit", "Cost", "Proven gap", "Largest process"
    print("| Facilities | Customers |", " | ".join(heads), "|\n" + "|---" * 8 + "|")
    for size in options.sizes:
        m, n = map(int, size.split("x"))
        problem = write_tables(m, n, options.seed, options.out)
        cells = measure(problem, options.out / f"{size}.json", [*flags, f"--seed={options.seed}"])
        print(f"| {m:,} | {n:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
