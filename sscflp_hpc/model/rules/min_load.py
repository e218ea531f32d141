"""The least load of an open facility."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.errors import InputError
from ..costs import Floats
from ..data import (
    ProblemData,
    by_facility,
    each,
)
from ..options import Amounts, Option
from ..weights import ROUNDING, least_weights, part_slack
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule, fewest_open, has_load, span
from .split import divisible

MIN_LOAD = Option(
    "min_load",
    Amounts(),
    "an open facility has at least this load",
    per="facility",
    columns="minload minimumload | mincapacity minimumcapacity mincap minenrolment "
    "minenrollment minimumenrolment minimumenrollment minthroughput",
)


def _needed(problem: ProblemData, least: Floats) -> tuple[Floats, Floats]:
    """As `least_weights`. Parts of customers can make any load."""
    if divisible(problem).any():
        return problem.demand, np.maximum(least - part_slack(problem.demand, least), 0)
    return least_weights(problem.demand, least)


def shortfalls(problem: ProblemData, plan: Plan, least: Floats) -> Iterator[str]:
    weight, needed = _needed(problem, least)
    for i in plan.opened[(by_facility(problem, plan.parts, weight) < needed)[plan.opened]]:
        yield f"{has_load(problem, plan, i)}, below its minimum of {least[i]:.12g}"


def unfilled(problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
    """An obstacle in the least loads, whichever rules have set them."""
    least, total, causes = compiled.least, problem.demand.sum(), compiled.least_causes
    if not least.any():
        return None
    sites = fewest_open(problem, compiled, least)
    weight, needed = _needed(problem, least[sites])
    if needed.sum() > weight.sum() * (1 + ROUNDING * len(sites)):
        return Obstacle(
            f"the minimum loads of the {len(sites)} facilities that must open add up to at least "
            f"{least[sites].sum():.12g}, above the total demand of {total:.12g}",
            (*causes, *compiled.why_required(sites), *["count"] * bool(problem.k_min)),
        )
    none_left = not compiled.usable.any() and compiled.owed_demand.any()
    for i in np.flatnonzero(
        compiled.too_small & ~compiled.excluded & (compiled.required | none_left)
    ):
        limit = compiled.limit[i]
        return Obstacle(
            f"{'no facility can open' if none_left else 'a facility that must open cannot'}: "
            f"{problem.facility_ids[i]!r} needs a load of at least {least[i]:.12g}, but "
            + (
                f"the total demand is {total:.12g}"
                if total < least[i]
                else f"may hold only {limit:.12g}"
                if limit < least[i]
                else f"no sum of demands lies between that and {limit:.12g}"
            ),
            (*causes, *compiled.why_required(np.array([i]))),
        )
    return None


class MinLoad(Rule):
    name, options = "min_load", (MIN_LOAD,)
    phrase, hint = (
        "the minimum loads",
        "lower minimum loads, or fewer open sites, are easier to fill",
    )

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if isinstance(least := problem.min_load, np.ndarray) and "min_load" in given:
            for i in np.flatnonzero(least > problem.capacity)[:1]:
                raise InputError(
                    f"min_load[{i}] is {least[i]:.12g}, which is above the capacity of "
                    f"{problem.capacity[i]:.12g} of facility {problem.facility_ids[i]!r}"
                )

    def numbers(self, problem: ProblemData) -> Floats | None:
        least = each(problem.min_load, len(problem.capacity))
        return least if least.any() else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.raise_least(each(problem.min_load, len(problem.capacity)), self.name)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        return shortfalls(problem, plan, each(problem.min_load, len(problem.capacity)))

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        yield f"An open site has a minimum load of {span(problem.min_load)}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        return unfilled(problem, compiled)
