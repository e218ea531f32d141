"""A problem and its result in a few lines, for the terminal and for pages."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..model.assumptions import next_steps, rule_sentences
from ..model.breakdown import real_cost
from ..model.costs import Ints
from ..model.measures import Distances, Moves, distances_of, moves_of, sites_against_today, unit_of
from ..model.outcome import Outcome
from ..model.problem import Problem, provenance_of
from ..model.rules import UNSERVED
from ..model.values import some
from ..system.amounts import amount, counted, length, quantity
from .text import listed, listed_flows

# Ids in one line.
LISTED = 8


def ratios(problem: Problem) -> dict[str, str]:
    """The two figures of table 4 in Kong (2021), over the facilities that may open."""
    capacity, fixed = (
        float(np.delete(values, problem.excluded).sum())
        for values in (problem.capacity, problem.fixed_cost)
    )
    demand = float(problem.demand.sum())

    def ratio(top: float, bottom: float) -> str:
        value = top / bottom if bottom else np.inf
        if value == np.inf:
            return "unlimited"
        return f"{value:.2f}" if 0.1 <= value < 1e6 else f"{value:.3g}"

    return {"supply-to-demand": ratio(capacity, demand), "cost-to-capacity": ratio(fixed, capacity)}


def describe(problem: Problem) -> str:
    return ", ".join(f"{name} ratio {value}" for name, value in ratios(problem).items())


def summary_lines(result: Outcome, within: Sequence[float] = ()) -> dict[str, str]:
    lines, problem = {"status": result.status}, result.problem
    if result.objective is not None and result.open is not None and result.assignment is not None:
        lines |= _cost_lines(result.objective, result.costs or {})
        lines["open"] = f"{len(result.open)} of {len(problem.capacity)} facilities"
        if problem.overload_price is not None:
            lines["overload"] = _overload(result.overload, problem.overload_price)
        if (unserved := result.assignment == UNSERVED).any():
            lines["unserved"] = _people(problem, unserved)
        if distances := distances_of(problem, result.assignment):
            lines |= _distance_lines(distances, within)
        if moves := moves_of(problem, result.assignment):
            lines |= _move_lines(problem, result.open, moves)
    if result.lower_bound is not None:
        lines["lower bound"] = amount(result.lower_bound)
    if result.gap is not None:
        lines["gap"] = f"{result.gap:.3%}"
    if result.status == "infeasible":
        lines["cause"] = result.message
    elif result.message:
        lines["stopped"] = f"after {result.seconds:.1f} s: {result.message}"
    return lines | {"input": describe(problem)}


def remarks(problem: Problem) -> list[tuple[str, str]]:
    """The rules, and what was said of the input, as labelled lines for the end of a summary."""
    provenance = provenance_of(problem)
    texts = {
        "rule": rule_sentences(problem),
        "note": provenance.notes,
        "warning": provenance.warnings,
    }
    return [(label, text) for label, some in texts.items() for text in some]


def advice(result: Outcome) -> str | None:
    """The flags to try next on an infeasible problem."""
    return next_steps(result.problem, result.causes)


def cost_in_words(costs: dict[str, float]) -> str:
    """The real cost, and apart from it the price put on moving."""
    moving = f" and {amount(costs['moving'])} for moving" if costs.get("moving") else ""
    return amount(real_cost(costs)) + moving


def _cost_lines(objective: float, costs: dict[str, float]) -> dict[str, str]:
    lines = {"cost": amount(objective)}
    if parts := [f"{kind} {amount(cost)}" for kind, cost in costs.items() if cost]:
        lines["of which"] = ", ".join(parts)
    if costs.get("moving"):
        lines["real cost"] = f"{amount(real_cost(costs))}, without the price put on moving"
    return lines


def _people(problem: Problem, who: NDArray[np.bool_]) -> str:
    demand, total = problem.demand[who].sum(), problem.demand.sum()
    share = f" ({demand / total:.1%})" if total else ""
    return f"{counted(int(who.sum()), 'customer')} with a demand of {quantity(demand)}{share}"


def _distance_lines(distances: Distances, within: Sequence[float]) -> dict[str, str]:
    figures, lines = {"mean": distances.mean, "longest": distances.longest}, {}
    if parts := [f"{key} {length(value)}" for key, value in figures.items() if value is not None]:
        lines["distance"] = f"{', '.join(parts)}, in {distances.unit}"
    shares = {limit: distances.share_within(limit) for limit in within}
    if parts := [f"{quantity(k)}: {share:.1%}" for k, share in shares.items() if share is not None]:
        lines["within"] = f"{', '.join(parts)} of the demand"
    return lines


def _move_lines(problem: Problem, opened: Ints, moves: Moves) -> dict[str, str]:
    opens, closes = sites_against_today(problem, opened)
    lines = {"opens": listed(opens), "closes": listed(closes)}
    lines["moved"] = _people(problem, moves.moved) if moves.moved.any() else "nobody"
    lines["moves"] = listed_flows(moves.flows)
    if (further := moves.further) and further.most and moves.extra is not None:
        mean = "" if further.mean is None else f"{length(further.mean)} on average and "
        most = f"at most {length(further.most)} {unit_of(problem)}"
        lines["further"] = f"{_people(problem, moves.extra > 0)}, by {mean}{most}"
    return {key: text for key, text in lines.items() if text}


def _overload(excess: dict[str, float], price: float) -> str:
    if not excess:
        return "none"
    total, worst = sum(excess.values()), sorted(excess, key=lambda name: -excess[name])
    places = ", ".join(f"{excess[name]:.10g} at {some([name])}" for name in worst[:LISTED])
    more = f" and more at {len(worst) - LISTED} others" if len(worst) > LISTED else ""
    return f"{total:.10g} in all, which costs {amount(total * price)}: {places}{more}"
