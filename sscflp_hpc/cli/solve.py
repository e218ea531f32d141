"""Find a cheap plan, and a lower bound on all plans."""

import argparse
import os
from pathlib import Path

from ..api import starting_plan
from ..errors import InputError
from ..io.results import as_json
from ..outputs import FACILITIES, RESULTS, Writers, check_output, write
from ..result import Result
from ..summary import summary_lines
from .problems import add_problem_arguments, load_problem, spare_inputs
from .searching import Team, add_search_arguments, run_team, settings_of

Outputs = list[tuple[Path, Writers]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_search_arguments(parser, "")
    add = parser.add_argument_group("output").add_argument
    for flag, about in (
        ("--output", ", ".join(RESULTS)),
        ("--facility-table", f"loads and costs, as {', '.join(FACILITIES)}"),
    ):
        add(
            flag,
            type=Path,
            action="append",
            default=[],
            metavar="FILE",
            help=f"{about}; may repeat",
        )


def run(options: argparse.Namespace) -> int:
    return run_team(options, _lead)


def _lead(options: argparse.Namespace, team: Team) -> int:
    with team.job() as job:
        settings, outputs = settings_of(options), _outputs(options)
        problem = load_problem(options, team.progress.say)
        for path, writers in outputs:
            check_output(path, writers, problem)
        initial = starting_plan(problem, options.initial)
        verdict = job.run(problem, settings, initial, options.began)
        if verdict.result:
            _deliver(verdict.result, outputs)
        return 1 if verdict.unwrap().assignment is None else 0


def _outputs(options: argparse.Namespace) -> Outputs:
    outputs = [(path, RESULTS) for path in options.output]
    outputs += [(path, FACILITIES) for path in options.facility_table]
    spare_inputs((path for path, _ in outputs), options)
    for path in options.facility_table:
        if os.path.realpath(path) in map(os.path.realpath, options.output):
            raise InputError(f"{path}: is named for both --output and --facility-table")
    for path, writers in outputs:
        check_output(path, writers)
    return outputs


def _deliver(result: Result, outputs: Outputs) -> None:
    """Write every file that can be written, and the summary."""
    written, errors = [], []
    for path, writers in outputs:
        try:
            write(result, path, writers)
            written.append((path, writers))
        except InputError as error:
            errors.append(str(error))
    lines = summary_lines(result)
    if result.status == "infeasible" and any(
        word in result.message for word in ("capacit", "hold")
    ):
        lines["next"] = "--allow-overload PRICE shows where capacity falls short, and by how much"
    if written:
        lines["written"] = ", ".join(str(path) for path, _ in written)
    print(*(f"{key:<12} {value}" for key, value in lines.items()), sep="\n", flush=True)
    if errors:
        if not any(
            writers is RESULTS and path.suffix.lower() != ".html" for path, writers in written
        ):
            print(as_json(result).decode(), flush=True)  # so that the plan is not lost
        raise InputError("; ".join(errors))
