"""What every rule consists of, and the words and checks that several share."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...system.amounts import quantity
from ..allocation import Allocation, Served
from ..costs import Floats, Ints
from ..data import ProblemData, loads
from ..options import Option
from ..values import some
from .compiled import Mechanisms


class Obstacle(NamedTuple):
    """Why there is no plan: a `message` with the numbers, and the names of the rules at odds."""

    message: str
    causes: tuple[str, ...]


class Plan(NamedTuple):
    """Each customer's facility and the open facilities, by position, and each facility's load.

    A divided customer has the facility of its largest share in `assignment`, and all in `parts`.
    """

    assignment: Ints
    opened: Ints
    load: Floats
    parts: Allocation

    @classmethod
    def of(cls, problem: ProblemData, served: Served, opened: Ints) -> "Plan":
        parts = Allocation.of(served)
        return cls(parts.assignment, opened, loads(problem, parts), parts)


class Rule:
    """A rule overrides what it needs. From `compile` on, a method is called only if it `holds`."""

    # In result files, among the rules in force and among the causes.
    name: str
    # Its keywords of `Problem`, `changed` and `read`, with their flags and columns.
    options: tuple[Option, ...] = ()
    # Keywords of `Problem` and `changed` that `read` does not pass on, but finds in its files.
    keywords: tuple[Option, ...] = ()
    # How a list of the rules at odds calls it, if it can be among them, and what to try then.
    phrase = hint = ""

    def take(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        """Keep those of the `given` keywords that are this rule's."""
        for option in self.options:
            if option.name in given:
                setattr(problem, option.name, option.checked(given[option.name]))

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        """Refuse what does not suit the problem, now that all rules have taken their keywords."""

    def numbers(self, problem: ProblemData) -> Floats | Ints | None:
        """Its part of the fingerprint, which may never change. None if it is not in force."""
        return None

    def holds(self, problem: ProblemData) -> bool:
        return self.numbers(problem) is not None

    def advice(self, problem: ProblemData, causes: tuple[str, ...]) -> Iterator[str]:
        """What to try on a problem that has no plan for these `causes`."""
        if self.hint and self.name in causes:
            yield self.hint

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        """State the rule for the search."""

    def costs(self, problem: ProblemData, plan: Plan) -> dict[str, Floats]:
        """The terms that it adds to a plan's cost, by their kind."""
        return {}

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        """How a plan breaks it. This and `costs` use nothing of `compile`, and so check that."""
        yield from ()

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        """The rule in plain words."""
        yield from ()

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        """How a plan meets it, where its other figures do not show that."""
        yield from ()

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        """Why it leaves no plan, if a simple sum shows that."""
        return None


def named(problem: ProblemData, facilities: Ints) -> str:
    """A few of these facilities' ids, for a message."""
    return some(problem.facility_ids[i] for i in facilities)


def span(values: Any) -> str:
    low, high = quantity(np.min(values)), quantity(np.max(values))
    return low if low == high else f"{low} to {high}"


def has_load(problem: ProblemData, plan: Plan, i: int | np.integer[Any]) -> str:
    return f"facility {problem.facility_ids[i]!r} has a load of {plan.load[i]:.12g}"


def fewest_open(problem: ProblemData, compiled: Mechanisms, amounts: Floats) -> Ints:
    """The required facilities, and those of the least `amounts` that the count asks for besides."""
    required, others = map(
        np.flatnonzero, (compiled.required, compiled.usable & ~compiled.required)
    )
    count = max(problem.k_min or 0, int(compiled.owed_demand.any())) - len(required)
    return np.append(required, others[np.argsort(amounts[others], kind="stable")][: max(count, 0)])
