"""Loads that stay near their mean."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import quantity
from ...system.doubts import query
from ...system.errors import InputError
from ..costs import Floats
from ..data import (
    ProblemData,
    each,
)
from ..options import Number, Option
from .capacity import above
from .compiled import Mechanisms
from .min_load import shortfalls, unfilled
from .rule import Obstacle, Plan, Rule, has_load

BALANCE = Option(
    "balance", Number(), "each load is within this share of all demand divided by K", metavar="F"
)


def _mean_and_share(problem: ProblemData) -> tuple[float, float]:
    assert problem.k_max and problem.balance is not None
    return problem.demand.sum() / problem.k_max, problem.balance


class Balance(Rule):
    name, options = "balance", (BALANCE,)
    phrase, hint = "the balance of loads", "a larger --balance lets the loads differ more"

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if (share := problem.balance) is None:
            return
        if problem.k_min is None or problem.k_min != problem.k_max:
            raise InputError("balance needs k, as it keeps each load near all demand divided by k")
        if "balance" in given and share > 1:
            cause = f"balance is a share: {share:g} allows {share:.0%} either way"
            query(cause, f"For {share:g}%, give {share / 100:g}", accept="units")

    def numbers(self, problem: ProblemData) -> Floats | None:
        return None if problem.balance is None else np.array([problem.balance])

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        mean, share = _mean_and_share(problem)
        into.raise_least(mean * (1 - share), self.name)
        into.most = np.minimum(into.most, mean * (1 + share))

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        (mean, share), m = _mean_and_share(problem), len(problem.capacity)
        low, high = max(mean * (1 - share), 0), mean * (1 + share)
        for i in np.flatnonzero(above(problem, plan.parts, each(high, m))):
            yield f"{has_load(problem, plan, i)}, above the {high:.12g} that the balance allows"
        yield from shortfalls(problem, plan, each(low, m))

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        mean, share = _mean_and_share(problem)
        yield f"Each load is within {quantity(100 * share)}% of the mean, {mean:.6g}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        return unfilled(problem, compiled)
