"""A problem with its rules compiled: the one value that the search reads."""

from typing import NamedTuple

from .costs import Floats
from .data import ProblemData
from .rules import holding
from .rules.compiled import Mechanisms, OpenRows

__all__ = ["LoadLimits", "Mechanisms", "OpenRows", "load_limits", "mechanisms_of", "open_rows"]


class LoadLimits(NamedTuple):
    """An open facility's load is from `least` to `most`. Overload starts at `usable`."""

    least: Floats
    usable: Floats
    most: Floats


def mechanisms_of(problem: ProblemData) -> Mechanisms:
    compiled = Mechanisms(problem)
    for rule in holding(problem):
        rule.compile(problem, compiled)
    return compiled


def open_rows(problem: ProblemData) -> OpenRows:
    """All rows on the open set, such as the count, the budget and one for each group."""
    return mechanisms_of(problem).rows


def load_limits(problem: ProblemData) -> LoadLimits:
    compiled = mechanisms_of(problem)
    return LoadLimits(compiled.least, compiled.capacity, compiled.most)
