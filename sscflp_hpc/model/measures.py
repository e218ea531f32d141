"""How far a plan's customers travel, and who moves. Every output takes these from here.

Both go by the parts of an `Allocation`, which are the customers unless some are divided.
A distance is NaN where a part is unserved, or where the input has none for its pair.
Means, totals and shares are weighted by demand.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..system.errors import InputError
from .allocation import Allocation, Served
from .costs import DISTANCE_TOLERANCE, Floats, Ints
from .data import Texts, facilities_named
from .problem import Problem, provenance_of
from .rules import NOT_NAMED, UNSERVED, current_facilities
from .rules.moving import moved


@dataclass(frozen=True)
class Distances:
    """The distance of `each` of the `parts` to its facility, in the `unit` named."""

    unit: str
    each: Floats
    problem: Problem
    parts: Allocation

    @property
    def demand(self) -> Floats:
        return self.parts.amounts(self.problem.demand)

    @property
    def mean(self) -> float | None:
        """Over the demand that has a distance. None if there is no such demand."""
        known = ~np.isnan(self.each)
        return _mean(self.each[known], self.demand[known])

    @property
    def longest(self) -> float | None:
        return None if np.isnan(self.each).all() else float(np.nanmax(self.each))

    @property
    def facility_means(self) -> Floats:
        """NaN for a facility without demand."""
        known, m = ~np.isnan(self.each), len(self.problem.capacity)
        demand = self.parts.by_facility(self.demand * known, m)
        total = self.parts.by_facility(np.where(known, self.demand * self.each, 0), m)
        return total / np.where(demand > 0, demand, np.nan)

    @property
    def facility_longest(self) -> Floats:
        """NaN for a facility without customers."""
        longest, served = np.full(len(self.problem.capacity), np.nan), self.parts.facility >= 0
        np.fmax.at(longest, self.parts.facility[served], self.each[served])
        return longest

    def figures(self, within: Iterable[float] = ()) -> dict[str, Any]:
        """As the result file has them."""
        shares = [{"distance": limit, "share": self.share_within(limit)} for limit in within]
        return {"unit": self.unit, "mean": self.mean, "longest": self.longest, "within": shares}

    def share_within(self, limit: float) -> float | None:
        """The share of all demand, unserved demand included, that is served within `limit`."""
        return _mean(self.each <= limit * (1 + DISTANCE_TOLERANCE), self.demand)


class Flow(NamedTuple):
    """Customers that go from one facility to another, by ids. A `target` of None is unserved."""

    source: str
    target: str | None
    customers: int
    demand: float


class Change(NamedTuple):
    """Some customers whose distance changes one way: by how much on average, and at `most`."""

    customers: int
    demand: float
    mean: float | None
    most: float | None


@dataclass(frozen=True)
class Moves:
    """A plan against today's.

    One of the `parts` has `moved` if another site than today's serves it, and is `dropped` if it
    has one today and is unserved. `flows` has both, with the largest demand first. Each part has
    its `demand`, and its distance less today's in `extra`, unless the input has no distances.
    """

    moved: NDArray[np.bool_]
    dropped: NDArray[np.bool_]
    flows: list[Flow]
    extra: Floats | None
    demand: Floats
    parts: Allocation

    @property
    def moved_demand(self) -> float:
        return math.fsum(self.demand[self.moved])

    @property
    def moved_share(self) -> float | None:
        """Of all demand."""
        return _mean(self.moved, self.demand)

    @property
    def further(self) -> Change | None:
        """Those who travel further than today."""
        return None if self.extra is None else self._change(self.extra)

    @property
    def nearer(self) -> Change | None:
        return None if self.extra is None else self._change(-self.extra)

    def figures(self) -> dict[str, Any]:
        """As the result file has them."""
        changes = {"further": self.further, "nearer": self.nearer}
        return {
            "customers": self._customers(self.moved),
            "demand": self.moved_demand,
            **{key: change and change._asdict() for key, change in changes.items()},
            "flows": [
                {"from": source, "to": target, "customers": customers, "demand": demand}
                for source, target, customers, demand in self.flows
            ],
        }

    def _customers(self, among: NDArray[np.bool_]) -> int:
        return len(np.unique(self.parts.customer[among]))

    def _change(self, by: Floats) -> Change:
        count, by, demand = self._customers(by > 0), by[by > 0], self.demand[by > 0]
        most = float(by.max()) if len(by) else None
        return Change(count, math.fsum(demand), _mean(by, demand), most)


def unit_of(problem: Problem) -> str | None:
    """The unit of the input's distances, or None if it has none."""
    travel = provenance_of(problem).travel
    return travel.unit if travel else None


