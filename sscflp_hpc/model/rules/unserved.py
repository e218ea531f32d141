"""Customers that may stay unserved, at a price."""

from collections.abc import Iterator

import numpy as np

from ...system.amounts import counted
from ..costs import Floats
from ..data import (
    NOT_NAMED,
    ProblemData,
    each,
    facilities_named,
)
from ..options import Amounts, Option
from .compiled import Mechanisms
from .rule import Rule, span

UNSERVED_PRICE = Option(
    "unserved_price",
    Amounts(most=np.inf),
    "a customer may stay unserved, at this cost for each unit of its demand",
    flag="--allow-unserved",
    metavar="PRICE",
    per="customer",
    columns="unservedprice",
)


def unserved_costs(problem: ProblemData) -> Floats:
    """What it costs to leave each customer unserved: infinity if it must be served."""
    price = each(problem.unserved_price, len(problem.demand), np.inf)
    optional = np.isfinite(price) & (facilities_named(problem, problem.fixed_facility) == NOT_NAMED)
    return np.where(optional, np.where(optional, price, 0.0) * problem.demand, np.inf)


class Unserved(Rule):
    """`verify` itself finds who is unserved without a price, as that needs no rule."""

    name, options = "unserved_price", (UNSERVED_PRICE,)

    def numbers(self, problem: ProblemData) -> Floats | None:
        if problem.unserved_price is None:
            return None
        return costs if np.isfinite(costs := unserved_costs(problem)).any() else None

    def advice(self, problem: ProblemData, causes: tuple[str, ...]) -> Iterator[str]:
        if {"capacity", "reach", "budget"} & set(causes) and problem.unserved_price is None:
            yield "--allow-unserved PRICE shows who would be left out"

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.dummy_cost = unserved_costs(problem)

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        optional = np.isfinite(unserved_costs(problem))
        who = "Any customer" if optional.all() else counted(int(optional.sum()), "customer")
        prices = each(problem.unserved_price, len(optional))[optional]
        yield f"{who} may stay unserved, at {span(prices)} for each unit of demand."
