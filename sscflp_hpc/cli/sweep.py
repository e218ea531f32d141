"""Solve for each number of facilities in a range, and tabulate the costs and distances."""

import argparse
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..analysis.dispatch import Dispatcher
from ..analysis.sweeping import SUFFIXES, Counts, Sweep
from ..api import starting_plan
from ..io.files import check_writable, make_folder
from ..io.results.sources import is_among
from ..result import Result
from ..run.launchers import kills_at_once
from ..system.errors import InputError
from .problems import add_problem_arguments, load_problem
from .searching import DEFAULT_STOP, add_search_arguments, run_dispatcher, settings_of
from .showing import add_output_arguments, check_outputs, limits_of, tell_pages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, sweeps=True)
    add_search_arguments(parser, f"on each count {DEFAULT_STOP}")
    output = add_output_arguments(parser, ", ".join(SUFFIXES))
    output.add_argument("--dir", type=Path, help="a folder for the results, as NAME_kK.json")


def run(options: argparse.Namespace) -> int:
    return run_dispatcher(options, partial(_lead, options))


def _lead(options: argparse.Namespace, dispatcher: Dispatcher) -> int:
    def so_far() -> Sweep:
        return Sweep(counts.results, within, options.input.stem)

    def kept_as(k: int) -> Path:
        return Path(options.dir, f"{problem.name}_k{k}.json")

    def keep(k: int, result: Result) -> None:
        # The initial plan gives way only to a plan.
        if options.dir and not (result.open is None and is_among(kept_as(k), [options.initial])):
            result.write(kept_as(k), within=within)
        if kills_at_once():
            with suppress(InputError):  # it is tried again at the end, and then reported
                _write(so_far(), options)

    with dispatcher.interrupt.at_once():
        settings = settings_of(options)
        check_outputs(options, SUFFIXES)
        problem = load_problem(options, dispatcher.progress.say)
        within, initial = limits_of(options, problem), starting_plan(problem, options.initial)
        if options.dir:
            make_folder(options.dir)
            check_writable(kept_as(options.k_max))
    counts = Counts(problem, (options.k_min, options.k_max), initial, keep)
    try:
        counts.run(dispatcher, settings)
    finally:
        if table := so_far():
            try:
                _write(table, options)
            finally:
                print(table)
            tell_pages(options, [problem])
    return 0 if any(result.objective is not None for result in table.values()) else 1


def _write(table: Sweep, options: argparse.Namespace) -> None:
    for path in options.output:
        table.write(path, title=options.title, show_customers=options.show_customers)
