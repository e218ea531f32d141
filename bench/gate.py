"""Set two versions of the solver side by side, and print what differs beyond the noise.

    python bench/gate.py main .
    python bench/gate.py . '. solver=highs' --only covering 'random/1?' --seeds 1 2

A side is a commit or a working tree, and then any settings. Those that are no keyword of `solve`
go into SSCFLP_PARAMETERS. Runs that the folder of --out already has are not made again. The exit
status is 1 if a run is faulty, or a family is worse.
"""

import argparse
import fcntl
import os
import sys
import threading
from collections import deque
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from gating.runs import Run, append, checked, cross_checked, load
from gating.sides import BENCH, Runner, Side, describe
from gating.verdicts import report
from problems.families import FAMILIES, chosen, instance_of

# A run is given up after this many times its limit, and these seconds for compiling.
PATIENCE = 4, 240


class Gate:
    """Each group of cores takes a problem and a seed, and runs it on both sides in turn."""

    def __init__(self, sides: list[Side], options: argparse.Namespace) -> None:
        self._sides, self._options, self._file = sides, options, options.out / "runs.csv"
        self._runs = {run.key: run for run in load(self._file)}
        self._runners: dict[tuple[str, int], Runner] = {}
        self._lock, self._stopped = threading.Lock(), False

    def _planned(self, side: Side, problem: str, seed: int) -> Run:
        options = self._options
        return Run(side.key, problem, seed, options.seconds, options.workers, side.label)

    def run(self, problems: list[str], groups: list[list[int]]) -> None:
        jobs = deque()
        for turn, seed in enumerate(self._options.seeds):
            for place, problem in enumerate(problems):
                order = self._sides[:: -1 if (turn + place) % 2 else 1]
                due = {self._planned(side, problem, seed).key: side for side in order}
                if sides := [side for key, side in due.items() if key not in self._runs]:
                    jobs.append((problem, seed, sides))
        self._left = sum(len(sides) for *_, sides in jobs)
        minutes = self._left * self._options.seconds / len(groups) / 60
        print(f"{self._left} runs to make, in up to {minutes:.0f} minutes", file=sys.stderr)
        with ThreadPoolExecutor(len(groups)) as pool:
            try:
                for done in as_completed(pool.submit(self._work, jobs, own) for own in groups):
                    done.result()
            finally:
                with self._lock:
                    self._stopped = True
                    for runner in self._runners.values():
                        runner.close()

    def _work(self, jobs: deque, cores: list[int]) -> None:
        os.sched_setaffinity(0, cores)  # of this thread, and so of its runners
        while True:
            with self._lock:
                if self._stopped or not jobs:
                    return
                problem, seed, sides = jobs.popleft()
            instance = instance_of(problem)
            for side in sides:
                if not (runner := self._runner(side, cores[0])):
                    return
                run = self._planned(side, problem, seed)
                keywords = {"time_limit": run.limit, "seed": seed, "workers": run.workers}
                answer = runner.solve(instance, keywords, PATIENCE[0] * run.limit + PATIENCE[1])
                run = checked(run, instance, answer)
                with self._lock:
                    if "fault" in answer:
                        self._runners.pop((side.key, cores[0])).close()
                    if not self._stopped:
                        self._note(run)

    def _runner(self, side: Side, core: int) -> Runner | None:
        with self._lock:
            if self._stopped or (side.key, core) in self._runners:
                return None if self._stopped else self._runners[side.key, core]
            runner = self._runners[side.key, core] = Runner(side)
        runner.wait_until_ready()
        return runner

    def _note(self, run: Run) -> None:
        append(self._file, run)
        self._runs[run.key] = run
        self._left -= 1
        end = f"{run.cost:.2f}, gap {run.gap:.3%}" if run.planned else "no plan"
        words = f"{run.problem}, seed {run.seed}, {run.label}: {end}, {run.seconds} s {run.fault}"
        print(f"[{self._left} left] {words}", file=sys.stderr, flush=True)

    def results(self, problems: list[str]) -> dict[str, list[list[Run]]]:
        """For each problem and side, the runs of the seeds that all sides have."""
        runs, grouped = {run.key: run for run in cross_checked([*self._runs.values()])}, {}
        for problem in problems:
            rows = [
                [runs.get(self._planned(side, problem, seed).key) for side in self._sides]
                for seed in self._options.seeds
            ]
            if whole := [row for row in rows if all(row)]:
                grouped[problem] = [list(side) for side in zip(*whole, strict=True)]
        return grouped


def parser_of_flags() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("old")
    add("new", nargs="?", help="without it, the tables have one side")
    about = f"a family for its usual problems, or FAMILY/PATTERN. Default: {' '.join(FAMILIES)}"
    add("--only", nargs="+", default=[*FAMILIES], metavar="PROBLEMS", help=about)
    add("--seeds", type=int, nargs="+", default=[1, 2, 3], help="default: 1 2 3")
    add("--seconds", type=float, default=10.0, help="the limit of a run; default: 10")
    add("--cores", type=int, help="how many to use; default: all")
    add("--workers", type=int, default=1, help="the cores of a run; default: 1")
    add("--out", type=Path, default=BENCH.parent / "build" / "gate", help="default: build/gate")
    add("--report", action="store_true", help="make no runs, and judge those that are there")
    return parser


def main(arguments: list[str] | None = None) -> int:
    options = (parser := parser_of_flags()).parse_args(arguments)
    cores, size = sorted(os.sched_getaffinity(0))[: options.cores], options.workers
    if not 1 <= size <= len(cores):
        parser.error(f"--workers must be from 1 to {len(cores)}, the number of cores")
    options.seeds = [*dict.fromkeys(options.seeds)]
    options.out.mkdir(parents=True, exist_ok=True)
    with (options.out / "lock").open("w") as lock:
        try:
            problems, notes = chosen(options.only)
            sides = describe([*filter(None, (options.old, options.new))], options.out.resolve())
            if not options.report:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except ValueError as error:
            parser.error(str(error))
        except BlockingIOError:
            parser.error(f"another gate is running in {options.out}: give another --out")
        gate = Gate(sides, options)
        if not options.report:
            for side in sides:
                side.freeze()
            gate.run(problems, [cores[k : k + size] for k in range(0, len(cores) - size + 1, size)])
    if not (results := gate.results(problems)):
        raise SystemExit("\n".join([*notes, "There are no runs to judge."]))
    text, passed = report(results)
    print(" → ".join(side.label for side in sides), text, *notes, sep="\n\n")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
