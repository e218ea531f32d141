"""Recompute a plan's cost and feasibility from the files."""

import argparse
import copy
import sys
from pathlib import Path

from ..analysis.plans import checked
from ..io.results.plans import read_plan
from ..system.amounts import amount
from .problems import add_problem_arguments, load_problem
from .recorded import adopt_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "result", type=Path, metavar="RESULT", help="a result file of any kind but .html"
    )


def run(options: argparse.Namespace) -> int:
    problem = load_problem(options, lambda note: print(note, file=sys.stderr))
    plan = read_plan(options.result, problem)
    found = checked(plan, problem)
    cost, faults = found.cost, found.faults
    verdict = "faulty" if faults else "valid"
    print(*faults, f"{verdict}: cost {amount(cost)}, {len(plan.open)} facilities open", sep="\n")
    # A file under test does not get to set its own rules, so its flags are only named.
    if faults and (lacking := adopt_flags(copy.copy(options), plan.stated)):
        print(f"Its run also had {lacking}", file=sys.stderr)
    return 1 if faults else 0
