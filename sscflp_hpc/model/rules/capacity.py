"""The capacities, the share of them that may be used, and the price of a load beyond that."""

from collections.abc import Iterator

import numpy as np

from ...system.amounts import quantity
from ..allocation import Served
from ..costs import Floats
from ..data import (
    ProblemData,
    by_facility,
    loads,
)
from ..options import Number, Option
from ..weights import part_slack, weights_of
from .compiled import Mask, Mechanisms
from .rule import Plan, Rule, has_load
from .split import divisible

SHARE = Number(0, 1, above=True, saying="a share above 0 and at most 1, such as 0.85")


def above(problem: ProblemData, served: Served, limit: Floats) -> Mask:
    """The facilities whose customers do not fit into their `limit`."""
    if divisible(problem).any():
        return np.asarray(loads(problem, served) > limit + part_slack(problem.demand, limit))
    weight, room, _ = weights_of(problem.demand, limit)
    return np.asarray(by_facility(problem, served, weight) > room)


def overloads(problem: ProblemData, served: Served) -> Floats:
    """Each facility's load beyond the capacity that it may use, or 0 where its customers fit."""
    usable = problem.capacity * (problem.max_utilisation or 1.0)
    return np.where(above(problem, served, usable), loads(problem, served) - usable, 0.0)


class Capacity(Rule):
    name = "capacity"
    options = (
        Option(
            "overload_price",
            Number(),
            "a load may exceed its capacity, at this cost for each unit",
            flag="--allow-overload",
            metavar="PRICE",
        ),
    )
    hint = "--allow-overload PRICE shows where capacity falls short, and by how much"

    def holds(self, problem: ProblemData) -> bool:
        return True

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        if problem.overload_price is not None:
            into.overload_price = problem.overload_price

    def costs(self, problem: ProblemData, plan: Plan) -> dict[str, Floats]:
        price = problem.overload_price
        return {"overload": overloads(problem, plan.parts) * price} if price else {}

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        if problem.overload_price is None:
            share = problem.max_utilisation or 1.0
            words = f"above {f'{100 * share:g}% of ' * (share < 1)}its capacity"
            for i in np.flatnonzero(above(problem, plan.parts, problem.capacity * share)):
                yield f"{has_load(problem, plan, i)}, {words} of {problem.capacity[i]:.12g}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        if problem.overload_price is not None:
            yield f"A site may be overloaded, at {quantity(problem.overload_price)} for each unit."


class Utilisation(Rule):
    """`Capacity` checks it, as overload starts at this share."""

    name = "max_utilisation"
    options = (Option(name, SHARE, "use only this share of each capacity", metavar="F"),)

    def numbers(self, problem: ProblemData) -> Floats | None:
        return None if problem.max_utilisation in (None, 1) else np.array([problem.max_utilisation])

    def advice(self, problem: ProblemData, causes: tuple[str, ...]) -> Iterator[str]:
        if Capacity.name in causes and self.holds(problem):
            yield "a larger --max-utilisation frees more"

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.capacity = into.capacity * (problem.max_utilisation or 1.0)

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        share = problem.max_utilisation or 1.0
        yield f"Only {quantity(100 * share)}% of each capacity may be used."
