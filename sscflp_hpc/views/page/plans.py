"""The plans of a page, each with the measures that several parts of the page show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.breakdown import real_cost
from ...model.costs import Floats, Ints
from ...model.measures import Distances, Moves, distances_of, moves_of, todays_plan
from ...model.outcome import Outcome
from ...model.problem import Problem
from ...model.rules import GONE, UNSERVED, current_facilities
from ...model.verify import by_facility, loads, overloads, verify

TODAY = "Today"


@dataclass(frozen=True)
class Before:
    """What plans are set against: today's plan, or else the first of several.

    It is the current plan of `problem`, and the one at `position` of the page, if it is shown.
    """

    label: str
    problem: Problem
    open: Ints
    position: int | None

    @property
    def in_words(self) -> str:
        """Its label within a sentence."""
        return TODAY.lower() if self.label == TODAY else self.label

    @property
    def gone(self) -> list[str]:
        """Its facilities that are no longer in the input."""
        names = np.array(self.problem.current_facility, object)
        return list(dict.fromkeys(names[current_facilities(self.problem) == GONE]))


@dataclass(frozen=True)
class Plan:
    """A result under its `label`. Without a plan, its customers count as unserved here."""

    label: str
    result: Outcome
    before: Before | None = None

    @property
    def problem(self) -> Problem:
        return self.result.problem

    @property
    def exists(self) -> bool:
        return self.result.assignment is not None

    @property
    def assignment(self) -> Ints:
        found = self.result.assignment
        return np.full(len(self.problem.demand), UNSERVED) if found is None else found

    @property
    def open(self) -> Ints:
        return np.zeros(0, np.int64) if self.result.open is None else self.result.open

    @cached_property
    def costs(self) -> dict[str, float]:
        return self.result.costs or {}

    @property
    def real_cost(self) -> float:
        return real_cost(self.costs)

    @cached_property
    def distances(self) -> Distances | None:
        return distances_of(self.problem, self.assignment)

    @cached_property
    def moves(self) -> Moves | None:
        if not (self.before and self.exists):
            return None
        return moves_of(self.before.problem, self.assignment)

    @cached_property
    def customers(self) -> Floats:
        return by_facility(self.problem, self.assignment, np.ones(len(self.assignment)))

    @cached_property
    def loads(self) -> Floats:
        return loads(self.problem, self.assignment)

    @cached_property
    def overloads(self) -> Floats:
        return overloads(self.problem, self.assignment)

    @property
    def unserved(self) -> Floats:
        """The demands of the customers that are not served."""
        return self.problem.demand.compress(self.assignment == UNSERVED)

    @cached_property
    def unmet(self) -> list[str]:
        """The rules of this input that it breaks, as a plan for another demand may."""
        return verify(self.problem, self.assignment, self.open)[1] if self.exists else []


def plans_of(results: Sequence[Outcome], labels: Sequence[str]) -> list[Plan]:
    if len({(r.problem.customer_ids, r.problem.facility_ids) for r in results}) != 1:
        raise ValueError("a page needs results for the same customers and facilities")
    plain = [Plan(label, result) for result, label in zip(results, labels, strict=True)]
    before = _before(plain)
    return [
        plan if not before or before.position == k else Plan(plan.label, plan.result, before)
        for k, plan in enumerate(plain)
    ]


def _before(plans: Sequence[Plan]) -> Before | None:
    first = plans[0]
    for problem in (plan.problem for plan in plans):
        if today := todays_plan(problem):
            shown = (
                k
                for k, plan in enumerate(plans)
                if plan.label.title() == TODAY and np.array_equal(plan.assignment, today[0])
            )
            return Before(TODAY, problem, today[1], next(shown, None))
    if len(plans) == 1 or not first.exists:
        return None
    names = np.array([*first.problem.facility_ids, None], object)[first.assignment]
    return Before(first.label, first.problem.changed(current_facility=names), first.open, 0)
