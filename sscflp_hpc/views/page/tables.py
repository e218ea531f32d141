"""The long tables of a plan: its open sites, and who moves from where to where."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...model.breakdown import facility_costs
from ...model.costs import Floats
from ...model.mechanisms import load_limits
from ...model.rules import unit_costs
from . import text
from .plans import Plan

NAME_LETTERS = 14


class Cell(NamedTuple):
    """Its `value` orders it, and `share` is the length of its bar. An `alarm` shows it in red."""

    text: str
    value: float = math.nan
    share: float | None = None
    alarm: bool = False
    note: str = ""


class Column(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    total: str = ""
    is_text: bool = False


class Table(NamedTuple):
    """Each row stands for one of `sites`, by position, if that is not None."""

    columns: list[Column]
    sites: Sequence[int | None]

    @property
    def letters(self) -> int:
        """About how wide it is at the least. Print chooses the size of its type by this."""
        return sum(
            NAME_LETTERS if is_text else 1 + max(map(len, [total, *heading.split(), "100.0%"]))
            for heading, _, total, is_text in self.columns
        )


def _summed(heading: str, values: Any, form: Callable[[float], str] = text.number) -> Column:
    return Column(heading, [Cell(form(value), value) for value in values], form(math.fsum(values)))


def site_table(plan: Plan) -> Table:
    """The costs of a row add up to its total."""
    problem, opened = plan.problem, plan.open
    load, capacity, over = plan.loads[opened], problem.capacity[opened], plan.overloads[opened]
    priced = problem.overload_price is not None
    columns = [
        Column("Site", [Cell(problem.facility_ids[i]) for i in opened], "All", is_text=True),
        _summed("Customers", plan.customers[opened]),
        _summed("Load", load),
    ]
    if (least := load_limits(problem).least[opened]).any():
        columns.append(_summed("Minimum load", least))
    if np.isfinite(capacity).any():
        columns += [_summed("Capacity", capacity), _utilisation(load, capacity, over)]
    if priced or over.any():
        columns.append(_summed("Overload", over))
    if found := plan.distances:
        form = text.aligned(found.longest or 0)
        for word, values, total in (
            ("Mean", found.facility_means, found.mean),
            ("Longest", found.facility_longest, found.longest),
        ):
            cells = [Cell(form(value), value) for value in values[opened]]
            heading = f"{word} distance ({text.short_unit(problem)})"
            columns.append(Column(heading, cells, form(total)))
    costs = facility_costs(problem, plan.assignment, opened)
    applies = {
        "fixed": problem.fixed_cost.any(),
        "handling": unit_costs(problem).any(),
        "overload": priced,
    }
    costs = {kind: cost for kind, cost in costs.items() if applies.get(kind, True)}
    costs["total"] = np.sum(list(costs.values()), axis=0)
    money = "{:,.2f}".format if 1 <= costs["total"].max() < 1e15 else text.money
    columns += [
        _summed(f"{kind.title()} cost", cost[opened], money) for kind, cost in costs.items()
    ]
    return Table(columns, opened.tolist())


def _utilisation(load: Floats, capacity: Floats, over: Floats) -> Column:
    def cell(load: float, capacity: float, over: float = 0) -> Cell:
        if not 0 < capacity < math.inf:
            return Cell(text.MISSING)
        return Cell(text.percent(load / capacity), load / capacity, load / capacity, over > 0)

    return Column(
        "Used", list(map(cell, load, capacity, over)), cell(load.sum(), capacity.sum())[0]
    )


def flow_table(plan: Plan) -> Table:
    flows = plan.moves.flows if plan.moves else []
    position = {name: i for i, name in enumerate(plan.problem.facility_ids)}
    columns = [
        Column("From", [Cell(flow.source) for flow in flows], "All", is_text=True),
        Column("To", [Cell(flow.target or "not served") for flow in flows], is_text=True),
        _summed("Customers", [flow.customers for flow in flows]),
        _summed("Demand", [flow.demand for flow in flows]),
    ]
    return Table(columns, [position.get(flow.source) for flow in flows])
