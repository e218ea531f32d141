"""A plan's cost and faults, from the original data and with no code of the search."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .problem import Problem

# A plan is `optimal` if the lower bound is within this share of its cost.
OPTIMAL_GAP = 1e-6
# Sums of fractional demands are rounded, so a load may exceed its capacity by this share.
LOAD_TOLERANCE = 1e-9


def some(ids: Iterable[str], most: int = 5) -> str:
    """A few ids for a message."""
    listed = [repr(name) for name in ids]
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def loads(problem: Problem, assignment: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.bincount(assignment, problem.demand, len(problem.capacity)).astype(np.float64)


def _room(problem: Problem) -> NDArray[np.float64]:
    """The largest load that counts as within each capacity."""
    total = problem.demand.sum()
    if total < 2.0**48 and (problem.demand == np.floor(problem.demand)).all():
        return problem.capacity * (1 + 1e-14)
    return np.asarray(problem.capacity * (1 + LOAD_TOLERANCE) + 1e-14 * total * len(problem.demand))


def verify(
    problem: Problem, assignment: NDArray[np.int64], opened: NDArray[np.int64]
) -> tuple[float, list[str]]:
    """The cost of a plan, given as positions of facilities, and what makes it infeasible."""
    served = problem.cost[np.arange(len(assignment)), assignment]
    load, customer, facility = (
        loads(problem, assignment),
        problem.customer_ids,
        problem.facility_ids,
    )
    faults = [
        f"facility {facility[i]!r} has a load of {load[i]:.12g}, "
        f"above its capacity of {problem.capacity[i]:.12g}"
        for i in np.flatnonzero(load > _room(problem))
    ]
    faults += [
        f"facility {facility[i]!r} serves customers, but is not open"
        for i in np.setdiff1d(assignment, opened)
    ]
    faults += [
        f"customer {customer[j]!r} may not be served by facility {facility[assignment[j]]!r}"
        for j in np.flatnonzero(np.isinf(served))
    ]
    return math.fsum(served) + math.fsum(problem.fixed_cost[opened]), faults


def obstacle(problem: Problem) -> str | None:
    """Why no plan can exist, where the numbers alone show it."""
    demand, room, ids = problem.demand, _room(problem), np.array(problem.customer_ids, object)
    allowed = np.isfinite(problem.cost)
    if (cut_off := ~allowed.any(axis=1)).any():
        return f"no facility may serve the customers {some(ids[cut_off])}"
    largest = np.broadcast_to(room, allowed.shape).max(axis=1, where=allowed, initial=0)
    if len(large := np.flatnonzero(demand > largest)):
        j = large[0]
        others = f". The same holds for {some(ids[large[1:]])}" if len(large) > 1 else ""
        return (
            f"customer {ids[j]!r} has a demand of {demand[j]:.12g}, but the largest facility that "
            f"may serve it holds {problem.capacity[allowed[j]].max():.12g}{others}"
        )
    if demand.sum() > room.sum():
        return (
            f"the total demand of {demand.sum():.12g} is above "
            f"the total capacity of {problem.capacity.sum():.12g}"
        )
    return None
