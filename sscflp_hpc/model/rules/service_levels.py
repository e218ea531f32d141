"""At least a share of all demand is served within a distance."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...system.amounts import quantity
from ..costs import DISTANCE_TOLERANCE, Costs, Floats, Ints, ListedCosts, PointCosts
from ..coverage import largest_allowed
from ..data import UNSERVED, ProblemData, provenance_of
from ..options import Kind, Number, Option
from .compiled import AssignmentRow, Mask, Mechanisms
from .rule import Obstacle, Plan, Rule
from .shares import SHARE, above_share, as_percent, part_of_demand, share_of_demand


class Levels(Kind):
    """The command line and the record of a run have a list of [distance, share]."""

    words = "a mapping of distances to shares"

    def checked(self, name: str, value: Any) -> Any:
        pairs = list(value.items()) if isinstance(value, Mapping) else value
        paired = isinstance(pairs, list) and all(isinstance(one, list | tuple) for one in pairs)
        if not (paired and all(len(one) == 2 for one in pairs)):
            raise self.refusal(name, value)
        distances = [Number().checked(f"the distance of {name}", one[0]) for one in pairs]
        shares = [SHARE.checked(f"the share of {name}", one[1]) for one in pairs]
        # Of two shares for one distance, the larger holds.
        return dict(sorted(zip(distances, shares, strict=True))) or None

    def argument(self) -> dict[str, Any]:
        return {"nargs": 2, "type": float}

    def stored(self, value: Any) -> Any:
        return [list(level) for level in value.items()]


SERVE_WITHIN = Option(
    "serve_within",
    Levels(),
    "at least this share of all demand is served within this distance; without distances, cost",
    metavar=("DISTANCE", "SHARE"),
    repeats=True,
)


def _lengths(problem: ProblemData) -> Costs:
    travel = provenance_of(problem).travel
    return travel.distances if travel else problem.costs


def _levels(problem: ProblemData) -> Iterator[tuple[float, float, str]]:
    """Each distance, its share, and the distance in words."""
    travel = provenance_of(problem).travel
    for distance, share in (problem.serve_within or {}).items():
        far = quantity(distance)
        yield distance, share, f"within {far} {travel.unit}" if travel else f"for at most {far}"


def _beyond(lengths: Costs, distance: float, customers: Ints, facilities: Ints) -> Mask:
    return lengths.pairs(customers, facilities) > distance * (1 + DISTANCE_TOLERANCE)


def _missed(problem: ProblemData, plan: Plan, distance: float) -> Floats:
    """The fraction of each customer that a plan does not serve within a distance."""
    parts = plan.parts
    trips = _lengths(problem).pairs(parts.customer, parts.facility.clip(0))
    near = (parts.facility != UNSERVED) & (trips <= distance * (1 + DISTANCE_TOLERANCE))
    return parts.share_of(~near)


class ServiceLevels(Rule):
    name, options = "serve_within", (SERVE_WITHIN,)
    phrase = "the service levels"
    hint = "a lower share or a longer distance in --serve-within allows more plans"

    def holds(self, problem: ProblemData) -> bool:
        return problem.serve_within is not None

    def numbers(self, problem: ProblemData) -> Floats | None:
        """With the near pairs, as the rest of the fingerprint has only the costs."""
        parts, lengths = list[Any](), _lengths(problem)
        for distance, share, _ in _levels(problem):
            parts.append([distance, share])
            if isinstance(lengths, ListedCosts):
                parts.append(lengths.within(distance).keys)
            elif not isinstance(lengths, PointCosts):
                parts.append(np.packbits(np.isfinite(lengths.within(distance).dense().table)))
        return np.concatenate(parts, dtype=float) if parts else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        for distance, share, _ in _levels(problem):
            far = partial(_beyond, _lengths(problem), distance)
            most = part_of_demand(problem, 1 - share)
            into.assignment_rows.append(AssignmentRow(problem.demand, far, True, most))

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for distance, share, near in _levels(problem):
            missed = _missed(problem, plan, distance)
            if above_share(problem, missed, 1 - share):
                met = as_percent(1 - share_of_demand(problem, missed), share)
                yield f"{met} of the demand is served {near}, less than {as_percent(share)}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        for _, share, near in _levels(problem):
            yield f"At least {as_percent(share)} of the demand is served {near}."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for distance, share, near in _levels(problem):
            met = 1 - share_of_demand(problem, _missed(problem, plan, distance))
            yield f"The plan serves {as_percent(met, share)} of the demand {near}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        lengths = _lengths(problem)
        if isinstance(lengths, PointCosts) and not provenance_of(problem).travel:
            return None  # `within` would go by their distances, and not by their costs
        for distance, share, near in _levels(problem):
            reach = largest_allowed(lengths.within(distance), compiled.usable.astype(float))
            lost = (reach < 1).astype(float)
            if above_share(problem, lost, 1 - share):
                most = as_percent(1 - share_of_demand(problem, lost), share)
                message = f"even with all sites open, only {most} of the demand can be served"
                causes = self.name, *["status"] * bool(len(problem.excluded))
                return Obstacle(f"{message} {near}, less than {as_percent(share)}", causes)
        return None
