"""Run contestants on benchmark problems, verify each plan, and write tables and plots.

Flags that this script does not know go to our solver. A result that is already in
the folder of --out is not run again, so give each choice of --set a folder of its own.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from courses import Course, Courses, best_of, comparison, plot, progress
from peers import PEERS
from sets import CORES, NAMES, Case, cases

from sscflp_hpc.analysis.report.formats import as_markdown
from sscflp_hpc.analysis.report.runs import read_runs
from sscflp_hpc.analysis.report.statistics import tabulate
from sscflp_hpc.io.results.plans import read_plan
from sscflp_hpc.model.outcome import relative_gap
from sscflp_hpc.model.verify import verify
from sscflp_hpc.search.parameters import Parameters

# So many chains exchange as `ranks`, or run `apart`. Each gets the time limit in CPU seconds.
MANY = 16
SOLVE = [sys.executable, "-m", "sscflp_hpc", "solve", "--quiet"]
# The command of each process.
OURS = {
    "auto": [[*SOLVE, f"--workers={CORES}"]],
    "paper": [[*SOLVE, f"--workers={CORES}", "--method=paper"]],
    "one": [[*SOLVE, "--workers=1"]],
    "ranks": [["mpirun", "-n", str(MANY), *SOLVE]],
    "apart": [[*SOLVE, "--workers=1"]] * MANY,
}
# Chains that run apart get seeds that are this far apart. Plots have no more panels than this.
SEED_STEP, MOST_PANELS = 1000, 12


def verified(case: Case, output: Path) -> Course:
    stated = json.loads(output.read_text())
    if stated["objective"] is not None:
        problem = case.read()
        plan = read_plan(output, problem)
        cost, faults = verify(problem, plan.assignment, plan.open)
        if faults or cost != stated["objective"]:
            raise SystemExit(f"{output}: {faults or 'its stated cost is wrong'}")
    return [(at, cost) for at, cost in stated["history"]]


def proven_bound(contestant: str, case: Case, seed: int, out: Path) -> float:
    """The best lower bound of a run's processes."""
    processes = len(OURS[contestant]) if contestant in OURS else 1
    outputs = (case.output(out / contestant, seed + SEED_STEP * k) for k in range(processes))
    return max(json.loads(output.read_text())["lower_bound"] or 0.0 for output in outputs)


def run(contestant: str, case: Case, seed: int, out: Path, flags: list[str]) -> Course:
    (folder := out / contestant).mkdir(exist_ok=True)
    if contestant in PEERS:
        script = str(Path(__file__).with_name("peers.py"))
        commands = [[sys.executable, script, "model", contestant, f"--workers={CORES}"]]
    else:
        commands = [[*own, *flags] for own in OURS[contestant]]
    seeds = [seed + SEED_STEP * k for k in range(len(commands))]
    outputs = [case.output(folder, one) for one in seeds]
    slower = MANY / CORES if contestant in ("ranks", "apart") else 1
    if not all(output.exists() for output in outputs):
        shared = [*case.arguments, f"--time-limit={case.seconds * slower}"]
        processes = [
            subprocess.Popen(
                [*command, *shared, f"--seed={one}", f"--output={output}"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
            )
            for command, one, output in zip(commands, seeds, outputs, strict=True)
        ]
        try:
            if any([process.wait() > 1 for process in processes]):  # noqa: C419  # wait for all
                raise SystemExit(f"{contestant} has failed on {case.name}")
        except (KeyboardInterrupt, SystemExit):  # a run that was cut short must not count
            for process, output in zip(processes, outputs, strict=True):
                process.wait()
                output.unlink(missing_ok=True)
            raise
    course = best_of(*(verified(case, output) for output in outputs))
    return [(at / slower, cost) for at, cost in course]


def override(text: str) -> tuple[str, Any]:
    """A tuned number of the search, from `name=value` with the value in JSON."""
    key, _, written = text.partition("=")
    try:
        Parameters().changed({key: (value := json.loads(written))})
    except KeyError as error:
        raise argparse.ArgumentTypeError(error.args[0]) from None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} needs a value such as 0.5 or [7,10]") from None
    return key, value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    about = f"files, instances of the Test Beds, or of: {', '.join(NAMES)}"
    add("sets", nargs="+", help=f"{about}. Also SHAPE:SEED[:SCALE], and as in cpmp:PATTERN")
    add("--out", type=Path, required=True, help="the folder for results, tables and plots")
    add("--seeds", type=int, nargs="+", default=[1])
    add("--contestants", nargs="+", choices=[*OURS, *PEERS], default=["auto"])
    add("--time-limit", type=float, help="default: that of each set")
    add(
        "--set",
        type=override,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a number of search/parameters.py; may be repeated",
    )
    options, flags = parser.parse_known_args()
    inherited = json.loads(os.environ.get("SSCFLP_PARAMETERS") or "{}")
    os.environ["SSCFLP_PARAMETERS"] = json.dumps(inherited | dict(options.set))
    options.out.mkdir(parents=True, exist_ok=True)
    chosen = [case for name in options.sets for case in cases(name, options.out / "instances")]
    chosen = [case._replace(seconds=options.time_limit or case.seconds) for case in chosen]
    courses: Courses = {name: {} for name in options.contestants}
    for case in chosen:
        for seed in options.seeds:
            for name, own in courses.items():
                course = own[case.name, seed] = run(name, case, seed, options.out, flags)
                end = f"{course[-1][1]:.2f} after {course[-1][0]:.1f} s" if course else "no plan"
                end += f", {case.excess(course[-1][1]):+.3%}" if course and case.known else ""
                if course and not case.known:
                    bound = proven_bound(name, case, seed, options.out)
                    end += f", proven gap {relative_gap(course[-1][1], bound):.3%}"
                print(f"{case.name}, seed {seed}, {name}: {end}", file=sys.stderr, flush=True)
    limits = {case.name: case.seconds for case in chosen}
    parts = [comparison(courses, limits) + "\n"] if len(courses) > 1 else []
    for name in courses:
        runs = read_runs(options.out / name)
        parts.append(f"# {name}\n\n{as_markdown(tabulate(runs), runs.gaps)}")
        bounds = {
            (case.name, seed): proven_bound(name, case, seed, options.out)
            for case in chosen
            for seed in options.seeds
            if not case.known
        }
        if bounds:
            parts.append(f"## Without a published value\n\n{progress(courses[name], bounds)}\n")
    (options.out / "tables.md").write_text("\n".join(parts))
    print(*parts, sep="\n")
    known = {case.name: case.known.best for case in chosen if case.known}
    if 0 < len(known) <= MOST_PANELS:
        plot(courses, known, max(case.seconds for case in chosen), options.out / "courses.png")


if __name__ == "__main__":
    main()
