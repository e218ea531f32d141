"""A plan's rules carried over to another input, and lifted where they would leave it no price."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..io.results.plans import stated_number
from ..model.changes import FLAGGED, STATUSES
from ..model.costs import Ints
from ..model.problem import Problem, note_provenance, provenance_of
from ..model.rules import UNSERVED, unserved_costs
from ..model.verify import service_costs
from ..system.errors import InputError

COUNT = ("k", "k_min", "k_max")
# The flags that a plan brings along. All others describe the input, which the plans share.
OWN_FLAGS = {*COUNT, *FLAGGED, *STATUSES, "max_distance"}


def with_own_rules(problem: Problem, flags: Mapping[str, Any]) -> Problem:
    """`problem` with the rules among a run's `flags` that it does not set itself."""
    changes = [{key: flags[key] for key in COUNT if key in flags}]
    changes *= (problem.k_min, problem.k_max) == (None, None)
    unset = [key for key in FLAGGED if key not in COUNT and getattr(problem, key) is None]
    unset = [key for key in unset if key != "move_cost" or problem.current_facility]
    changes += [{key: flags[key]} for key in unset if key in flags]
    named = [name for key in STATUSES for name in provenance_of(problem).flags.get(key, ())]
    for key in STATUSES:
        if isinstance(names := flags.get(key), list):
            changes.append({key: [name for name in names if name not in named]})
    for change in changes:
        with suppress(InputError):  # it does not suit this input, and is only named
            problem = problem.changed(**change)
    travel, limit = provenance_of(problem).travel, stated_number(dict(flags), "max_distance")
    return _limited(problem, limit) if limit and travel and travel.limit == np.inf else problem


def with_a_price(problem: Problem, assignment: Ints) -> Problem:
    """`problem` without the distance limit if this plan exceeds it.

    A customer that it leaves unserved, though no price allows that, costs nothing.
    """
    if np.isinf(service_costs(problem, assignment)).any():
        problem = _limited(problem, np.inf)
    if (unpriced := (assignment == UNSERVED) & np.isinf(unserved_costs(problem))).any():
        price = np.inf if problem.unserved_price is None else problem.unserved_price
        fixed = np.where(unpriced, "", np.array(problem.fixed_facility, object))
        problem = problem.changed(unserved_price=np.where(unpriced, 0, price), fixed_facility=fixed)
    return problem


def _limited(problem: Problem, limit: float) -> Problem:
    """With another limit, if its costs can be worked out anew from its distances."""
    provenance = provenance_of(problem)
    if not provenance.travel or provenance.travel.rate is None:
        return problem
    travel = replace(provenance.travel, limit=limit)
    costs = travel.costs(problem.demand)
    if not travel.follows_demand and (scale := provenance.flags.get("demand_scale")) is not None:
        costs = costs.times(np.full(len(problem.demand), scale))
    problem = problem.changed(cost=costs)
    note_provenance(problem, travel=travel)
    return problem
