"""Find a cheap plan, and a lower bound on all plans."""

import argparse
from pathlib import Path

from ..api import starting_plan
from ..errors import InputError
from ..io.results import as_json, check_output, write_result
from ..progress import amount
from ..result import Result
from .problems import add_problem_arguments, load_problem
from .searching import Team, add_search_arguments, run_team, settings_of, spare_inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_search_arguments(parser, "")
    add = parser.add_argument_group("output").add_argument
    about = ".json or .csv; may repeat"
    add("--output", type=Path, action="append", default=[], metavar="FILE", help=about)


def run(options: argparse.Namespace) -> int:
    return run_team(options, _lead)


def _lead(options: argparse.Namespace, team: Team) -> int:
    with team.job() as job:
        settings = settings_of(options)
        spare_inputs(options.output, options)
        for path in options.output:
            check_output(path)
        problem = load_problem(options, team.progress.say)
        initial = starting_plan(problem, options.initial)
        verdict = job.run(problem, settings, initial, options.began)
        if verdict.result:
            _deliver(verdict.result, options.output)
        return 1 if verdict.unwrap().assignment is None else 0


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
