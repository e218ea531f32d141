"""Run the solver on benchmark files, verify each plan, and compare it with the best known cost.

Flags that this script does not know go to the solver. A result that is already in
the folder of --out is not run again.
"""

import argparse
import statistics
import subprocess
import sys
import warnings
from pathlib import Path

from sscflp_hpc import InputWarning, read
from sscflp_hpc.io.plans import read_plan
from sscflp_hpc.reporting.reference import Key, reference
from sscflp_hpc.verify import verify


def run(
    path: Path, k: int | None, seed: int, options: argparse.Namespace, flags: list[str]
) -> tuple[str, dict[str, float]]:
    """The run's name, and what its verified result file states."""
    name = path.stem + (f"_k{k}" if k else "") + ("_contiguous" if options.adjacency else "")
    output = options.out / f"{name}_seed{seed}.json"
    if not output.exists():
        words = [path, "--quiet", "--seed", seed, "--output", output, *flags]
        words += ["--k", k] if k else []
        words += ["--adjacency", options.adjacency] if options.adjacency else []
        command = [sys.executable, "-m", "sscflp_hpc", *map(str, words)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        problem = read(path, k=k, adjacency=options.adjacency)
    plan = read_plan(output, problem)
    cost, faults = verify(problem, plan.assignment, plan.open)
    if faults or cost != plan.stated["objective"]:
        raise SystemExit(f"{output}: {faults or 'its stated cost is wrong'}")
    return name, plan.stated


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, required=True, help="the folder for result files")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--counts", type=int, nargs="+", default=[None], help="values of --k")
    parser.add_argument("--adjacency", type=Path)
    options, flags = parser.parse_known_args()
    options.out.mkdir(parents=True, exist_ok=True)
    excesses, gaps = [], []
    print("| Problem | Seed | Cost | Above best known | Proven gap | Seconds |")
    print("|---|---|---|---|---|---|")
    for path in options.files:
        for k in options.counts:
            for seed in options.seeds:
                name, result = run(path, k, seed, options, flags)
                cost, excess = result["objective"], ""
                if known := reference().get(Key(path.stem, k, k, options.adjacency is not None)):
                    excesses.append(cost / known.best - 1)
                    excess = f"{excesses[-1]:+.3%}"
                gaps.append(result["gap"])
                cells = (
                    name,
                    seed,
                    f"{cost:.2f}",
                    excess,
                    f"{gaps[-1]:.3%}",
                    f"{result['seconds']:.1f}",
                )
                print("|", " | ".join(map(str, cells)), "|", flush=True)
    excess = f"{statistics.mean(excesses):+.4%}" if excesses else ""
    print(f"| Mean | | | {excess} | {statistics.mean(gaps):.3%} | |")


if __name__ == "__main__":
    main()
