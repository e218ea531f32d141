"""Solve for each number of facilities in a range, and tabulate the costs and distances."""

import argparse
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..analysis.dispatch import Dispatcher
from ..analysis.sweeping import SUFFIXES, Counts, Sweep
from ..api import starting_plan
from ..io.files import check_writable, make_folder
from ..result import Result
from ..run.launchers import kills_at_once
from ..system.errors import InputError
from ..views.figures import PICTURES, new_figure
from ..views.outputs import check_output
from .problems import add_problem_arguments, load_problem, spare_inputs
from .searching import DEFAULT_STOP, add_search_arguments, run_dispatcher, settings_of
from .showing import add_output_arguments, limits_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, sweeps=True)
    add_search_arguments(parser, f"on each count {DEFAULT_STOP}")
    output = add_output_arguments(parser, "the table as .csv, or the plot as .png, .svg or .pdf")
    output.add_argument("--dir", type=Path, help="a folder for the results, as NAME_kK.json")


def run(options: argparse.Namespace) -> int:
    return run_dispatcher(options, partial(_lead, options))


def _lead(options: argparse.Namespace, dispatcher: Dispatcher) -> int:
    def so_far() -> Sweep:
        return Sweep(counts.results, within, options.input.stem)

    def keep(k: int, result: Result) -> None:
        if options.dir:
            result.write(options.dir / f"{problem.name}_k{k}.json", within=within)
        if kills_at_once():
            with suppress(InputError):  # it is tried again at the end, and then reported
                _write(so_far(), options)

    with dispatcher.interrupt.at_once():
        settings = settings_of(options)
        _check_outputs(options)
        problem = load_problem(options, dispatcher.progress.say)
        within, initial = limits_of(options, problem), starting_plan(problem, options.initial)
    counts = Counts(problem, (options.k_min, options.k_max), initial, keep)
    try:
        counts.run(dispatcher, settings)
    finally:
        if table := so_far():
            try:
                _write(table, options)
            finally:
                print(table)
    return 0 if any(result.objective is not None for result in table.values()) else 1


def _check_outputs(options: argparse.Namespace) -> None:
    spare_inputs(options.output, options)
    if options.dir:
        make_folder(options.dir)
        check_writable(options.dir / f"{options.input.stem}_k{options.k_max}.json")
    for path in options.output:
        check_output(path, SUFFIXES)
        if path.suffix.lower() in PICTURES:
            new_figure(1, 1)


def _write(table: Sweep, options: argparse.Namespace) -> None:
    for path in options.output:
        table.write(path, title=options.title)
