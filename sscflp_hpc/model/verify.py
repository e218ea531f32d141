"""A plan's cost and faults, from the original data and with no code of the search."""

import math
from collections.abc import Iterator

import numpy as np

from .allocation import Allocation, Served
from .costs import Floats, Ints
from .data import NOT_NAMED, UNSERVED, ProblemData
from .data import by_facility as by_facility
from .data import loads as loads
from .rules import holding, unserved_costs
from .rules.capacity import overloads as overloads
from .rules.fixed import fixed_facilities
from .rules.rule import Plan
from .rules.split import divisible

# A plan is `optimal` if the lower bound is within this share of its cost.
OPTIMAL_GAP = 1e-6
KINDS = ("fixed", "service", "handling", "overload", "unserved", "moving")


def service_costs(problem: ProblemData, served: Served) -> Floats:
    """Each part's cost of service, which is 0 if it is unserved."""
    parts = Allocation.of(served)
    costs = problem.costs.pairs(parts.customer, np.maximum(parts.facility, 0))
    return np.where(parts.facility == UNSERVED, 0.0, costs * parts.share)


def costs_by_kind(problem: ProblemData, served: Served, opened: Ints) -> dict[str, Floats]:
    """The terms of the objective. Each kind has one for each facility, or for each part."""
    m, plan = len(problem.capacity), Plan.of(problem, served, opened)
    unserved = plan.parts.facility == UNSERVED
    costs = {
        "fixed": problem.fixed_cost * np.isin(np.arange(m), opened),
        "service": service_costs(problem, served),
        "handling": np.zeros(m),
        "overload": np.zeros(m),
        "unserved": np.where(unserved, plan.parts.amounts(unserved_costs(problem)), 0.0),
        "moving": np.zeros(len(unserved)),
    }
    for rule in holding(problem):
        costs |= rule.costs(problem, plan)
    return costs


def facility_costs(problem: ProblemData, served: Served, opened: Ints) -> dict[str, Floats]:
    """What each facility costs, for the kinds of cost that arise at facilities."""
    costs = costs_by_kind(problem, served, opened)
    service = Allocation.of(served).by_facility(costs["service"], len(problem.capacity))
    return {kind: costs[kind] for kind in KINDS[:4]} | {"service": service}


def total_costs(problem: ProblemData, served: Served, opened: Ints) -> dict[str, float]:
    """The plan's cost of each of the `KINDS`. They add up to its objective."""
    costs = costs_by_kind(problem, served, opened)
    return {kind: math.fsum(costs[kind]) for kind in KINDS}


def real_cost(costs: dict[str, float]) -> float:
    """The objective without the price put on moving, which nobody pays."""
    return math.fsum(cost for kind, cost in costs.items() if kind != "moving")


def verify(problem: ProblemData, served: Served, opened: Ints) -> tuple[float, list[str]]:
    """The cost of a plan, given as positions of facilities, and what makes it infeasible."""
    costs = costs_by_kind(problem, served, opened)
    plan = Plan.of(problem, served, opened)
    faults = [fault for rule in holding(problem) for fault in rule.faults(problem, plan)]
    return sum(map(math.fsum, costs.values())), [*_gaps(problem, plan, costs), *faults]


def _gaps(problem: ProblemData, plan: Plan, costs: dict[str, Floats]) -> Iterator[str]:
    """Customers without an open facility, or with too many. Fixed ones are left to that rule."""
    parts, names = plan.parts, problem.customer_ids
    for i in np.setdiff1d(parts.facility[parts.facility != UNSERVED], plan.opened):
        yield f"facility {problem.facility_ids[i]!r} serves customers, but is not open"
    free = fixed_facilities(problem)[parts.customer] == NOT_NAMED
    for j in parts.customer[np.isinf(costs["unserved"]) & free]:
        yield f"customer {names[j]!r} must be served, but is not"
    for j in parts.divided[~divisible(problem)[parts.divided]]:
        yield f"customer {names[j]!r} is divided, but may not be split"
