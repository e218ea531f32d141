"""Facilities that must open, or must not."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.errors import InputError
from ..data import (
    ProblemData,
)
from ..options import Kind, Option
from ..values import as_sites
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule, named


class Status(Rule):
    name = "status"
    keywords = (
        Option("required", Kind(), "the ids of the facilities that must open", flag=None),
        Option("excluded", Kind(), "the ids of the facilities that must not open", flag=None),
    )

    def take(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        for key in given.keys() & {"required", "excluded"}:
            setattr(problem, key, as_sites(key, given[key], problem.facility_ids))
        for i in np.intersect1d(problem.required, problem.excluded)[:1]:
            raise InputError(f"facility {problem.facility_ids[i]!r} is both required and excluded")

    def holds(self, problem: ProblemData) -> bool:
        return bool(len(problem.required) or len(problem.excluded))

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.require(problem.required, self.name)
        into.excluded[problem.excluded] = True

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for i in np.setdiff1d(problem.required, plan.opened):
            yield f"facility {problem.facility_ids[i]!r} is required, but is not open"
        for i in np.intersect1d(problem.excluded, plan.opened):
            yield f"facility {problem.facility_ids[i]!r} is excluded, but is open"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        for sites, state in (problem.required, "open"), (problem.excluded, "closed"):
            if len(sites):
                yield f"The site{'s' * (len(sites) > 1)} {named(problem, sites)} must be {state}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        if compiled.excluded.all() and compiled.owed.any():
            return Obstacle("every facility is excluded", (self.name,))
        return None
