"""Today's plan, and a price on moving customers away from it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import quantity
from ...system.doubts import query, warn
from ...system.errors import InputError
from ..adjacency import Units
from ..allocation import Allocation, Served
from ..costs import Floats, Ints
from ..data import (
    NOT_NAMED,
    UNSERVED,
    ProblemData,
    facilities_named,
    provenance_of,
)
from ..options import Number, Option, SiteIds
from ..values import some
from .compiled import Mask, Mechanisms
from .rule import Plan, Rule
from .sizes import site_groups

CURRENT_FACILITY = Option(
    "current_facility",
    SiteIds(),
    "today's plan: the facility that serves each customer now",
    flag=None,
    per="customer",
    columns="currentfacility currentfacilityid | currentsite currentschool currentdepot "
    "currentwarehouse",
)
MOVE_COST = Option(
    "move_cost", Number(), "the cost of a unit of demand that leaves today's site", metavar="PRICE"
)


def current_facilities(problem: ProblemData) -> Ints:
    """Each customer's facility today by position, or NOT_NAMED, or GONE."""
    return facilities_named(problem, problem.current_facility)


def places_of(problem: ProblemData, customers: Ints, current: Ints) -> Ints:
    """For each facility, the first one of its site that lies at the same place.

    They do if the trips to them are the same for those `customers` whose `current` site it is.
    """
    site, travel = site_groups(problem), provenance_of(problem).travel
    members, sizes = np.argsort(site, kind="stable"), np.bincount(site, minlength=len(site))
    customers, at = customers[current >= 0], site[current[current >= 0]]
    if (count := sizes[at]).max(initial=1) == 1:
        return site
    offset = (sizes.cumsum() - sizes)[at] - (count.cumsum() - count)
    facility, who = members[offset.repeat(count) + np.arange(count.sum())], customers.repeat(count)
    trips = (travel.distances if travel else problem.costs).pairs(who, facility)
    # Uneven weights tell different trips apart, where a plain sum might be the same.
    weighted = np.where(np.isfinite(trips), trips, -1) * (2 + np.sin(who))
    keys = np.column_stack([site, np.bincount(facility, weighted, len(site))])
    _, first, place = np.unique(keys, return_index=True, return_inverse=True, axis=0)
    return np.asarray(first[place.ravel()])


def todays_places(problem: ProblemData) -> Ints:
    return places_of(problem, np.arange(len(problem.demand)), current_facilities(problem))


def moved(problem: ProblemData, served: Served, current: Ints | None = None) -> Mask:
    """The parts that are served at another place than their `current` one, by default today's.

    Another size of the same site is no move, unless it lies elsewhere.
    """
    parts = Allocation.of(served)
    current = current_facilities(problem)[parts.customer] if current is None else current
    place = places_of(problem, parts.customer, current)
    stays = (current >= 0) & (place[parts.facility] == place[current.clip(0)])
    return np.asarray((current != NOT_NAMED) & (parts.facility != UNSERVED) & ~stays)


def moving_costs(problem: ProblemData) -> Floats:
    """What it costs to move each customer."""
    known = current_facilities(problem) != NOT_NAMED
    return np.where(known, (problem.move_cost or 0.0) * problem.demand, 0.0)


def _respell(problem: ProblemData, current: tuple[str | None, ...], announce: bool) -> None:
    """Spell today's facilities as the problem does."""
    sites, ids = Units(problem.facility_ids, "facility"), problem.facility_ids
    found = {name: sites.find(name) for name in dict.fromkeys(current) if name}
    spelled = {name: name if i is None else ids[i] for name, i in found.items()}
    problem.current_facility = tuple(name and spelled[name] for name in current)
    if announce and (gone := [name for name, i in found.items() if i is None]):
        said = (
            f"current_facility names {some(gone)}, which are not among the facilities. "
            "They count as closed, so their customers must move"
        )
        slips = (f". See {name!r}{why}" for name in gone[:20] if (why := sites.explain(name)))
        if slip := next(slips, None):
            query(said + slip, "If they are one, spell them alike", accept="ids")
        else:
            warn(said)


class Moving(Rule):
    name, options = "move_cost", (CURRENT_FACILITY, MOVE_COST)

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        current = problem.current_facility
        if current and given.keys() & {"current_facility", "facility_ids", "cost"}:
            _respell(problem, current, announce="current_facility" in given)
        if given.get("move_cost") and not any(current or ()):
            raise InputError(
                f"{MOVE_COST.label} can do nothing without today's plan. "
                "Give the customers their current_facility"
            )

    def numbers(self, problem: ProblemData) -> Floats | None:
        if problem.move_cost and (costs := moving_costs(problem)).any():
            return np.append(costs, current_facilities(problem).astype(float))
        return None

    def holds(self, problem: ProblemData) -> bool:
        """Also without a price, as the search tries today's plan as a start."""
        return problem.current_facility is not None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.favourite, into.surcharge = current_facilities(problem).clip(-1), moving_costs(problem)
        into.place = todays_places(problem)

    def costs(self, problem: ProblemData, plan: Plan) -> dict[str, Floats]:
        return {"moving": plan.parts.amounts(moving_costs(problem)) * moved(problem, plan.parts)}

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        if self.numbers(problem) is not None:
            price = quantity(problem.move_cost or 0)
            yield f"Moving a customer from today's site counts {price} for each unit of demand."
