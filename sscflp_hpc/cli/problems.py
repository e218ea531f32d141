"""The arguments that name a problem, which several commands share."""

import argparse
import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ..io.reading import FORMATS, read_problem
from ..io.results.sources import inputs_of, spare, with_plans
from ..io.tables.options import MEASURES, TRAVEL
from ..model.changes import WHAT_IF
from ..model.problem import Problem
from ..model.rules import OPTIONS
from ..model.rules.count import as_count
from ..system.errors import InputError
from ..system.naming import naming_flags
from ..views.summary import describe

# The flags that are keywords of `Problem.changed`.
CHANGES = tuple(option.name for option in (*OPTIONS, *WHAT_IF) if option.flag)


def add_problem_arguments(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a benchmark file, or a table of customers"
    )
    add = parser.add_argument_group("the problem").add_argument
    add("--format", choices=FORMATS, help="the layout, in place of detecting it")
    add(
        "--capacity",
        type=_capacity,
        metavar="N|unlimited",
        help="for a table without capacities, or for the word 'capacity' in the file",
    )
    parser.set_defaults(sweeps=sweeps)
    add("--adjacency", type=Path, metavar="FILE", help="contiguous areas, by a file of neighbours")
    add("--contiguous", action="store_true", help="contiguous areas, by the polygons' borders")
    add("--own-unit", action="store_true", help="an open facility serves the customer it lies in")
    add("--per-customer", action="store_true", help="a distance counts once, whatever the demand")
    add("--distance-power", type=float, metavar="P", help="costs follow the distance to this power")
    rules, what_if = parser.add_argument_group("rules"), parser.add_argument_group("what if")
    for option in OPTIONS:
        if sweeps and option.name == "k":
            parser.set_defaults(k=None)
        else:
            option.add_to(rules, required=sweeps and option.name in ("k_min", "k_max"))
    for option in WHAT_IF:
        option.add_to(what_if)
    add = parser.add_argument_group(
        "tables: CSV, Excel, GeoPackage, GeoJSON, shapefile"
    ).add_argument
    add("--facilities", type=Path, metavar="FILE", help="default: INPUT's rows with a capacity")
    add("--demand", type=float, metavar="N", help="of each customer, in a table without demands")
    add("--costs", type=Path, metavar="FILE", help="pairs or a matrix, in place of coordinates")
    add("--costs-are", choices=MEASURES, help="what that table holds, or --roads measures")
    add("--both-ways", action="store_true", help="a trip in that table holds for the way back too")
    add("--roads", type=Path, metavar="FILE", help="measure along a line layer or an OSM extract")
    add("--travel", choices=TRAVEL, help="which of the roads count; default: drive")
    add("--save-costs", type=Path, metavar="FILE", help="keep the roads' trips as .csv for --costs")
    add(
        "--rate", type=float, metavar="R", help="cost for a unit of demand and distance; default: 1"
    )
    add("--max-distance", type=float, metavar="D", help="forbid longer pairs")
    add(
        "--column",
        dest="columns",
        type=_naming,
        action="append",
        metavar="ROLE=NAME",
        help="such as demand=pupils, or min_load= to leave that unused; may repeat",
    )
    add("--label", metavar="COLUMN", help="the names to show beside the ids; default: name")
    add(
        "--crs",
        metavar="SYSTEM",
        help="of coordinates that name none: such as EPSG:4326, or planar",
    )
    add("--decimal", choices=("point", "comma"), help="the mark in numbers such as 1,234")
    add("--encoding", metavar="NAME", help="of text that is not Unicode; default: cp1252")
    add("--accept", action="append", metavar="WORD", help="the data despite this doubt; may repeat")
    add("--corners", action="store_true", help="polygons that meet in a corner are neighbours too")
    add("--tolerance", type=float, metavar="D", help="the widest gap between neighbouring polygons")


def _capacity(text: str) -> float:
    try:
        return math.inf if text.lower() == "unlimited" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be a number, or unlimited") from None


def _naming(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must be ROLE=NAME, such as demand=pupils")
    return role.strip().lower().replace("-", "_"), name.strip()


def load_problem(options: argparse.Namespace, say: Callable[[str], None]) -> Problem:
    settings = vars(options) | {"columns": options.columns and dict(options.columns)}
    rules = {key: getattr(options, key) for key in CHANGES}
    if options.sweeps and options.balance is not None:  # it needs one count at a time
        as_count(None, options.k_min, options.k_max)
        rules |= {"k": max(options.k_min, 1), "k_min": None, "k_max": None}
    plans = [settings.get("initial"), settings.get("result"), *settings.get("results", ())]
    spare(options.save_costs, [*plans, settings.get("checkpoint")])
    with naming_flags():
        problem = read_problem(options.input, settings, rules, say)
    say(describe(problem).capitalize())
    return with_plans(problem, *plans)


def spare_inputs(outputs: Iterable[Path], options: argparse.Namespace) -> None:
    """Refuse to overwrite a file that describes the problem."""
    for path in outputs:
        spare(path, inputs_of(options.input, vars(options)))
        if options.save_costs and os.path.realpath(path) == os.path.realpath(options.save_costs):
            raise InputError(f"{path}: is named for both --save-costs and another output")
