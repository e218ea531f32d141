"""Run `--method paper` as Kong did, on the first instance of each group but the largest.

Each run is one chain, and two run at a time. A result that is already in the folder
of --out is not run again.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from sets import CORES, cases

# The paper's name for a group: our set, the instance, and the paper's mloops.
GROUPS = {
    "OR1": ("cap", "cap61", 10),
    "OR2": ("cap", "cap91", 10),
    "OR3": ("cap", "cap121", 10),
    "OR4": ("capa", "capa1", 50),
    "H1": ("holmberg", "p1", 10),
    "H2": ("holmberg", "p13", 10),
    "H3": ("holmberg", "p25", 20),
    "H4": ("holmberg", "p41", 20),
    "H5": ("holmberg", "p56", 20),
    "Y1": ("yang", "30_200_1", 100),
    "Y2": ("yang", "60_200_1", 100),
    "Y3": ("yang", "60_300_1", 100),
    "Y4": ("yang", "80_400_1", 100),
    "G1": ("tb4", "50_100_2_1", 100),
    "G2": ("tb4", "50_200_2_1", 100),
    "G3": ("tb4", "60_300_2_1", 100),
    "T1": ("sizes", "i300_1", 100),
    "T2": ("sizes", "i3001500_1", 50),
    "T3": ("sizes", "i500_1", 100),
    "T4": ("sizes", "i700_1", 100),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--solver", default="auto")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(CORES) as pool:
        jobs = []
        for group in options.groups:
            source, name, mloops = GROUPS[group]
            case = next(c for c in cases(source, options.out / "instances") if c.name == name)
            settings = {"method": "paper", "mloops": mloops, "solver": options.solver}
            runs = [pool.submit(case.alone, options.out, s, **settings) for s in options.seeds]
            jobs.append((group, case, mloops, runs))
        print("| Group | Instance | `mloops` | Best | Mean | Kong's mean | Seconds |")
        print("|---" * 7 + "|")
        for group, case, mloops, runs in jobs:
            costs, seconds = zip(*(run.result() for run in runs), strict=True)
            shown = (min(costs), fmean(costs), case.known.paper_mean)
            cells = " | ".join(f"{case.excess(cost):z.3%}" if cost else "" for cost in shown)
            row = f"| {group} | `{case.name}` | {mloops} | {cells} | {fmean(seconds):.1f} |"
            print(row, flush=True)


if __name__ == "__main__":
    main()
