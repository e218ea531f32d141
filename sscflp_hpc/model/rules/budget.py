"""A limit on what the open facilities' investments add up to."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import quantity
from ...system.errors import InputError
from ..costs import Floats
from ..data import (
    ProblemData,
    each,
)
from ..options import Amounts, Number, Option
from ..weights import exceeds, weights_of
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule, fewest_open, named

BUDGET = Option(
    "budget", Number(), "the most that the open facilities' investments add up to", metavar="B"
)
INVESTMENT = Option(
    "investment",
    Amounts(),
    "what the facility takes of a budget; default: its fixed cost",
    flag=None,
    per="facility",
    columns="investment",
)


def investments(problem: ProblemData) -> Floats:
    given = problem.fixed_cost if problem.investment is None else problem.investment
    return each(given, len(problem.capacity))


class Budget(Rule):
    name, options = "budget", (BUDGET, INVESTMENT)
    phrase, hint = "the budget", "a larger --budget pays for more sites"

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if given.get("budget") is not None and not investments(problem).any():
            raise InputError(
                f"{BUDGET.label} can do nothing, as no facility has an investment above 0. "
                "Give each its investment, which is by default its fixed cost"
            )

    def numbers(self, problem: ProblemData) -> Floats | None:
        return None if problem.budget is None else np.append(investments(problem), problem.budget)

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        weight, room, _ = weights_of(investments(problem), np.array([problem.budget]))
        into.add_rows(0, room, 0, np.arange(len(weight)), weight)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        investment, budget = investments(problem), problem.budget or 0.0
        if exceeds(investment, plan.opened, budget):
            total = investment[plan.opened].sum()
            yield f"the investments add up to {total:.12g}, above the budget of {budget:.12g}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        what = "fixed costs" if problem.investment is None else "investments"
        yield f"The {what} of the open sites add up to at most {quantity(problem.budget or 0)}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        investment, budget = investments(problem), problem.budget or 0.0
        required, beyond = np.flatnonzero(compiled.required), f"above the budget of {budget:.12g}"
        for sites in required, fewest_open(problem, compiled, investment):
            if exceeds(investment, sites, budget):
                which = f"the required facilities {named(problem, sites)} take"
                if sites is not required:
                    which = f"at least {len(sites)} must open, and the cheapest facilities take"
                message = f"{which} an investment of {investment[sites].sum():.12g}, {beyond}"
                return Obstacle(message, (self.name, *compiled.why_required(required)))
        # No set holds the demand for less than the best capacity for the money, in any amounts.
        owed, sites = (
            compiled.owed_demand.sum(),
            np.flatnonzero(compiled.usable & (compiled.room > 0)),
        )
        room = np.minimum(compiled.room[sites], owed)
        if not owed or room.sum() < owed:
            return None
        order = np.argsort(investment[sites] / room)
        share = np.clip((owed - room[order].cumsum()) / room[order] + 1, 0, 1)
        needed = share @ investment[sites[order]]
        if needed <= budget * (1 + 1e-6) + 1e-9 * investment.sum():
            return None
        taken = f"takes an investment of at least {needed:.6g}"
        return Obstacle(f"to hold the demand of {owed:.12g} {taken}, {beyond}", (self.name,))
