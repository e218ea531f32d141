"""A cost for each unit of a facility's load."""

from collections.abc import Iterator

from ..costs import Floats
from ..data import (
    ProblemData,
    each,
)
from ..options import Amounts, Option
from .compiled import Mechanisms
from .rule import Plan, Rule, span

UNIT_COST = Option(
    "unit_cost",
    Amounts(),
    "a cost for each unit of the facility's load",
    flag=None,
    per="facility",
    columns="unitcost | handlingcost costperunit",
)


def unit_costs(problem: ProblemData) -> Floats:
    return each(problem.unit_cost, len(problem.capacity))


class Handling(Rule):
    name, options = "unit_cost", (UNIT_COST,)

    def numbers(self, problem: ProblemData) -> Floats | None:
        return costs if (costs := unit_costs(problem)).any() else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.rate += unit_costs(problem)

    def costs(self, problem: ProblemData, plan: Plan) -> dict[str, Floats]:
        return {"handling": unit_costs(problem) * plan.load}

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        yield f"Each unit of a site's load costs {span(problem.unit_cost)} to handle."
