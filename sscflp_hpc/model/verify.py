"""A plan's cost and faults, from the original data and with no code of the search."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .adjacency import own_units_of, pieces
from .costs import Floats, Ints
from .problem import Problem
from .rules import (
    NOT_NAMED,
    UNSERVED,
    current_facilities,
    fixed_facilities,
    hard_limits,
    investments,
    load_limits,
    moving_costs,
    site_groups,
    unit_costs,
    unserved_costs,
)
from .values import some
from .weights import exceeds, largest_loads, least_weights, weights_of

# A plan is `optimal` if the lower bound is within this share of its cost.
OPTIMAL_GAP = 1e-6


def loads(problem: Problem, assignment: Ints) -> Floats:
    return by_facility(problem, assignment, problem.demand)


def by_facility(problem: Problem, assignment: Ints, values: Floats) -> Floats:
    """For each facility, the sum of its customers' `values`."""
    served = assignment != UNSERVED
    return np.bincount(assignment[served], values[served], len(problem.capacity)).astype(np.float64)


def room_of(problem: Problem) -> Floats:
    """For each facility, a load beyond which no plan is valid."""
    return largest_loads(problem.demand, hard_limits(problem))


def _above(problem: Problem, assignment: Ints, limit: Floats) -> NDArray[np.bool_]:
    weight, room, _ = weights_of(problem.demand, limit)
    return np.asarray(by_facility(problem, assignment, weight) > room)


def overloads(problem: Problem, assignment: Ints) -> Floats:
    """Each facility's load beyond the capacity that it may use, or 0 where its customers fit."""
    usable = load_limits(problem).usable
    return np.where(_above(problem, assignment, usable), loads(problem, assignment) - usable, 0.0)


def service_costs(problem: Problem, assignment: Ints) -> Floats:
    """Each customer's cost of service, which is 0 if it is unserved."""
    costs = problem.costs.pairs(np.arange(len(assignment)), np.maximum(assignment, 0))
    return np.where(assignment == UNSERVED, 0.0, costs)


def costs_by_kind(problem: Problem, assignment: Ints, opened: Ints) -> dict[str, Floats]:
    """The terms of the objective. Each kind has one for each facility, or for each customer."""
    unserved = assignment == UNSERVED
    moved = ~unserved & (assignment != current_facilities(problem))
    return {
        "fixed": problem.fixed_cost * np.isin(np.arange(len(problem.capacity)), opened),
        "service": service_costs(problem, assignment),
        "handling": unit_costs(problem) * loads(problem, assignment),
        "overload": overloads(problem, assignment) * (problem.overload_price or 0.0),
        "unserved": np.where(unserved, unserved_costs(problem), 0.0),
        "moving": moving_costs(problem) * moved,
    }


def verify(problem: Problem, assignment: Ints, opened: Ints) -> tuple[float, list[str]]:
    """The cost of a plan, given as positions of facilities, and what makes it infeasible."""
    costs = costs_by_kind(problem, assignment, opened)
    faults = [
        *_load_faults(problem, assignment, opened),
        *_customer_faults(problem, assignment, opened, costs),
        *_site_faults(problem, opened),
        *_count_faults(problem, len(opened)),
        *_area_faults(problem, assignment, opened),
    ]
    return sum(map(math.fsum, costs.values())), faults


def _load_faults(problem: Problem, assignment: Ints, opened: Ints) -> Iterator[str]:
    (least, usable, most), load = load_limits(problem), loads(problem, assignment)
    share = f"{100 * share:g}% of " if (share := problem.max_utilisation or 1) < 1 else ""

    def has(i: int) -> str:
        return f"facility {problem.facility_ids[i]!r} has a load of {load[i]:.12g}"

    if problem.overload_price is None:
        for i in np.flatnonzero(_above(problem, assignment, usable)).tolist():
            yield f"{has(i)}, above {share}its capacity of {problem.capacity[i]:.12g}"
    if problem.balance is not None:
        for i in np.flatnonzero(_above(problem, assignment, most)).tolist():
            yield f"{has(i)}, above the {most[i]:.12g} that the balance allows"
    if least.any():
        weight, needed = least_weights(problem.demand, least)
        for i in opened[(by_facility(problem, assignment, weight) < needed)[opened]]:
            yield f"{has(i)}, below its minimum of {least[i]:.12g}"


def _customer_faults(
    problem: Problem, assignment: Ints, opened: Ints, costs: dict[str, Floats]
) -> Iterator[str]:
    customer, facility, fixed = (
        problem.customer_ids,
        problem.facility_ids,
        fixed_facilities(problem),
    )
    for i in np.setdiff1d(assignment[assignment != UNSERVED], opened):
        yield f"facility {facility[i]!r} serves customers, but is not open"
    for j in np.flatnonzero(np.isinf(costs["service"])):
        yield f"customer {customer[j]!r} may not be served by facility {facility[assignment[j]]!r}"
    for j in np.flatnonzero(np.isinf(costs["unserved"]) & (fixed == NOT_NAMED)):
        yield f"customer {customer[j]!r} must be served, but is not"
    for j in np.flatnonzero((fixed != NOT_NAMED) & (assignment != fixed)):
        yield f"customer {customer[j]!r} must be served by facility {facility[fixed[j]]!r}"


def _site_faults(problem: Problem, opened: Ints) -> Iterator[str]:
    facility = np.array(problem.facility_ids, object)
    for i in np.setdiff1d(problem.required, opened):
        yield f"facility {facility[i]!r} is required, but is not open"
    for i in np.intersect1d(problem.excluded, opened):
        yield f"facility {facility[i]!r} is excluded, but is open"
    if problem.site_group is not None:
        group = site_groups(problem)[opened]
        for first in np.flatnonzero(np.bincount(group) > 1).tolist():
            names, label = some(facility[opened[group == first]]), problem.site_group[first]
            yield f"the facilities {names} are open, but only one of the group {label!r} may be"
    if problem.budget is not None and exceeds(investments(problem), opened, problem.budget):
        total = investments(problem)[opened].sum()
        yield f"the investments add up to {total:.12g}, above the budget of {problem.budget:.12g}"


def _count_faults(problem: Problem, count: int) -> list[str]:
    if problem.k_min is not None and count < problem.k_min:
        return [f"{count} facilities are open, but at least {problem.k_min} must be"]
    if problem.k_max is not None and count > problem.k_max:
        return [f"{count} facilities are open, but at most {problem.k_max} may be"]
    return []


def _area_faults(
    problem: Problem, assignment: NDArray[np.int64], opened: NDArray[np.int64]
) -> list[str]:
    edges, home, names = problem.edges, own_units_of(problem), problem.facility_ids
    if home is None:
        return []
    faults = {
        i: f"facility {names[i]!r} is open, but does not serve its own unit"
        for i in opened[assignment[home[opened]] != opened]
    }
    if edges is not None:
        piece = pieces(edges[assignment[edges[:, 0]] == assignment[edges[:, 1]]], len(assignment))
        strays = defaultdict(list)
        for j in np.flatnonzero((piece != piece[home[assignment]]) & np.isin(assignment, opened)):
            strays[assignment[j]].append(problem.customer_ids[j])
        for i in strays.keys() - faults.keys():
            units = some(strays[i])
            faults[i] = f"the area of facility {names[i]!r} is broken: {units} cannot reach it"
    return [faults[i] for i in sorted(faults)]
