"""Forbidden pairs: by the table of costs, or by a limit on the length of a trip."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...system.amounts import quantity
from ...system.errors import InputError
from ..costs import Costs, Floats, PointCosts
from ..data import UNSERVED, ProblemData, each, note_provenance, provenance_of
from ..options import Amounts, Option
from ..provenance import Uncut
from .rule import Plan, Rule, span

MAX_DISTANCE = Option(
    "max_distance",
    Amounts(most=np.inf),
    "forbid longer pairs; without distances, dearer ones",
    flag=None,
    per="customer",
    columns="maxdistance maximumdistance",
)


def limit_of(problem: ProblemData) -> float | Floats:
    """The longest trip that is allowed: for all customers, or for each."""
    if problem.max_distance is not None:
        return problem.max_distance
    return travel.limit if (travel := provenance_of(problem).travel) else np.inf


def _uncut(problem: ProblemData, longest: float) -> Uncut:
    """Costs that have all pairs up to the `longest`."""
    source, travel = provenance_of(problem), provenance_of(problem).travel
    uncut = source.uncut or Uncut(problem.costs, travel.limit if travel else np.inf)
    if longest <= uncut.limit:
        return uncut
    if not travel or travel.rate is None or source.roads:
        raise InputError(
            f"the trips were only read up to {quantity(uncut.limit)}: "
            "for a larger max_distance, read the input again"
        )
    scale = 1.0 if travel.follows_demand else source.flags.get("demand_scale", 1.0)
    costs = replace(travel, limit=np.inf).costs(problem.demand)
    return Uncut(costs.times(each(scale, len(problem.demand))), np.inf)


def _cut(problem: ProblemData, limit: float | Floats) -> None:
    """Forbid the longer pairs, and keep their costs for a later limit."""
    travel, longest = provenance_of(problem).travel, float(np.max(limit))
    uncut = _uncut(problem, longest)
    costs = (
        uncut.costs if travel or not isinstance(uncut.costs, PointCosts) else uncut.costs.dense()
    )
    problem.costs = costs.cut(travel.distances if travel else costs, limit)
    note_provenance(problem, uncut=uncut, travel=travel and replace(travel, limit=longest))
    if travel and np.ndim(limit) == 0:
        flags = {**provenance_of(problem).flags, "max_distance": MAX_DISTANCE.kind.stored(limit)}
        note_provenance(problem, flags=flags)


class Reach(Rule):
    """A forbidden pair costs infinity in the problem itself, so there is nothing to compile."""

    name, keywords = "reach", (MAX_DISTANCE,)

    def take(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        travel = provenance_of(problem).travel
        priced = bool(travel and travel.rate is not None and "distance" in given)
        priced |= bool(travel and travel.follows_demand and "demand" in given)
        if priced := priced or not isinstance(given.get("cost", problem.costs), Costs):
            note_provenance(problem, uncut=None)
        if "max_distance" in given:
            problem.max_distance = MAX_DISTANCE.checked(given["max_distance"])
        elif problem.max_distance is None or not (priced or "distance" in given):
            return
        limit, n = (
            np.inf if problem.max_distance is None else problem.max_distance,
            len(problem.demand),
        )
        if isinstance(limit, np.ndarray) and len(limit) != n:
            raise InputError(f"max_distance has {len(limit)} values, but there are {n} customers")
        if (
            np.min(limit) < np.inf
            or provenance_of(problem).uncut
            or (travel and travel.limit < np.inf)
        ):
            _cut(problem, limit)

    def holds(self, problem: ProblemData) -> bool:
        return True

    def advice(self, problem: ProblemData, causes: tuple[str, ...]) -> Iterator[str]:
        if self.name in causes and np.min(limit := limit_of(problem)) < np.inf:
            name = "max_distance" if np.ndim(limit) else "--max-distance"
            yield f"a larger {name} allows more pairs"

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        customer, facility = plan.parts.customer, plan.parts.facility
        barred = np.isinf(problem.costs.pairs(customer, facility.clip(0))) & (facility != UNSERVED)
        for j, i in zip(customer[barred], facility[barred], strict=True):
            site = problem.facility_ids[i]
            yield f"customer {problem.customer_ids[j]!r} may not be served by facility {site!r}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        limit, travel = np.array(limit_of(problem)), provenance_of(problem).travel
        if len(finite := limit[np.isfinite(limit)]):
            most = (
                f"its own limit, where it has one: {span(finite)}" if limit.ndim else span(finite)
            )
            how = f"from further than {most} {travel.unit}" if travel else f"for more than {most}"
            yield f"No customer is served {how}."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        """Of limits for each. The longest trip shows how a plan meets one for all."""
        limit, travel, parts = limit_of(problem), provenance_of(problem).travel, plan.parts
        if isinstance(limit, np.ndarray):
            limit, lengths = limit[parts.customer], travel.distances if travel else problem.costs
            used = (parts.facility != UNSERVED) & (limit > 0) & (limit < np.inf)
            share = lengths.pairs(parts.customer[used], parts.facility[used]) / limit[used]
            yield f"The plan's trips take up to {share.max(initial=0):.0%} of their own limits."
