"""The loads of a plan's facilities, and the course of its search."""

from typing import Any

import numpy as np

from ..model.costs import Floats, Ints
from ..model.mechanisms import load_limits
from ..model.outcome import Outcome
from ..model.verify import loads, overloads
from .drawing import INK, PALETTE, RED, short

# Up to this many facilities all have a name. Of more, at most the second number have.
MOST_NAMES, SPARSE_NAMES = 40, 24
# The first plans can be far dearer. The chart ends this many final gaps above the bound.
SHOWN_GAPS, LEAST_SHOWN = 6, 0.02


def plot_loads(result: Outcome, ax: Any) -> None:
    """Each open facility's load within its capacity, the largest first."""
    problem = result.problem
    assert result.assignment is not None and result.open is not None
    if not len(result.open):
        ax.text(0.5, 0.5, "No facility is open", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return
    load, over = loads(problem, result.assignment), overloads(problem, result.assignment)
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
    if (least := load_limits(problem).least[order]).any():
        ax.vlines(least, rows - 0.5, rows + 0.5, color=INK, linewidth=1, label="minimum")
    if not few:
        rows = _notable(over[order], (capacity - load)[order] if capacity.any() else load[order])
        ax.set_ylabel(f"{len(order)} open facilities, the largest first")
    names = [short(problem.facility_ids[i]) for i in order[rows]]
    ax.set_yticks(rows, names, fontsize=min(8, 230 / len(rows)), parse_math=False)
    ax.set(xlabel="demand", ylim=(len(order) - 0.4, -0.6))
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
    """The best cost over time, above the final lower bound."""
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
    ax.set(xlabel="seconds", ylabel="cost", xlim=(0, 1.03 * seconds[-1] or 1))
    ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
    ax.grid(alpha=0.3)
    ax.legend(fontsize=8)
