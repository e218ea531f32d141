"""A plan that was made earlier, set against a problem: `check`, and its price here."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..api import check_problem
from ..io.results.plans import (
    PlanSource,
    StatedPlan,
    history_in,
    read_plan,
    stated_number,
    stopped_in,
)
from ..model.allocation import Allocation, Served
from ..model.changes import FLAGGED, STATUSES
from ..model.measures import todays_plan
from ..model.problem import Problem, fingerprint_of, provenance_of
from ..model.rules import UNSERVED, unserved_costs
from ..model.rules.objective import objective_of, objective_words
from ..model.rules.reach import limit_of
from ..model.verify import OPTIMAL_GAP, service_costs, total_costs, verify
from ..result import Result
from ..system.amounts import amount
from ..system.errors import InputError
from ..views.plans import Plan, today_of

# A stated cost may differ from the true one by this share.
COST_TOLERANCE = 1e-7
COUNT = ("k", "k_min", "k_max")
# The flags that are a plan's own rules. All others describe its input.
RULE_FLAGS = {*COUNT, *FLAGGED, *STATUSES, "max_distance", "own_unit"}
RULE_FLAGS |= {"contiguous", "adjacency", "corners", "tolerance"}


@dataclass(frozen=True)
class Check:
    """A plan's true `cost`, and its `faults` in words. It is true if the plan is `valid`.

    Its `objective` is that cost, or its longest trip where that counts first.
    """

    cost: float
    faults: list[str]
    objective: float

    @property
    def valid(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.valid


def check(problem: Problem, plan: PlanSource) -> Check:
    """Recompute the cost and feasibility of `plan`, and test what it claims of itself.

    It is a result, a result file, or each customer's facility by position.
    """
    check_problem(problem, "check")
    return checked(read_plan(plan, problem), problem)


def checked(plan: StatedPlan, problem: Problem) -> Check:
    cost, faults = verify(problem, plan.allocation, plan.open)
    true = objective_of(problem, plan.allocation, cost)
    return Check(cost, faults + _false_claims(plan, true, objective_words(problem)), true)


def _false_claims(plan: StatedPlan, true: float, kind: str) -> list[str]:
    objective, bound, status = (
        plan.stated.get(key) for key in ("objective", "lower_bound", "status")
    )
    value, least = (
        stated_number(plan.stated, "objective"),
        stated_number(plan.stated, "lower_bound"),
    )
    slack, faults = COST_TOLERANCE * true, []
    if objective is not None and (value is None or not abs(value - true) <= slack):
        faults.append(f"the stated {kind} {objective!r} is not the true {true!r}")
    if bound is not None and (least is None or least > true + slack):
        faults.append(f"the stated lower bound {bound!r} cannot hold for a plan of {true!r}")
    elif status == "optimal" and (least is None or true - least > OPTIMAL_GAP * true + slack):
        faults.append(f"the plan is called optimal, but the lower bound is {bound!r}")
    if status not in (None, "optimal", "feasible"):
        faults.append(f"a plan cannot have the status {status!r}")
    return faults


def mismatch_of(plan: StatedPlan, problem: Problem) -> str | None:
    """How the file shows that its plan was made for another problem, or has been changed."""
    stated, (cost, faults) = plan.stated, verify(problem, plan.allocation, plan.open)
    if faults:
        return faults[0] + f" (and {len(faults) - 1} more)" * (len(faults) > 1)
    parts = stated["costs"] if isinstance(stated.get("costs"), dict) else {}
    service = total_costs(problem, plan.allocation, plan.open)["service"]
    value = objective_of(problem, plan.allocation, cost)
    for kind, claimed, true in (
        (objective_words(problem), stated_number(stated, "objective"), value),
        ("service cost", stated_number(parts, "service"), service),
    ):
        if claimed is not None and not math.isclose(claimed, true, rel_tol=COST_TOLERANCE):
            return f"it states a {kind} of {amount(claimed)}, but here it has {amount(true)}"
    if stated.get("fingerprint") not in (None, fingerprint_of(problem)):
        return "it was solved with other data or rules"
    return None


def result_in(plan: StatedPlan, problem: Problem, matches: bool) -> Result:
    """The file's plan at its true cost. What else it states counts only if it `matches`."""
    cost, faults = verify(problem, plan.allocation, plan.open)
    same = matches and stated_number(plan.stated, "objective") is not None
    problem = with_a_price(problem, plan.allocation)
    cost = verify(problem, plan.allocation, plan.open)[0] if faults else cost
    return Result(
        problem=problem,
        status=str(plan.stated.get("status")) if same else "faulty" if faults else "feasible",
        objective=objective_of(problem, plan.allocation, cost),
        lower_bound=stated_number(plan.stated, "lower_bound") if same else None,
        seconds=stated_number(plan.stated, "seconds") or 0.0,
        message=str(plan.stated.get("message", "")) if same else "",
        stopped=stopped_in(plan.stated) if same else None,
        assignment=plan.assignment,
        parts=plan.allocation.if_divided,
        open=plan.open,
        history=history_in(plan.stated) if same else (),
    )


def with_own_rules(problem: Problem, stated: Mapping[str, Any]) -> Problem:
    """`problem` with the rules and the scale of demand of a run, unless it sets those itself."""
    flags = stated["flags"] if isinstance(stated.get("flags"), dict) else {}
    changes = [{key: flags[key] for key in COUNT if key in flags}]
    changes *= (problem.k_min, problem.k_max) == (None, None)
    unset = [key for key in FLAGGED if key not in COUNT and getattr(problem, key) is None]
    changes += [{key: flags[key]} for key in unset if key in flags]
    named = [name for key in STATUSES for name in provenance_of(problem).flags.get(key, ())]
    for key in STATUSES:
        if isinstance(names := flags.get(key), list):
            changes.append({key: [name for name in names if name not in named]})
    if "demand_scale" in flags.keys() - provenance_of(problem).flags.keys():
        changes.append({"demand_scale": flags["demand_scale"]})
    if "max_distance" in flags and np.min(limit_of(problem)) == np.inf:
        changes.append({"max_distance": stated_number(flags, "max_distance")})
    for change in changes:
        with suppress(InputError):  # it does not suit this input, and is only named
            problem = problem.changed(**change)
    return problem


def priced_today(problem: Problem) -> Plan | None:
    today = todays_plan(problem)
    return today_of(problem, with_a_price(problem, today[0])) if today else None


def with_a_price(problem: Problem, served: Served) -> Problem:
    """`problem` without the distance limit if this plan exceeds it.

    A customer that it leaves unserved, though no price allows that, costs nothing.
    """
    parts = Allocation.of(served)
    if np.isinf(service_costs(problem, parts)).any():
        with suppress(InputError):  # the longer trips may not have been read
            problem = problem.changed(max_distance=np.inf)
    unserved = parts.share_of(parts.facility == UNSERVED) > 0
    if (unpriced := unserved & np.isinf(unserved_costs(problem))).any():
        price = np.inf if problem.unserved_price is None else problem.unserved_price
        fixed = np.where(unpriced, "", np.array(problem.fixed_facility, object))
        price = np.where(unpriced, 0, price)  # which the objective worst does not allow
        problem = problem.changed(unserved_price=price, fixed_facility=fixed, objective=None)
    return problem
