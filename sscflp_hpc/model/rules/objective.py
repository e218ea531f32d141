"""What is minimised: the cost, or the longest trip and only then the cost."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import amount
from ...system.errors import InputError
from ..allocation import Allocation, Served
from ..costs import Costs, DenseCosts, Floats, ListedCosts
from ..data import UNSERVED, ProblemData, provenance_of
from ..options import Choice, Option
from .compiled import Mechanisms
from .rule import Plan, Rule
from .unserved import UNSERVED_PRICE, unserved_costs

OBJECTIVE = Option(
    "objective",
    Choice(("cost", "worst")),
    "worst makes the longest trip as short as can be, and then the cost as low",
)


def is_worst(problem: ProblemData) -> bool:
    return problem.objective == "worst"


def lengths_of(problem: ProblemData) -> Costs:
    """What measures a trip: the distances, or without any the costs."""
    travel = provenance_of(problem).travel
    return travel.distances if travel else problem.costs


def _trips(problem: ProblemData, parts: Allocation) -> Floats:
    trips = lengths_of(problem).pairs(parts.customer, np.maximum(parts.facility, 0))
    return np.where(parts.facility == UNSERVED, 0.0, trips)


def objective_of(problem: ProblemData, served: Served, cost: float) -> float:
    """The objective of a plan that has this `cost`."""
    return float(_trips(problem, Allocation.of(served)).max()) if is_worst(problem) else cost


def comparable(trip: float) -> float:
    """Without its last digits, in which two trips that are equal on paper may differ."""
    return float(f"{trip:.10g}")


def objective_words(problem: ProblemData) -> str:
    return "longest trip" if is_worst(problem) else "cost"


def objective_text(problem: ProblemData, value: float) -> str:
    """A value of the objective or of its bound, with the unit if it is a distance."""
    if not is_worst(problem):
        return amount(value)
    travel = provenance_of(problem).travel
    return f"{value:.7g} {travel.unit}" if travel else f"{value:.7g}"


class Objective(Rule):
    name, options = "objective", (OBJECTIVE,)

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if is_worst(problem) and np.isfinite(unserved_costs(problem)).any():
            raise InputError(
                f"{OBJECTIVE.label} 'worst' cannot go with {UNSERVED_PRICE.label}: "
                "the trips would be shortest if nobody were served"
            )

    def holds(self, problem: ProblemData) -> bool:
        return is_worst(problem)

    def numbers(self, problem: ProblemData) -> Floats | None:
        """The distances, as the bound is one on those."""
        if not is_worst(problem):
            return None
        lengths, places = lengths_of(problem), problem.places
        if isinstance(lengths, DenseCosts):
            return lengths.table
        if isinstance(lengths, ListedCosts):
            return np.append(lengths.keys, lengths.values)
        return np.append(places.customers, places.facilities) if places else np.zeros(0)

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.lengths = lengths_of(problem)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        if provenance_of(problem).travel:  # else such a pair is forbidden anyway
            for j in plan.parts.customer[np.isinf(_trips(problem, plan.parts))]:
                yield f"the trip of customer {problem.customer_ids[j]!r} has no known length"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        how = "" if provenance_of(problem).travel else ", measured by its cost,"
        yield f"The longest trip{how} is to be as short as can be, and then the cost as low."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        trips = _trips(problem, plan.parts)
        part = int(trips.argmax())
        customer = problem.customer_ids[plan.parts.customer[part]]
        site = problem.facility_ids[plan.parts.facility[part]]
        length = objective_text(problem, trips[part])
        yield f"The longest trip is {length}, between customer {customer!r} and site {site!r}."
