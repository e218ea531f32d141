"""Find a cheap plan, and a lower bound on all plans."""

import argparse
import os
import sys
from dataclasses import fields
from pathlib import Path

from ..api import starting_plan
from ..errors import InputError
from ..io.results import as_json, check_output, write_result
from ..parallel.job import follow, leading
from ..parallel.mpi import MpiNetwork, launched, world
from ..progress import Display, Progress, amount
from ..result import Result
from ..settings import METHODS, SOLVERS, STARTS, Settings
from ..signals import catching
from .problems import add_problem_arguments, load_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add = parser.add_argument_group(
        "when to stop (default: on a stall, or after 300 s)"
    ).add_argument
    add(
        "--time-limit", type=float, metavar="SECONDS", help="wall clock, with reading; inf for none"
    )
    add("--mloops", type=int, metavar="N", help="after N neighbourhoods in a row without gain")
    add("--gap", type=float, metavar="FRACTION", help="once this close to the lower bound")
    add = parser.add_argument_group("the search").add_argument
    add("--method", choices=METHODS, default="auto", help="ours, Kong's, or the whole model")
    add("--solver", choices=SOLVERS, default="auto", help="default: Gurobi where it is usable")
    add("--workers", type=int, metavar="N", help="chains without MPI; default: the usable cores")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--start", choices=STARTS, help="the start of --method paper; default: lagrangian")
    add("--initial", type=Path, metavar="RESULT", help="start from an earlier plan")
    add = parser.add_argument_group("output").add_argument
    add("--output", type=Path, action="append", metavar="FILE", help=".json or .csv; may repeat")
    add("--quiet", action="store_true", help="no progress")


def run(options: argparse.Namespace) -> int:
    with catching("SIGINT", "SIGTERM", "SIGUSR1") as interrupt:
        try:
            comm = world()
        except InputError:
            if launched()[0]:
                return 0  # the first process reports it
            raise
        network = MpiNetwork(comm) if comm else None
        if network and network.rank:
            try:
                follow(network, interrupt)
            except BaseException as error:
                print(f"sscflp: error: rank {network.rank} failed: {error!r}", file=sys.stderr)
                network.abort()
            return 0
        progress = Progress() if options.quiet else Display(sys.stderr)
        with leading(network, progress, interrupt) as job:
            settings = Settings(
                **{key.name: getattr(options, key.name) for key in fields(Settings)}
            )
            outputs = options.output or []
            _check_outputs(outputs, options.input)
            problem = load_problem(options, progress.say)
            verdict = job.run(
                problem, settings, starting_plan(problem, options.initial), options.began
            )
            if verdict.result:
                _deliver(verdict.result, outputs)
            return 1 if verdict.unwrap().assignment is None else 0


def _check_outputs(outputs: list[Path], source: Path) -> None:
    for path in outputs:
        check_output(path)
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise InputError(f"{path}: is the input, and would be overwritten")


def _deliver(result: Result, outputs: list[Path]) -> None:
    """Write every file that can be written, and the summary."""
    written, errors = [], []
    for path in outputs:
        try:
            write_result(result, path)
            written.append(str(path))
        except InputError as error:
            errors.append(str(error))
    print(summary(result, written), flush=True)
    if errors:
        if not written:  # so that the plan is not lost
            print(as_json(result).decode(), flush=True)
        raise InputError("; ".join(errors))


def summary(result: Result, written: list[str]) -> str:
    lines = {"status": result.status}
    if result.objective is not None and result.open is not None:
        lines["cost"] = amount(result.objective)
        lines["open"] = f"{len(result.open)} of {len(result.problem.capacity)} facilities"
    if result.lower_bound is not None:
        lines["lower bound"] = amount(result.lower_bound)
    if result.gap is not None:
        lines["gap"] = f"{result.gap:.3%}"
    if result.status == "infeasible":
        lines["cause"] = result.message
    else:
        lines["stopped"] = f"after {result.seconds:.1f} s: {result.message}"
    if written:
        lines["written"] = ", ".join(written)
    return "\n".join(f"{key:<12} {value}" for key, value in lines.items())
