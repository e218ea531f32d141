"""A problem and its result in a few lines, for the terminal and for pages."""

from collections.abc import Sequence

import numpy as np

from ..model.assumptions import next_steps, rule_sentences, standings
from ..model.measures import unit_of
from ..model.outcome import Outcome, relative_gap
from ..model.problem import Problem, provenance_of
from ..model.rules.objective import is_worst, objective_text
from ..model.values import some
from ..model.verify import OPTIMAL_GAP
from ..system.amounts import amount, counted, length, quantity
from .plans import Plan, against_today
from .text import change_lines
from .words import Words, percent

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
    plan, lines = against_today("", result), {"status": result.status}
    lines |= (_plan_lines(plan, within) if plan.exists else {}) | proof_lines(result)
    costs = ("cost", "of which", "real cost", "lower bound") * (plan.exists and plan.counts_people)
    return {key: text for key, text in lines.items() if key not in costs}


def proof_lines(result: Outcome) -> dict[str, str]:
    """How far the search has come."""
    problem, lines = result.problem, {}
    whose = ", of the longest trip" * is_worst(problem)
    if whose and result.objective is not None:
        lines["longest trip"] = objective_text(problem, result.objective)
    if result.lower_bound is not None:
        lines["lower bound"] = objective_text(problem, result.lower_bound) + whose
    if result.gap is not None:
        lines["gap"] = f"{result.gap:.3%}{whose}"
    if least := result.run.get("cost_bound"):
        proven = relative_gap(result.cost or 0, least) <= OPTIMAL_GAP
        text = "this cost is the least" if proven else amount(least)
        lines["cost bound"] = f"{text}, among plans without a longer trip"
    if result.status == "infeasible":
        lines["cause"] = result.message
    elif result.message:
        lines["stopped"] = f"after {result.seconds:.1f} s: {result.message}"
    return lines | {"input": describe(problem)}


def remarks(result: Outcome) -> list[tuple[str, str]]:
    """The rules, and what was said of the input, as labelled lines for the end of a summary."""
    provenance = provenance_of(problem := result.problem)
    texts = {
        "rule": rule_sentences(problem) + standings(problem, result.allocation, result.open),
        "note": provenance.notes,
        "warning": provenance.warnings,
    }
    return [(label, text) for label, some in texts.items() for text in some]


def advice(result: Outcome) -> str | None:
    """The flags to try next on an infeasible problem."""
    return next_steps(result.problem, result.causes)


def _plan_lines(plan: Plan, within: Sequence[float]) -> dict[str, str]:
    problem, row, words = plan.problem, plan.figures(within), Words(plan.problem)

    def people(kind: str) -> str:
        count, demand, total = row[f"{kind}_customers"], row[f"{kind}_demand"], problem.demand.sum()
        share = f" ({percent(demand / total)})" if total else ""
        return f"{counted(count, 'customer')} with {words.amount(demand, quantity)}{share}"

    def lengths(**keys: str) -> list[str]:
        return [
            f"{word} {length(row[key])}" for word, key in keys.items() if row.get(key) is not None
        ]

    partly, moves = row["unserved_customers"] > 0, change_lines(plan)
    shares = {d: row.get(f"within_{d:.10g}") for d in within}
    parts = [f"{quantity(d)}: {percent(share)}" for d, share in shares.items() if share is not None]
    trips = ", ".join(lengths(mean="mean_distance", longest="max_distance"))
    lines = {
        "served": (partly or plan.counts_people)
        and f"{percent(row['served_share'])} of the {words.demand}",
        "cost": amount(row["cost"]),
        "of which": ", ".join(
            f"{kind} {amount(cost)}" for kind, cost in plan.costs.items() if cost
        ),
        "real cost": row["moving_cost"]
        and f"{amount(row['real_cost'])}, without the price put on moving",
        "open": f"{len(plan.open)} of {len(problem.capacity)} facilities",
        "overload": problem.overload_price is not None
        and _overload(plan.result.overload, problem.overload_price),
        "unserved": partly and people("unserved"),
        words.trip: trips and f"{trips}, in {unit_of(problem)}{', of those served' * partly}",
        "within": parts and f"{', '.join(parts)} of the {words.demand}",
        **{key: moves.get(key) for key in ("opens", "closes", "resizes")},
        "moved": plan.moves and (people("moved") if row["moved_customers"] else "nobody"),
        "moves": moves.get("moves"),
        "dropped": row.get("no_longer_served_customers")
        and f"{people('no_longer_served')}, no longer served",
    }
    if row.get("further_most"):
        mean = (
            "" if row["further_mean"] is None else f"{length(row['further_mean'])} on average and "
        )
        most = f"at most {length(row['further_most'])} {unit_of(problem)}"
        lines["further"] = f"{people('further')}, by {mean}{most}"
    return {key: str(text) for key, text in lines.items() if text}


def _overload(excess: dict[str, float], price: float) -> str:
    if not excess:
        return "none"
    total, worst = sum(excess.values()), sorted(excess, key=lambda name: -excess[name])
    places = ", ".join(f"{excess[name]:.10g} at {some([name])}" for name in worst[:LISTED])
    more = f" and more at {len(worst) - LISTED} others" if len(worst) > LISTED else ""
    return f"{total:.10g} in all, which costs {amount(total * price)}: {places}{more}"
