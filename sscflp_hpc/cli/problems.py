"""The arguments that name a problem, which several commands share."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from ..io.options import FOR_TABLES, READ_OPTIONS
from ..io.reading import read_problem
from ..io.results.sources import inputs_of, spare, with_plans
from ..model.changes import WHAT_IF
from ..model.problem import Problem
from ..model.rules import OPTIONS
from ..system.errors import InputError
from ..system.naming import naming_flags
from ..views.summary import describe

# The flags that are keywords of `Problem.changed`.
CHANGES = tuple(option.name for option in (*OPTIONS, *WHAT_IF) if option.flag)


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a benchmark file, or a table of customers"
    )
    general = parser.add_argument_group("the problem")
    rules, what_if = parser.add_argument_group("rules"), parser.add_argument_group("what if")
    for option in OPTIONS:
        option.add_to(rules)
    for option in WHAT_IF:
        option.add_to(what_if)
    tables = parser.add_argument_group("tables: CSV, Excel, GeoPackage, GeoJSON, shapefile")
    for option in READ_OPTIONS:
        option.add_to(tables if option.name in FOR_TABLES else general)


def to_stderr(note: str) -> None:
    print(note, file=sys.stderr)


def load_problem(options: argparse.Namespace, say: Callable[[str], None] = to_stderr) -> Problem:
    settings = vars(options)
    rules = {key: getattr(options, key) for key in CHANGES}
    plans = plans_of(options)
    spare(options.save_costs, [*plans, settings.get("checkpoint")])
    with naming_flags():
        problem = read_problem(options.input, settings, rules, say)
    say(describe(problem).capitalize())
    return with_plans(problem, *plans)


def plans_of(options: argparse.Namespace) -> list[Path]:
    """The files of the plans that a command reads."""
    given = vars(options)
    return [*filter(None, map(given.get, ("initial", "result"))), *given.get("results", ())]


def spare_inputs(outputs: Iterable[Path], options: argparse.Namespace) -> None:
    """Refuse to overwrite a file that describes the problem."""
    for path in outputs:
        spare(path, inputs_of(options.input, vars(options)))
        if options.save_costs and os.path.realpath(path) == os.path.realpath(options.save_costs):
            raise InputError(f"{path}: is named for both --save-costs and another output")
