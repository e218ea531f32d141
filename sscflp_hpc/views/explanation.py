"""The prices of the opposite decisions, as text."""

import math
from functools import partial
from typing import Any

from ..io.results.columns import Columns
from ..model.measures import distances_of
from ..model.outcome import Outcome
from ..model.verify import OPTIMAL_GAP
from ..system.amounts import amount, difference, length
from .summary import cost_in_words
from .text import aligned, cells, listed, people_lines, unit_line


def explanation_text(table: Columns, plan: Outcome, better: Outcome | None) -> str:
    """The open sites first, each group from the cheapest change to the dearest."""
    assert plan.objective is not None and plan.assignment is not None
    rows = [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]
    rows.sort(key=lambda row: (row["opposite"], row["extra_cost"] is None, row["extra_cost"] or 0))
    table = {key: [row[key] for row in rows] for key in table}
    lines = [
        cells("if we", rows, _decision),
        cells("extra cost", rows, partial(_extra_cost, plan.objective)),
        cells("at least", rows, partial(_at_least, plan.objective)),
        *people_lines(table, further=False),
        cells("what else changes", rows, _changes),
    ]
    head = f"The plan costs {cost_in_words(plan.costs or {})}"
    if (distances := distances_of(plan.problem, plan.assignment)) and distances.mean is not None:
        head += f", with a mean distance of {length(distances.mean)}"
    text = [f"{head}.", aligned(zip(*lines, strict=True), left=[0, len(lines) - 1])]
    text += unit_line(table)
    if unproven := [row["extra_at_least"] for row in rows if not row["proven"]]:
        text.append("Unless it is proven, more time may lower an extra cost, down to `at least`.")
    if min(unproven, default=0.0) < -OPTIMAL_GAP * plan.objective:
        text.append("Where `at least` is below 0, it is not ruled out that the change saves money.")
    if better and better.objective is not None:
        saving = difference(plan.objective - better.objective, plan.objective)
        text.append(f"A better plan was found: it costs {amount(better.objective)}, {saving} less.")
    return "\n".join(text)


def _decision(row: dict[str, Any]) -> str:
    mark = "" if row["status"] == "candidate" else f" ({row['status']})"
    return f"{row['opposite']} {row['facility']}{mark}"


def _extra_cost(cost: float, row: dict[str, Any]) -> str:
    if (extra := row["extra_cost"]) is None:
        return "no plan found"
    return "impossible" if extra == math.inf else difference(extra, cost)


def _at_least(cost: float, row: dict[str, Any]) -> str:
    return "proven" if row["proven"] else difference(row["extra_at_least"], cost)


def _changes(row: dict[str, Any]) -> str:
    sites = {verb: row[f"also_{verb}"] for verb in ("opens", "closes")}
    return row["cause"] or "; ".join(f"{k} {listed(ids, 4)}" for k, ids in sites.items() if ids)
