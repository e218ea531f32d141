"""Recompute a plan's cost and feasibility from the files."""

import argparse
import copy
from pathlib import Path

from ..analysis.plans import checked
from ..io.results.plans import match_plan, read_stated
from ..model.rules.objective import is_worst, objective_text
from ..system.amounts import amount
from .problems import add_problem_arguments, load_problem, to_stderr
from .recorded import adopt_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "result", type=Path, metavar="RESULT", help="a result file of any kind but .html and .xlsx"
    )


def run(options: argparse.Namespace) -> int:
    # A file under test does not get to set its own rules, so its flags are only named.
    stated = read_stated(options.result)
    lacking = adopt_flags(copy.copy(options), stated)
    problem = load_problem(options)
    plan = match_plan(str(options.result), stated, problem)
    found = checked(plan, problem)
    cost, faults = found.cost, found.faults
    verdict = "faulty" if faults else "valid"
    facts = [f"longest trip {objective_text(problem, found.objective)}"] * is_worst(problem)
    facts += [f"cost {amount(cost)}", f"{len(plan.open)} facilities open"]
    print(*faults, f"{verdict}: {', '.join(facts)}", sep="\n")
    if faults and lacking:
        to_stderr(f"Its run also had {lacking}")
    return 1 if faults else 0
