"""Draw a plan's map, loads and convergence; without one, today's plan or the demand and sites."""

import argparse
import sys
import textwrap
import warnings
from pathlib import Path
from typing import Any

from ..analysis.plans import mismatch_of, result_in
from ..analysis.repricing import with_a_price
from ..io.files import write_atomically
from ..io.results.plans import StatedPlan, match_plan, read_stated
from ..model.measures import todays_plan
from ..model.problem import Problem
from ..result import Result
from ..system.doubts import warn
from ..system.errors import InputError
from ..views.charts import plot_convergence, plot_loads
from ..views.figures import PICTURES, new_figure, save_figure
from ..views.maps import RED, plot_areas, plot_demand
from ..views.outputs import as_html, check_output
from ..views.summary import cost_in_words, describe
from .problems import add_problem_arguments, load_problem, spare_inputs
from .recorded import adopt_flags, run_flags
from .showing import add_output_arguments, limits_of

LETTERS_PER_INCH = 11


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("result", type=Path, nargs="?", metavar="RESULT", help="a result file")
    add_output_arguments(parser, f"{', '.join(PICTURES)}, or for a plan .html", required=True)


def run(options: argparse.Namespace) -> int:
    suffixes = (*PICTURES, ".html") if options.result else PICTURES
    for path in options.output:
        check_output(path, suffixes)
    stated = read_stated(options.result) if options.result else {}
    if taken := adopt_flags(options, stated):
        print(f"Flags from {options.result}: {taken}", file=sys.stderr)
    spare_inputs(options.output, options)
    problem = load_problem(options, lambda note: print(note, file=sys.stderr))
    result, notices, within, name = None, [], limits_of(options, problem), problem.name
    if options.result:
        plan = match_plan(str(options.result), stated, problem)
        if mismatch := mismatch_of(plan, problem):
            flags = run_flags(options, stated)
            origin = f"Its run had {flags}" if flags else "Was it solved with other flags?"
            warn(f"{options.result}: {mismatch}. {origin}")
            notices = [f"{options.result.name} does not match this input: {mismatch}. {origin}"]
        result = result_in(plan, problem, not mismatch)
    elif not problem.places:
        raise InputError(f"{options.input}: has no coordinates, so there is only a result to draw")
    elif today := todays_plan(problem):
        result = result_in(StatedPlan(*today, {}), with_a_price(problem, today[0]), False)
        name = f"{name} today"
    for path in options.output:
        if result and path.suffix.lower() == ".html":
            write_atomically(path, as_html(result, options.title, within, notices))
        else:
            with warnings.catch_warnings():  # one line for each letter that the font lacks
                warnings.filterwarnings("ignore", "Glyph")
                name = options.title or name
                figure = (
                    _plan_figure(result, name, notices) if result else _input_figure(problem, name)
                )
                save_figure(figure, path)
        print(path)
    return 0


def _input_figure(problem: Problem, name: str) -> Any:
    figure = new_figure(8, 8)
    size = f"{len(problem.demand)} customers, {len(problem.capacity)} sites"
    figure.suptitle(f"{name}: {size}\n{describe(problem)}", parse_math=False)
    plot_demand(problem, figure.subplots())
    return figure


def _plan_figure(result: Result, name: str, notices: list[str]) -> Any:
    problem, charts = result.problem, ["loads", "course"][: 1 + bool(result.history)]
    assert (
        result.objective is not None and result.assignment is not None and result.open is not None
    )
    if problem.places:
        figure = new_figure(12, 7)
        axes = figure.subplot_mosaic(
            [["map", name] for name in charts],
            width_ratios=[2, 1],
            height_ratios=[3, 2][: len(charts)],
        )
        plot_areas(problem, result.assignment, result.open, axes["map"])
    else:
        figure = new_figure(5.5 * len(charts), 4.5)
        axes = figure.subplot_mosaic([charts])
    plot_loads(result, axes["loads"])
    if result.history:
        plot_convergence(result, axes["course"])
    proof = "" if result.gap is None else f", gap {result.gap:.2%}"
    proof = ", proven optimal" if result.status == "optimal" else proof
    title = f"{name}: {len(result.open)} open, cost {cost_in_words(result.costs or {})}{proof}"
    figure.suptitle(title, parse_math=False)
    if notices:
        text = textwrap.fill(" ".join(notices), int(LETTERS_PER_INCH * figure.get_figwidth()))
        figure.supxlabel(text, color=RED, fontsize=10, parse_math=False)
    return figure
