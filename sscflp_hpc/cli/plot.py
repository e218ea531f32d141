"""Draw a plan's map, loads and convergence; without one, today's plan or the demand and sites."""

import argparse
import shlex
from pathlib import Path

from ..analysis.plans import mismatch_of, priced_today, result_in
from ..io.files import write_atomically
from ..io.results.flags import as_words, flags_in
from ..io.results.plans import match_plan
from ..system.doubts import warn
from ..system.errors import InputError
from ..views.figures import PICTURES, input_figure, plan_figure, save_figure
from ..views.page import page_of
from ..views.plans import Plan, today_of
from .problems import add_problem_arguments
from .recorded import load_run
from .showing import add_output_arguments, limits_of, tell_pages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("result", type=Path, nargs="?", metavar="RESULT", help="a result file")
    add_output_arguments(parser, f"{', '.join(PICTURES)}, or for a plan .html", required=True)


def run(options: argparse.Namespace) -> int:
    problem, stated = load_run(options, (*PICTURES, ".html") if options.result else PICTURES)
    notices, within, name = [], limits_of(options, problem), problem.name
    if options.result:
        found = match_plan(str(options.result), stated, problem)
        if mismatch := mismatch_of(found, problem):
            flags = shlex.join(as_words(flags_in(stated, options.input)))
            origin = f"Its run had {flags}" if flags else "Was it solved with other flags?"
            warn(f"{options.result}: {mismatch}. {origin}")
            notices = [f"{options.result.name} does not match this input: {mismatch}."]
        result = result_in(found, problem, not mismatch)
        plan: Plan | None = Plan(name or "Plan", result, today_of(problem), problem)
    elif not problem.places:
        raise InputError(f"{options.input}: has no coordinates, so there is only a result to draw")
    elif plan := priced_today(problem):
        name = f"{name} today"
    for path in options.output:
        if plan and path.suffix.lower() == ".html":
            write_atomically(
                path, page_of([plan], options.title, within, options.show_customers, notices)
            )
        else:
            name = options.title or name
            save_figure(
                plan_figure(plan, name, notices) if plan else input_figure(problem, name), path
            )
        print(path)
    tell_pages(options, [problem])
    return 0
