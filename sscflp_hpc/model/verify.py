"""A plan's cost and faults, from the original data and with no code of the search."""

import math
from collections.abc import Iterator

import numpy as np

from .costs import Floats, Ints
from .data import NOT_NAMED, UNSERVED, ProblemData
from .data import by_facility as by_facility
from .data import loads as loads
from .rules import holding, unserved_costs
from .rules.capacity import overloads as overloads
from .rules.fixed import fixed_facilities
from .rules.rule import Plan

# A plan is `optimal` if the lower bound is within this share of its cost.
OPTIMAL_GAP = 1e-6
KINDS = ("fixed", "service", "handling", "overload", "unserved", "moving")


def service_costs(problem: ProblemData, assignment: Ints) -> Floats:
    """Each customer's cost of service, which is 0 if it is unserved."""
    costs = problem.costs.pairs(np.arange(len(assignment)), np.maximum(assignment, 0))
    return np.where(assignment == UNSERVED, 0.0, costs)


def costs_by_kind(problem: ProblemData, assignment: Ints, opened: Ints) -> dict[str, Floats]:
    """The terms of the objective. Each kind has one for each facility, or for each customer."""
    (n, m), plan = problem.costs.shape, Plan(assignment, opened, loads(problem, assignment))
    costs = {
        "fixed": problem.fixed_cost * np.isin(np.arange(m), opened),
        "service": service_costs(problem, assignment),
        "handling": np.zeros(m),
        "overload": np.zeros(m),
        "unserved": np.where(assignment == UNSERVED, unserved_costs(problem), 0.0),
        "moving": np.zeros(n),
    }
    for rule in holding(problem):
        costs |= rule.costs(problem, plan)
    return costs


def facility_costs(problem: ProblemData, assignment: Ints, opened: Ints) -> dict[str, Floats]:
    """What each facility costs, for the kinds of cost that arise at facilities."""
    costs = costs_by_kind(problem, assignment, opened)
    service = by_facility(problem, assignment, costs["service"])
    return {kind: costs[kind] for kind in KINDS[:4]} | {"service": service}


def total_costs(problem: ProblemData, assignment: Ints, opened: Ints) -> dict[str, float]:
    """The plan's cost of each of the `KINDS`. They add up to its objective."""
    costs = costs_by_kind(problem, assignment, opened)
    return {kind: math.fsum(costs[kind]) for kind in KINDS}


def real_cost(costs: dict[str, float]) -> float:
    """The objective without the price put on moving, which nobody pays."""
    return math.fsum(cost for kind, cost in costs.items() if kind != "moving")


def verify(problem: ProblemData, assignment: Ints, opened: Ints) -> tuple[float, list[str]]:
    """The cost of a plan, given as positions of facilities, and what makes it infeasible."""
    costs = costs_by_kind(problem, assignment, opened)
    plan = Plan(assignment, opened, loads(problem, assignment))
    faults = [fault for rule in holding(problem) for fault in rule.faults(problem, plan)]
    return sum(map(math.fsum, costs.values())), [*_gaps(problem, plan, costs), *faults]


def _gaps(problem: ProblemData, plan: Plan, costs: dict[str, Floats]) -> Iterator[str]:
    """Customers without an open facility. Those that are fixed to one are left to that rule."""
    for i in np.setdiff1d(plan.assignment[plan.assignment != UNSERVED], plan.opened):
        yield f"facility {problem.facility_ids[i]!r} serves customers, but is not open"
    for j in np.flatnonzero(np.isinf(costs["unserved"]) & (fixed_facilities(problem) == NOT_NAMED)):
        yield f"customer {problem.customer_ids[j]!r} must be served, but is not"
