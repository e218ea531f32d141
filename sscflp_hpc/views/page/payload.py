"""The data of a page's scripts. Customers and sites are given by position, and null is no value.

The first `shown` of its `plans` are those of the page. Today's plan follows them, if it is known
and is not among them. A plan has each customer's site in `served`: -1 for none, and null where
today's is not known. `figures` has an entry for each open site.
The sizes of a site share a `group`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.costs import Floats, Ints
from ...model.measures import distances_of
from ...model.mechanisms import load_limits
from ...model.problem import Problem
from ...model.rules import GONE, NOT_NAMED, UNSERVED, current_facilities, site_groups
from ...model.verify import service_costs
from .geometry import Geometry
from .plans import TODAY, Before, Plan
from .text import short_unit

Data = dict[str, Any]


def payload(plans: Sequence[Plan], before: Before | None) -> Data:
    problem = plans[0].problem
    geometry = Geometry(problem) if problem.places else None
    entries = [_plan(plan, geometry) for plan in plans]
    if before and before.position is None:
        entries.append(_today(before))
    elif before and before.position is not None and before.label == TODAY:
        entries[before.position] |= _today(before)
    return {
        "customers": problem.customer_ids,
        "sites": problem.facility_ids,
        "demand": _numbers(problem.demand),
        "capacity": _numbers(problem.capacity),
        "group": site_groups(problem).tolist(),
        "unit": short_unit(problem),
        "plans": entries,
        "shown": len(plans),
        "map": geometry and geometry.as_data([plan.open for plan in plans]),
    }


def _numbers(values: Floats, digits: int = 7) -> list[float | None]:
    return [float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in values.tolist()]


def _flags(problem: Problem, opened: Ints) -> Any:
    return np.bincount(opened, minlength=len(problem.capacity)).tolist()


def _plan(plan: Plan, geometry: Geometry | None) -> Data:
    problem, assignment = plan.problem, plan.assignment
    status = np.full(len(problem.capacity), "candidate", object)
    status[problem.required], status[problem.excluded] = "required", "excluded"
    figures = {
        "customers": plan.customers,
        "load": plan.loads,
        "overload": plan.overloads,
        "minimum": load_limits(problem).least,
    }
    if found := plan.distances:
        figures |= {"mean": found.facility_means, "longest": found.facility_longest}
    rows = np.array(list(figures.values())).T
    entry = {
        "label": plan.label,
        "status": status.tolist(),
        "open": _flags(problem, plan.open),
        "figures": {int(i): dict(zip(figures, _numbers(rows[i]), strict=True)) for i in plan.open},
    }
    if not plan.exists:
        return entry
    cost = np.where(assignment == UNSERVED, np.nan, service_costs(problem, assignment))
    return entry | {
        "served": assignment.tolist(),
        "cost": _numbers(cost),
        "distance": found and _numbers(found.each, 6),
        "borders": geometry and geometry.borders(assignment),
    }


def _today(before: Before) -> Data:
    problem = before.problem
    current, names = current_facilities(problem), problem.current_facility or ()
    found = distances_of(problem, current)
    return {
        "label": before.label,
        "open": _flags(problem, before.open),
        "served": [None if i == NOT_NAMED else max(i, UNSERVED) for i in current.tolist()],
        "gone": {j: names[j] for j in np.flatnonzero(current == GONE).tolist()},
        "distance": found and _numbers(found.each, 6),
    }
