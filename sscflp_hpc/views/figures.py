"""Pictures of a plan, an input and a sweep. They need no screen, and touch no global state."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..io.files import write_atomically
from ..model.costs import Floats, Ints
from ..model.mechanisms import mechanisms_of
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.rules.objective import objective_words
from ..model.verify import KINDS, loads, overloads
from ..system.extras import library
from .drawing import INK, PALETTE, RED, credit_of, short, site_names
from .facts import COST, SERVED, TRIP, Axis, facts_of, lead_of
from .maps import plot_areas, plot_demand
from .plans import Plan
from .summary import describe
from .text import cost_in_words
from .words import Words, percent

PICTURES, LETTERS_PER_INCH = (".png", ".svg", ".pdf"), 11
# The lines of the kinds of cost in a sweep.
STYLES = dict(zip(KINDS, ("s-C1", "^-C2", "D-C4", "v-C3", "x-C5", "P-C9"), strict=True))
# Up to this many facilities all have a name. Of more, at most the second number have.
MOST_NAMES, SPARSE_NAMES = 40, 24
# The first plans can be far dearer. The chart ends this many final gaps above the bound.
SHOWN_GAPS, LEAST_SHOWN = 6, 0.02


def new_figure(width: float, height: float, credit: str = "") -> Any:
    """A map has the `credit` for its roads itself."""
    kind = library("matplotlib.figure", "a picture").Figure
    figure = kind(figsize=(width, height), dpi=130, layout="constrained")
    figure.text(0.998, 0.002, credit, fontsize=6, ha="right", va="bottom")
    return figure


def save_figure(figure: Any, path: Path) -> None:
    with warnings.catch_warnings():  # one line for each letter that the font lacks
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(content := io.BytesIO(), format=path.suffix.lower().lstrip("."))
    write_atomically(path, content.getvalue())


def input_figure(problem: Problem, name: str) -> Any:
    figure = new_figure(8, 8)
    size = f"{len(problem.demand)} customers, {len(problem.capacity)} sites"
    figure.suptitle(f"{name}: {size}\n{describe(problem)}", parse_math=False)
    plot_demand(problem, figure.subplots())
    return figure


def plan_figure(plan: Plan, name: str, notices: Sequence[str]) -> Any:
    """The map, the loads and the course of the search."""
    problem, result = plan.problem, plan.result
    charts = ["loads", "course"][: 1 + bool(result.history)]
    if problem.places:
        figure = new_figure(12, 7)
        ratios = {"width_ratios": [2, 1], "height_ratios": [3, 2][: len(charts)]}
        axes = figure.subplot_mosaic([["map", name] for name in charts], **ratios)
        plot_areas(plan, axes["map"])
    else:
        figure = new_figure(5.5 * len(charts), 4.5, credit_of(problem))
        axes = figure.subplot_mosaic([charts])
    plot_loads(result, axes["loads"])
    if result.history:
        plot_convergence(result, axes["course"])
    parts = [f"{len(plan.in_use)} open"]
    if plan.is_known and lead_of([plan]) == TRIP:
        parts.append(f"longest trip {Words(problem).length(plan.figures()[TRIP])}")
    if plan.is_known and lead_of([plan]) == SERVED:
        parts.append(f"{percent(plan.figures()['served_share'])} served")
    else:
        parts.append(f"cost {cost_in_words(plan.costs) if plan.is_known else 'not known'}")
    parts += plan.marks + ["proven optimal"] * (result.status == "optimal")
    figure.suptitle(f"{name}: {', '.join(parts)}", parse_math=False)
    if notices:
        text = textwrap.fill(" ".join(notices), int(LETTERS_PER_INCH * figure.get_figwidth()))
        figure.supxlabel(text, color=RED, fontsize=10, parse_math=False)
    return figure


def sweep_figure(plans: Sequence[Plan], axis: Axis, title: str | None) -> Any:
    """The costs against the values of a rule, as in figure 3 of Kong (2021) for the count."""
    plans = [plan for plan in plans if not plan.is_today]
    facts = {fact.key: fact for fact in facts_of(plans, ())}
    words, lead = Words(plans[0].problem), lead_of(plans)
    costs = [plan.result.cost for plan in plans]
    bounds = [("lower bound", "--C7", [p.result.lower_bound if p.exists else None for p in plans])]
    kinds = {kind: facts.get(f"{kind}_cost") for kind in KINDS}
    served, trips = facts.get(SERVED), [facts[k] for k in (TRIP, "mean_distance") if k in facts]
    drawn: dict[str, list[tuple[str, str, Any]]] = {
        "% served": [("plan", "o-", 100 * np.array(served.values, float))] if served else [],
        "total cost": [("plan", "o-", costs), *bounds * (lead == COST)] * (lead != SERVED),
        "cost": [(kind, STYLES[kind], fact.values) for kind, fact in kinds.items() if fact],
    }
    lengths = [(fact.short, "o-", fact.values) for fact in trips] + bounds * (lead == TRIP)
    travel = {words.with_unit(words.trip): lengths}
    drawn = travel | drawn if lead == TRIP else drawn | travel
    charts = {name: lines for name, lines in drawn.items() if lines}
    figure = new_figure(max(10, 4.4 * len(charts)), 4, credit_of(plans[0].problem))
    figure.suptitle(title or plans[0].problem.name, parse_math=False)
    for name, ax in zip(charts, figure.subplots(1, len(charts), squeeze=False)[0], strict=True):
        for label, style, values in charts[name]:
            ax.plot(axis.places, np.array(values, float), style, label=label)
        if name == "total cost" and any(plan.exists for plan in plans):
            k = int(np.nanargmin(np.array(costs, float)))
            label = f"cheapest: {plans[k].label}"
            ax.plot(axis.places[k], costs[k], "*C3", markersize=15, label=label)
        lacking = [x for x, plan in zip(axis.places, plans, strict=True) if not plan.exists]
        if lacking:
            mark = {"transform": ax.get_xaxis_transform(), "label": "No plan"}
            ax.plot(lacking, [0.03] * len(lacking), "x", color=RED, **mark)
        ticks = axis.ticks(40)
        ax.set(xlabel=axis.words, ylabel=name, xticks=[*ticks], xticklabels=ticks.values())
        ax.set_ylim(bottom=None if "cost" in name else 0)
        ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
        ax.grid(alpha=0.3)
        ax.legend()
    return figure


def plot_loads(result: Outcome, ax: Any) -> None:
    """Each open facility's load within its capacity, the largest first."""
    problem = result.problem
    assert result.allocation and result.open is not None
    if not len(result.open):
        ax.text(0.5, 0.5, "No facility is open", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return
    load, over = loads(problem, result.allocation), overloads(problem, result.allocation)
    capacity = np.where(np.isfinite(problem.capacity), problem.capacity, 0)
    order = result.open[np.lexsort((-load[result.open], -capacity[result.open]))]
    rows, few = np.arange(len(order)), len(order) <= MOST_NAMES
    bars = [
        ("capacity", capacity, "#dddddd"),
        ("overload", load * (over > 0), RED),
        ("load", load - over, PALETTE[0]),
    ]
    for label, values, colour in (bar for bar in bars if bar[1][order].any() or bar[0] == "load"):
        style: dict[str, Any] = {"color": colour, "label": label}
        if few:
            ax.barh(rows, values[order], **style)
        else:
            edges = np.arange(len(order) + 1) - 0.5
            ax.stairs(values[order], edges, orientation="horizontal", fill=True, **style)
    if (least := mechanisms_of(problem).least[order]).any():
        ax.vlines(least, rows - 0.5, rows + 0.5, color=INK, linewidth=1, label="minimum")
    if not few:
        rows = _notable(over[order], (capacity - load)[order] if capacity.any() else load[order])
        ax.set_ylabel(f"{len(order)} open facilities, the largest first")
    names = [short(name) for name in site_names(problem)[order[rows]]]
    ax.set_yticks(rows, names, fontsize=min(8, 230 / len(rows)), parse_math=False)
    ax.set(xlabel=Words(problem).demand, ylim=(len(order) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=4)
    style = {"fontsize": 8, "frameon": False, "handlelength": 1, "columnspacing": 1}
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0, **style)


def _notable(overload: Floats, spare: Floats) -> Ints:
    """Rows with room for a name: those with the most overload, then the most to spare."""
    named: list[int] = []
    for row in np.lexsort((-spare, -overload)).tolist():
        if all(abs(row - other) >= len(spare) / SPARSE_NAMES for other in named):
            named.append(row)
    return np.sort(named)


def plot_convergence(result: Outcome, ax: Any) -> None:
    """The best objective over time, above the final lower bound."""
    seconds, costs = np.array(
        [*result.history, (max(result.seconds, result.history[-1][0]), result.history[-1][1])]
    ).T
    ax.step(
        seconds,
        costs,
        where="post",
        label="best plan",
        marker=".",
        markevery=list(range(len(costs) - 1)),
    )
    if (bound := result.lower_bound) is not None:
        ax.axhline(bound, linestyle="--", color="grey", label="final lower bound")
        span = max(SHOWN_GAPS * (costs[-1] - bound), LEAST_SHOWN * costs[-1])
        if span and costs[0] > bound + span:
            ax.set_ylim(bound - span / 15, bound + span)
    ax.set(
        xlabel="seconds", ylabel=objective_words(result.problem), xlim=(0, 1.03 * seconds[-1] or 1)
    )
    ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
    ax.grid(alpha=0.3)
    ax.legend(fontsize=8)
