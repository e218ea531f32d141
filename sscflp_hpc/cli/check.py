"""Recompute a plan's cost and feasibility from the files."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ..io.results import read_plan
from ..progress import amount
from ..verify import OPTIMAL_GAP, verify
from .problems import add_problem_arguments, load_problem

# A stated cost may differ from the true one by this share.
COST_TOLERANCE = 1e-7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("result", type=Path, metavar="RESULT", help="a .json or .csv result file")


def run(options: argparse.Namespace) -> int:
    problem = load_problem(options, lambda note: print(note, file=sys.stderr))
    plan = read_plan(options.result, problem)
    cost, faults = verify(problem, plan.assignment, plan.open)
    faults += _false_claims(plan.stated, cost)
    verdict = "faulty" if faults else "valid"
    print(*faults, f"{verdict}: cost {amount(cost)}, {len(plan.open)} facilities open", sep="\n")
    return 1 if faults else 0


def _false_claims(stated: dict[str, Any], cost: float) -> list[str]:
    objective, bound, status = (stated.get(key) for key in ("objective", "lower_bound", "status"))
    slack, faults = COST_TOLERANCE * cost, []
    if objective is not None and not (_is_number(objective) and abs(objective - cost) <= slack):
        faults.append(f"the stated cost {objective!r} is not the true {cost!r}")
    if bound is not None and not (_is_number(bound) and bound <= cost + slack):
        faults.append(f"the stated lower bound {bound!r} cannot hold for a plan of {cost!r}")
    elif status == "optimal" and (bound is None or cost - bound > OPTIMAL_GAP * cost + slack):
        faults.append(f"the plan is called optimal, but the lower bound is {bound!r}")
    if status not in (None, "optimal", "feasible"):
        faults.append(f"a plan cannot have the status {status!r}")
    return faults


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300
