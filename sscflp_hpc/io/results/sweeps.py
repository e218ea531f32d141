"""The table of a sweep over the number of facilities."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...model.breakdown import KINDS
from ...model.measures import distances_of, moves_of
from ...model.outcome import Outcome
from ...model.rules import UNSERVED
from .columns import Columns, columns_of

# The kinds of cost that every problem has.
USUAL = ("fixed", "service")


def plan_figures(result: Outcome, within: Sequence[float]) -> dict[str, Any]:
    """The cells on whom a plan serves and from how far. Without a plan there are none."""
    problem, assignment = result.problem, result.assignment
    if assignment is None:
        return {}
    row: dict[str, Any] = {"unserved_demand": float(problem.demand[assignment == UNSERVED].sum())}
    if distances := distances_of(problem, assignment):
        row |= {"mean_distance": distances.mean, "max_distance": distances.longest}
        row["distance_unit"] = distances.unit
        row |= {f"within_{limit:.10g}": distances.share_within(limit) for limit in within}
    if moves := moves_of(problem, assignment):
        row |= {"moved_customers": int(moves.moved.sum()), "moved_demand": moves.moved_demand}
        if further := moves.further:
            row |= {f"further_{key}": value for key, value in further._asdict().items()}
    return row


def sweep_columns(results: Mapping[int, Outcome], within: Sequence[float]) -> Columns:
    rows = []
    for k, result in results.items():
        parts = result.costs or {}
        costs = {f"{kind}_cost": parts.get(kind) for kind in KINDS}
        row = {"k": k, "status": result.status, "cost": result.objective}
        row |= {f"{kind}_cost": costs[f"{kind}_cost"] for kind in USUAL}
        row |= {"lower_bound": result.lower_bound, "gap": result.gap, "seconds": result.seconds}
        rows.append(row | costs | plan_figures(result, within))
    return columns_of(rows)


def kinds_in(columns: Columns) -> list[str]:
    """The kinds of cost that are worth showing."""
    return [kind for kind in KINDS if kind in USUAL or any(columns[f"{kind}_cost"])]
