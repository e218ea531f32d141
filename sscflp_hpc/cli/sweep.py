"""Solve for each value of a rule, or each number of facilities, and tabulate the plans."""

import argparse
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..analysis.dispatch import Dispatcher
from ..analysis.sweeping import SUFFIXES, Range, Steps
from ..api import starting_plan
from ..io.files import check_writable, make_folder
from ..io.results.sources import is_among
from ..result import Result
from ..run.launchers import kills_at_once
from ..system.amounts import quantity
from ..system.doubts import hearing
from ..system.errors import InputError
from ..system.naming import naming_flags
from .problems import add_problem_arguments, load_problem
from .searching import DEFAULT_STOP, add_search_arguments, run_dispatcher, settings_of
from .showing import add_output_arguments, check_outputs, deliver, limits_of, write_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a rule and its values, such as: budget 100 150, or serve-within:300 0.8 0.9"
    about += "; default: each count from --k-min to --k-max"
    parser.add_argument("--over", nargs="+", action="append", metavar=("RULE", "VALUE"), help=about)
    add_problem_arguments(parser)
    add_search_arguments(parser, f"on each value {DEFAULT_STOP}")
    output = add_output_arguments(parser, ", ".join(SUFFIXES))
    output.add_argument("--dir", type=Path, help="a folder for the results, such as NAME_k5.json")


def run(options: argparse.Namespace) -> int:
    return run_dispatcher(options, partial(_lead, options))


def _number(text: str) -> object:
    """Any other text is left for its rule to refuse."""
    with suppress(ValueError):
        return int(value) if (value := float(text)).is_integer() else value
    return text


def _take_range(options: argparse.Namespace) -> Range:
    """The range. It replaces its rule's flag, so that the input is read to suit all its values."""
    if options.k is not None and not options.over:
        raise InputError("--k fixes the count: give --over, or --k-min and --k-max in its place")
    if options.over and options.over[1:]:
        raise InputError("--over is given twice, but a sweep varies one rule")
    given = options.over and {name: [*map(_number, texts)] for name, *texts in options.over}
    over = Range(given, options.k_min, options.k_max)
    if over.name == "k":  # a balance needs one
        options.k, options.k_min, options.k_max = over.values[0], None, None
    elif over.name == "max_distance" and (options.roads or options.max_distance is not None):
        options.max_distance = over.values[-1]
    elif over.key is None:
        setattr(options, over.name, None)
    return over


def _lead(options: argparse.Namespace, dispatcher: Dispatcher) -> int:
    def kept_as(value: float) -> Path:
        name = over.name.replace(":", "_") + "_" * (over.key is not None)
        return Path(options.dir, f"{problem.name}_{name}{quantity(value)}.json")

    def keep(value: float, result: Result) -> None:
        # The initial plan gives way only to a plan.
        if options.dir and not (
            result.open is None and is_among(kept_as(value), [options.initial])
        ):
            result.write(kept_as(value), within=within)
        if kills_at_once():
            with suppress(InputError):  # it is tried again at the end, and then reported
                write_outputs(steps.so_far(within), options)

    with dispatcher.interrupt.at_once(), naming_flags():
        settings, over = settings_of(options), _take_range(options)
        check_outputs(options, SUFFIXES)
        problem = load_problem(options, dispatcher.progress.say)
        with hearing(dispatcher.progress.say, options.accept or ()):
            over.on(problem)
        within, initial = limits_of(options, problem), starting_plan(problem, options.initial)
        if options.dir:
            make_folder(options.dir)
            check_writable(kept_as(over.values[-1]))
    steps = Steps(problem, over, initial, keep)
    try:
        steps.run(dispatcher, settings)
    finally:
        if table := steps.so_far(within):
            deliver(table, options)
    return 0 if any(result.objective is not None for result in table.values()) else 1
