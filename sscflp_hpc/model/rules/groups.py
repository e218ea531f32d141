"""Customers that have one site together, or are all unserved."""

from collections.abc import Iterator

import numpy as np

from ...system.amounts import counted
from ..costs import Ints
from ..data import ProblemData
from ..options import Labels, Option
from ..values import some
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule

CUSTOMER_GROUP = Option(
    "customer_group",
    Labels(),
    "the customers with one label have one site",
    flag=None,
    per="customer",
    columns="customergroup",
)


def _groups(problem: ProblemData) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for j, label in enumerate(problem.customer_group or ()):
        if label:
            groups.setdefault(label, []).append(j)
    return groups


def _firsts(problem: ProblemData) -> Ints:
    """For each customer, the first one with its label, or -1 if it has none."""
    first = np.full(len(problem.demand), -1)
    for members in _groups(problem).values():
        first[members] = members[0]
    return first


def _named(problem: ProblemData, label: str, members: list[int]) -> str:
    return f"the customers {some(problem.customer_ids[j] for j in members)} of the group {label!r}"


class CustomerGroups(Rule):
    name, options = "customer_group", (CUSTOMER_GROUP,)
    phrase, hint = "the groups of customers", "--column customer_group= lets the groups part"

    def holds(self, problem: ProblemData) -> bool:
        return any(problem.customer_group or ())

    def numbers(self, problem: ProblemData) -> Ints | None:
        return _firsts(problem) if self.holds(problem) else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.group = group = _firsts(problem)
        owed = (group >= 0) & np.isin(group, group[np.isinf(into.dummy_cost)])
        into.dummy_cost = np.where(owed, np.inf, into.dummy_cost)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for label, members in _groups(problem).items():
            if len(set(plan.assignment[members].tolist())) > 1:
                yield f"{_named(problem, label, members)} do not have one facility"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        yield "The customers of a group have one site."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        groups = _groups(problem).values()
        whole = [members for members in groups if len(set(plan.assignment[members].tolist())) == 1]
        yield f"The plan keeps {len(whole)} of {counted(len(groups), 'group')} together."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        sites = np.flatnonzero(compiled.usable)
        for label, members in _groups(problem).items():
            if len(members) == 1 or not compiled.owed[members[0]]:
                continue
            allowed = np.isfinite(compiled.cost_of(np.array(members)[:, None], sites))
            common, demand = sites[allowed.all(axis=0)], problem.demand[members].sum()
            if not allowed.any(axis=1).all() or (compiled.room[common] >= demand).any():
                continue  # if one has no site on its own, the group is not to blame
            who = _named(problem, label, members)
            if len(common):
                largest = compiled.limit[common].max()
                held = f"the largest facility that may serve them holds {largest:.12g}"
                return Obstacle(f"{who} have a demand of {demand:.12g}, but {held}", (self.name,))
            fixed, apart = (compiled.only[members] >= 0).any(), np.ptp(compiled.parts[members])
            cause = "contiguity" if apart else "fixed_facility" if fixed else "reach"
            return Obstacle(f"no facility may serve all of {who}", (self.name, cause))
        return None
