"""The arguments that name a problem, which several commands share."""

import argparse
from collections.abc import Callable
from pathlib import Path

from ..io.benchmarks import FORMATS, read_with_layout
from ..problem import Problem


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a benchmark file")
    group = parser.add_argument_group("the problem")
    group.add_argument("--format", choices=FORMATS, help="the layout, in place of detecting it")
    group.add_argument(
        "--capacity", type=float, metavar="N", help="the value of the word 'capacity' in the file"
    )


def load_problem(options: argparse.Namespace, say: Callable[[str], None]) -> Problem:
    problem, layout = read_with_layout(options.input, options.format, options.capacity)
    n, m = problem.cost.shape
    say(f"Read {options.input} in the {layout} layout: {m} facilities, {n} customers")
    return problem
