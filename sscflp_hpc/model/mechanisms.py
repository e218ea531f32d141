"""A problem with its rules compiled: the one value that the search reads."""

from .data import ProblemData
from .rules import holding
from .rules.compiled import AssignmentRow, Mechanisms, OpenRows

__all__ = ["AssignmentRow", "Mechanisms", "OpenRows", "mechanisms_of", "open_rows"]


def mechanisms_of(problem: ProblemData) -> Mechanisms:
    compiled = Mechanisms(problem)
    for rule in holding(problem):
        rule.compile(problem, compiled)
    return compiled


def open_rows(problem: ProblemData) -> OpenRows:
    """All rows on the open set, such as the count, the budget and one for each group."""
    return mechanisms_of(problem).rows
