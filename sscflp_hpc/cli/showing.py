"""The arguments that say how plans are shown, which several commands share."""

import argparse
from collections.abc import Collection, Sequence
from pathlib import Path

from ..analysis.comparison import Comparison
from ..io.results.sources import spare
from ..model.measures import checked_limits
from ..model.problem import Problem
from ..system.errors import InputError
from ..views.outputs import check_output
from ..views.page.contents import holdings
from ..views.text import labelled
from .problems import plans_of, spare_inputs


def add_output_arguments(
    parser: argparse.ArgumentParser,
    about: str,
    pages: bool = True,
    required: bool = False,
) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("output")
    add, about = group.add_argument, f"{about}; may repeat"
    add(
        "--output",
        type=Path,
        action="append",
        default=[],
        required=required,
        metavar="FILE",
        help=about,
    )
    if pages:
        add("--title", metavar="TEXT", help="the title of a page or picture")
        either, about = group.add_mutually_exclusive_group().add_argument, "ids and positions"
        for verb, value, text in (
            ("show", True, f"put the customers' {about} in a page, also if they may be people"),
            ("hide", False, f"keep the customers' {about} out of a page"),
        ):
            flag = f"--{verb}-customers"
            either(flag, dest="show_customers", action="store_const", const=value, help=text)
        about = "give the shares of demand that are served within these distances"
        add("--within", type=float, nargs="+", action="extend", default=[], metavar="D", help=about)
    return group


def limits_of(options: argparse.Namespace, problem: Problem) -> tuple[float, ...]:
    try:
        return checked_limits(problem, options.within)
    except InputError as error:
        raise InputError(f"--{error}") from None


def check_outputs(options: argparse.Namespace, suffixes: Collection[str]) -> None:
    """Refuse the outputs that cannot be written, or that would replace an input or a plan."""
    spare_inputs(options.output, options)
    for path in options.output:
        spare(path, plans_of(options))
        check_output(path, suffixes)


def write_outputs(plans: Comparison, options: argparse.Namespace) -> None:
    for path in options.output:
        plans.write(path, title=options.title, show_customers=options.show_customers)


def deliver(plans: Comparison, options: argparse.Namespace) -> None:
    """Write the outputs, and print the table even if one of them fails."""
    try:
        write_outputs(plans, options)
    finally:
        print(plans)
    tell_pages(options, [plan.problem for plan in plans.plans])


def tell_pages(options: argparse.Namespace, problems: Sequence[Problem]) -> None:
    """Say what each page among the outputs holds."""
    for path in filter(lambda path: path.suffix.lower() == ".html", options.output):
        text = holdings(problems, options.show_customers, advise=True)
        print(labelled([("page", f"{path} {text}")]), end="")
