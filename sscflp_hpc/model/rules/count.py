"""The number of open facilities."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import counted
from ...system.errors import InputError
from ..data import (
    ProblemData,
    note_provenance,
    provenance_of,
)
from ..options import Number, Option
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule

K = Option("k", Number(1, whole=True), "open exactly K facilities", metavar="K")
K_MIN = Option("k_min", Number(whole=True), "open at least A", metavar="A")
K_MAX = Option("k_max", Number(1, whole=True), "open at most B", metavar="B")


def as_count(k: Any, k_min: Any, k_max: Any) -> tuple[int | None, int | None]:
    k, k_min, k_max = K.checked(k), K_MIN.checked(k_min), K_MAX.checked(k_max)
    if k is not None:
        if k_min is not None or k_max is not None:
            raise InputError(f"give either {K.label}, or {K_MIN.label} and {K_MAX.label}")
        return k, k
    if k_min is not None and k_max is not None and k_min > k_max:
        raise InputError(f"{K_MIN.label} is {k_min}, which is above {K_MAX.label} of {k_max}")
    return k_min, k_max


class Count(Rule):
    name, options = "count", (K, K_MIN, K_MAX)

    def take(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        """A new limit keeps the other, unless the count came from `k` or the two contradict."""
        if not given.keys() & {"k", "k_min", "k_max"}:
            return
        least, most = as_count(given.get("k"), given.get("k_min"), given.get("k_max"))
        if not ("k" in given or (provenance_of(problem).from_k and (least, most) != (None, None))):
            if "k_min" not in given and (most is None or (problem.k_min or 0) <= most):
                least = problem.k_min
            if "k_max" not in given and (least is None or (problem.k_max or 0) >= least):
                most = problem.k_max
        problem.k_min, problem.k_max = least, most
        note_provenance(problem, from_k=given.get("k") is not None)

    def holds(self, problem: ProblemData) -> bool:
        return bool(problem.k_min or problem.k_max)

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        everywhere = np.arange(len(problem.capacity))
        into.add_rows(problem.k_min or 0, problem.k_max or np.inf, 0, everywhere)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        count = len(plan.opened)
        if count < (problem.k_min or 0):
            yield f"{count} facilities are open, but at least {problem.k_min} must be"
        if count > (problem.k_max or np.inf):
            yield f"{count} facilities are open, but at most {problem.k_max} may be"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        least, most = problem.k_min, problem.k_max
        if least and most and least < most:
            yield f"From {least} to {most} sites are open."
        elif count := least or most:
            word = "Exactly" if least == most else "At least" if least else "At most"
            yield f"{word} {counted(count, 'site is', 'sites are')} open."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        if (count := compiled.required.sum()) <= (problem.k_max or np.inf):
            return None
        message = f"{count} facilities are required, but only {problem.k_max} may open"
        return Obstacle(message, (*compiled.why_required(compiled.required), self.name))
