"""The arguments that name a problem, which several commands share."""

import argparse
from collections.abc import Callable
from pathlib import Path

from ..io.benchmarks import FORMATS, read_with_layout
from ..io.edges import read_edges
from ..problem import Problem


def add_problem_arguments(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a benchmark file")
    group = parser.add_argument_group("the problem")
    group.add_argument("--format", choices=FORMATS, help="the layout, in place of detecting it")
    group.add_argument(
        "--capacity", type=float, metavar="N", help="the value of the word 'capacity' in the file"
    )
    if sweeps:
        parser.set_defaults(k=None)
    else:
        group.add_argument("--k", type=int, help="open exactly K facilities")
    group.add_argument("--k-min", type=int, required=sweeps, metavar="A", help="open at least A")
    group.add_argument("--k-max", type=int, required=sweeps, metavar="B", help="open at most B")
    group.add_argument(
        "--adjacency", type=Path, metavar="FILE", help="contiguous areas, by an edge list or .gal"
    )


def load_problem(options: argparse.Namespace, say: Callable[[str], None]) -> Problem:
    problem, layout = read_with_layout(options.input, options.format, options.capacity)
    n, m = problem.cost.shape
    say(f"Read {options.input} in the {layout} layout: {m} facilities, {n} customers")
    pairs = options.adjacency and read_edges(options.adjacency, problem.customer_ids)
    problem = problem.constrained(
        k=options.k, k_min=options.k_min, k_max=options.k_max, adjacency=pairs
    )
    if problem.edges is not None:
        say(f"Read {options.adjacency}: {len(problem.edges)} borders")
    return problem
