"""Customers that one given facility must serve."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import counted
from ..adjacency import Units
from ..costs import Ints
from ..data import (
    NOT_NAMED,
    ProblemData,
    by_facility,
    facilities_named,
)
from ..options import Option, SiteIds
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule

FIXED_FACILITY = Option(
    "fixed_facility",
    SiteIds(),
    "the facility that must serve each customer, and so must open",
    flag=None,
    per="customer",
    columns="fixedfacility fixedfacilityid | fixedsite fixedschool fixeddepot",
)


def fixed_facilities(problem: ProblemData) -> Ints:
    """The facility that must serve each customer by position, or NOT_NAMED."""
    return facilities_named(problem, problem.fixed_facility)


class Fixed(Rule):
    name, options = "fixed_facility", (FIXED_FACILITY,)
    phrase, hint = "the fixed assignments", "--column fixed_facility= frees the fixed assignments"

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if problem.fixed_facility and given.keys() & {"fixed_facility", "facility_ids", "cost"}:
            sites, ids = Units(problem.facility_ids, "facility"), problem.facility_ids
            problem.fixed_facility = tuple(
                name and ids[sites.position(name, f"fixed_facility of customer {customer!r}")]
                for name, customer in zip(problem.fixed_facility, problem.customer_ids, strict=True)
            )

    def numbers(self, problem: ProblemData) -> Ints | None:
        return fixed_facilities(problem) if any(problem.fixed_facility or ()) else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.only = fixed_facilities(problem)
        into.require(into.only[into.only >= 0], self.name)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        fixed, names, parts = fixed_facilities(problem), problem.facility_ids, plan.parts
        site = fixed[parts.customer]
        for j in np.unique(parts.customer[(site != NOT_NAMED) & (parts.facility != site)]):
            customer = problem.customer_ids[j]
            yield f"customer {customer!r} must be served by facility {names[fixed[j]]!r}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        count = int((fixed_facilities(problem) != NOT_NAMED).sum())
        yield f"{counted(count, 'customer has', 'customers have')} a fixed site."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        fixed, names = compiled.only, problem.facility_ids
        customers = np.flatnonzero(fixed >= 0)
        sites = fixed[customers]
        barred = {
            "status": ("is excluded", compiled.excluded[sites]),
            "reach": ("may not serve it", np.isinf(compiled.service.pairs(customers, sites))),
            "contiguity": (
                "lies in another part of the graph",
                np.isinf(compiled.costs.pairs(customers, sites)) & compiled.usable[sites],
            ),
        }
        for cause, (words, found) in barred.items():
            for j in customers[found]:
                who = f"customer {problem.customer_ids[j]!r}"
                message = f"{who} is fixed to facility {names[fixed[j]]!r}, which {words}"
                return Obstacle(message, (self.name, cause))
        load = by_facility(problem, fixed, problem.demand)
        for i in np.flatnonzero(load > compiled.room):
            return Obstacle(
                f"the customers that are fixed to facility {names[i]!r} have a demand of "
                f"{load[i]:.12g}, but it may hold only {compiled.limit[i]:.12g}",
                (self.name,),
            )
        return None