def distances_of(problem: Problem, served: Served) -> Distances | None:
    """None if the input has no distances. A negative position stands for no facility."""
    if not (travel := provenance_of(problem).travel):
        return None
    parts = Allocation.of(served)
    each = travel.distances.pairs(parts.customer, np.maximum(parts.facility, 0))
    each = np.where((parts.facility >= 0) & np.isfinite(each), each, np.nan)
    return Distances(travel.unit, each, problem, parts)


def todays_plan(problem: Problem) -> tuple[Ints, Ints] | None:
    """Today's assignment and open facilities, if any customer has a current facility.

    A customer without one, or with one that is gone, is unserved in it.
    """
    current = current_facilities(problem)
    if (current == NOT_NAMED).all():
        return None
    return np.maximum(current, UNSERVED), np.unique(current[current >= 0])


def sites_against_today(problem: Problem, opened: Ints) -> tuple[list[str], list[str]]:
    """The ids of the `opened` that serve nobody today, and of today's sites that are not open."""
    new = dict.fromkeys(problem.facility_ids[i] for i in opened)
    old = dict.fromkeys(name for name in problem.current_facility or () if name is not None)
    return [name for name in new if name not in old], [name for name in old if name not in new]


def moves_of(problem: Problem, served: Served, was: Texts | None = None) -> Moves | None:
    """From the facility that each part `was` at, by default today's. None if none is known."""
    parts = Allocation.of(served)
    if was is None and problem.current_facility:
        was = tuple(problem.current_facility[j] for j in parts.customer.tolist())
    if was is None or ((current := facilities_named(problem, was)) == NOT_NAMED).all():
        return None
    demand, is_served = parts.amounts(problem.demand), parts.facility != UNSERVED
    moving, dropped = moved(problem, parts, current), (current != NOT_NAMED) & ~is_served
    demands: dict[tuple[str, str | None], list[float]] = defaultdict(list)
    for k in np.flatnonzero(moving | dropped).tolist():
        target = problem.facility_ids[parts.facility[k]] if is_served[k] else None
        demands[str(was[k]), target].append(demand[k])
    flows = [Flow(*ends, len(some), math.fsum(some)) for ends, some in demands.items()]
    new, old = distances_of(problem, parts), distances_of(problem, replace(parts, facility=current))
    extra = new.each - old.each if new and old else None
    return Moves(
        moving, dropped, sorted(flows, key=lambda flow: -flow.demand), extra, demand, parts
    )


def checked_limits(problem: Problem, limits: Iterable[float] | float) -> tuple[float, ...]:
    """Distances that shares are asked for, each once and in rising order."""
    given = list(limits) if isinstance(limits, Iterable) else [limits]
    for limit in given:
        if not (isinstance(limit, Real) and 0 <= float(limit) < math.inf):
            raise InputError(f"within has {limit!r}, but takes distances of 0 or more")
    if given and unit_of(problem) is None:
        raise InputError("within needs distances, and the input has only costs")
    return tuple(sorted(set(map(float, given))))


def _mean(values: Floats | NDArray[np.bool_], demand: Floats) -> float | None:
    return math.fsum(values * demand) / math.fsum(demand) if demand.any() else None
