"""What a problem holds. The rules read this, and `Problem` adds the ways to make one."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .allocation import UNSERVED as UNSERVED
from .allocation import Allocation, Served
from .costs import Costs, Floats, Ints
from .places import Places
from .provenance import Provenance

# Where customers name facilities: none is named, or one that is gone.
NOT_NAMED, GONE = -1, -2

Texts = tuple[str | None, ...]


class ProblemData:
    """The attributes of a `Problem`. A rule that is not set is None."""

    name: str
    demand: Floats
    capacity: Floats
    fixed_cost: Floats
    costs: Costs
    customer_ids: tuple[str, ...]
    facility_ids: tuple[str, ...]
    k_min: int | None = None
    k_max: int | None = None
    edges: Ints | None = None
    facility_units: Ints | None = None
    own_unit: bool = False
    required: Ints
    excluded: Ints
    max_distance: float | Floats | None
    overload_price: float | None
    min_load: float | Floats | None
    max_utilisation: float | None
    balance: float | None
    unit_cost: float | Floats | None
    site_group: Texts | None
    budget: float | None
    investment: float | Floats | None
    unserved_price: float | Floats | None
    current_facility: Texts | None
    move_cost: float | None
    fixed_facility: Texts | None
    site_counts: tuple[tuple[tuple[object, ...], int, float], ...] | None
    count_by: dict[str, tuple[int, float]] | None
    existing: NDArray[np.bool_] | None
    max_closures: int | None
    max_openings: int | None
    min_separation: float | None
    cover: float | Floats | None
    customer_group: Texts | None
    split: bool | NDArray[np.bool_] | None
    objective: str | None
    serve_within: dict[float, float] | None
    max_moved: float | None
    # What a reader knows besides: the map, and how the problem was posed.
    places: Places | None = None
    _provenance = Provenance()


def provenance_of(problem: ProblemData) -> Provenance:
    return problem._provenance


def note_provenance(problem: ProblemData, **facts: Any) -> None:
    """Set fields of the `Provenance` of a problem that is still being made."""
    problem._provenance = replace(problem._provenance, **facts)


def each(values: float | Floats | None, count: int, default: float = 0.0) -> Floats:
    """One number for all, or one for each, as one for each."""
    return np.full(count, default if values is None else values, float)


def facilities_named(problem: ProblemData, names: Texts | None) -> Ints:
    """The position of the facility that each customer names, or NOT_NAMED, or GONE."""
    if names is None:
        return np.full(len(problem.demand), NOT_NAMED)
    position: dict[str | None, int] = {name: i for i, name in enumerate(problem.facility_ids)}
    position[None] = NOT_NAMED
    return np.array([position.get(name, GONE) for name in names], np.int64)


def by_facility(problem: ProblemData, served: Served, values: Floats) -> Floats:
    """For each facility, the sum of its shares of the customers' `values`."""
    parts = Allocation.of(served)
    return parts.by_facility(parts.amounts(values), len(problem.capacity))


def loads(problem: ProblemData, served: Served) -> Floats:
    return by_facility(problem, served, problem.demand)
