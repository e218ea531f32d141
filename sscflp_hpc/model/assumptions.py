"""A problem's costs and rules as plain sentences, and what to try if they leave no plan."""

from collections.abc import Iterator

from ..system.amounts import quantity
from .allocation import Served
from .costs import Ints
from .data import ProblemData, provenance_of
from .rules import RULES, holding
from .rules.rule import Plan, span


def assumptions(problem: ProblemData) -> list[str]:
    """How the input is priced, and then `rule_sentences`. They hold ids: escape them in a page."""
    return [*_pricing(problem), *rule_sentences(problem)]


def rule_sentences(problem: ProblemData) -> list[str]:
    """What sets this problem apart from the plain one of its input."""
    scale = provenance_of(problem).flags.get("demand_scale", 1)
    scaled = [f"Demand is {quantity(scale)} times that of the input."] * (scale != 1)
    return scaled + [text for rule in holding(problem) for text in rule.sentences(problem)]


def standings(problem: ProblemData, served: Served | None, opened: Ints | None) -> list[str]:
    """How a plan, if there is one, meets the rules."""
    if served is None or opened is None:
        return []
    plan = Plan.of(problem, served, opened)
    return [text for rule in holding(problem) for text in rule.standing(problem, plan)]


def next_steps(problem: ProblemData, causes: tuple[str, ...]) -> str | None:
    """The flags to try next on a problem that is infeasible for these `causes`."""
    return "; ".join(hint for rule in RULES for hint in rule.advice(problem, causes)) or None


def _pricing(problem: ProblemData) -> Iterator[str]:
    travel = provenance_of(problem).travel
    if travel and travel.rate is not None:
        yield f"Serving a customer costs {travel.formula()}, with distances in {travel.unit}."
    else:
        yield "Serving a customer costs what the input gives for it and its site."
    if way := provenance_of(problem).flags.get("travel"):
        yield f"Trips are made {'on foot' if way == 'walk' else 'by car'}."
    if problem.fixed_cost.any():
        yield f"An open site has a fixed cost of {span(problem.fixed_cost)}."
