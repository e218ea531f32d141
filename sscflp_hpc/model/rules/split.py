"""Customers whose demand may be divided among sites."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import counted
from ...system.errors import InputError
from ..costs import Floats
from ..data import ProblemData
from ..options import Option, Switch, Switches
from .compiled import Mask, Mechanisms
from .rule import Plan, Rule


class AllOrEach(Switches):
    words = "True, False, or a list with one of those for each"

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, bool | np.bool_):
            return bool(value) or None
        return super().checked(name, value)

    def argument(self) -> dict[str, Any]:
        return Switch().argument() | {"default": None}


SPLIT = Option(
    "split",
    AllOrEach(),
    "a customer's demand may be divided among sites, and its costs in proportion",
    per="customer",
    columns="split",
)


def divisible(problem: ProblemData) -> Mask:
    """The customers that may be divided. Those of a group have one site."""
    if problem.split is None:
        return np.zeros(len(problem.demand), bool)
    labels = problem.customer_group or [None] * len(problem.demand)
    return np.asarray(problem.split & np.equal(np.array(labels, object), np.array(None)))


class Split(Rule):
    """`verify` itself finds who is divided without leave, as that needs no rule."""

    name, options = "split", (SPLIT,)

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if problem.edges is not None and self.holds(problem):
            raise InputError(
                f"{SPLIT.label} cannot be combined with contiguous areas, "
                "in which each customer belongs to one area. Leave out one of the two"
            )

    def numbers(self, problem: ProblemData) -> Floats | None:
        return flags.astype(float) if (flags := divisible(problem)).any() else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.divisible = divisible(problem)

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        flags = divisible(problem)
        who = "any customer" if flags.all() else counted(int(flags.sum()), "customer")
        yield f"The demand of {who} may be divided among sites."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        yield f"The plan divides {counted(len(plan.parts.divided), 'customer')}."
