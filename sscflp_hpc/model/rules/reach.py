"""Forbidden pairs: by the table of costs, or by a limit on the length of a trip."""

from collections.abc import Iterator

import numpy as np

from ...system.amounts import quantity
from ..data import (
    UNSERVED,
    ProblemData,
    provenance_of,
)
from .rule import Plan, Rule


class Reach(Rule):
    """A forbidden pair costs infinity in the problem itself, so there is nothing to compile."""

    name = "reach"

    def holds(self, problem: ProblemData) -> bool:
        return True

    def advice(self, problem: ProblemData, causes: tuple[str, ...]) -> Iterator[str]:
        travel = provenance_of(problem).travel
        if self.name in causes and travel and travel.limit < np.inf:
            yield "a larger --max-distance allows more pairs"

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        served = np.flatnonzero(plan.assignment != UNSERVED)
        for j in served[np.isinf(problem.costs.pairs(served, plan.assignment[served]))]:
            site = problem.facility_ids[plan.assignment[j]]
            yield f"customer {problem.customer_ids[j]!r} may not be served by facility {site!r}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        if (travel := provenance_of(problem).travel) and travel.limit < np.inf:
            yield f"No customer is served from further than {quantity(travel.limit)} {travel.unit}."
