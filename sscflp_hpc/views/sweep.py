"""Cost against the number of facilities: as text, and as in figure 3 of Kong (2021)."""

from typing import Any

import numpy as np

from ..io.results.columns import Columns
from ..io.results.sweeps import kinds_in
from ..system.amounts import amount, percent
from .figures import new_figure
from .text import aligned, cells, people_lines, unit_line

STYLES = {
    "fixed": ("s-", "tab:orange"),
    "service": ("^-", "tab:green"),
    "handling": ("D-", "tab:purple"),
    "overload": ("v-", "tab:red"),
    "unserved": ("x-", "tab:brown"),
    "moving": ("P-", "tab:cyan"),
}


def sweep_text(table: Columns) -> str:
    lines = [cells("k", table["k"], str), cells("status", table["status"], str)]
    lines.append(cells("cost", table["cost"], amount))
    lines += [cells(kind, table[f"{kind}_cost"], amount) for kind in kinds_in(table)]
    lines.append(cells("lower bound", table["lower_bound"], amount))
    lines.append(cells("gap", table["gap"], lambda gap: percent(gap, 3)))
    lines += people_lines(table, further=False)
    return "\n".join([aligned(zip(*lines, strict=True), left=[1]), *unit_line(table)])


def sweep_figure(table: Columns, title: str) -> Any:
    solved = [k for k, cost in enumerate(table["cost"]) if cost is not None]
    table = {key: [column[k] for k in solved] for key, column in table.items()}
    plots = [_plot_total, _plot_parts] + [_plot_distances] * any(table.get("max_distance", ()))
    figure = new_figure(max(10, 4.4 * len(plots)), 4)
    figure.suptitle(title, parse_math=False)
    for plot, ax in zip(plots, figure.subplots(1, len(plots)), strict=True):
        plot(table, ax)
        ax.set(xlabel="open facilities", xticks=table["k"][:: len(solved) // 13 + 1])
        ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
        ax.grid(alpha=0.3)
        ax.legend()
    return figure


def _plot_total(table: Columns, ax: Any) -> None:
    """The total cost and its lower bound, with the cheapest count marked."""
    ax.plot(table["k"], table["cost"], "o-", label="plan")
    ax.plot(table["k"], table["lower_bound"], "--", color="grey", label="lower bound")
    if table["k"]:
        cost, k = min(zip(table["cost"], table["k"], strict=True))
        ax.plot(k, cost, "*", markersize=15, color="tab:red", label=f"cheapest: {k} facilities")
    ax.set_ylabel("total cost")


def _plot_parts(table: Columns, ax: Any) -> None:
    for kind in kinds_in(table):
        line, colour = STYLES[kind]
        ax.plot(table["k"], table[f"{kind}_cost"], line, color=colour, label=kind)
    ax.set_ylabel("cost")


def _plot_distances(table: Columns, ax: Any) -> None:
    for key, line, label in ("max_distance", "s-", "longest"), ("mean_distance", "o-", "mean"):
        ax.plot(table["k"], np.array(table[key], float), line, label=label)
    ax.set_ylabel(f"distance, in {table['distance_unit'][0]}", parse_math=False)
    ax.set_ylim(bottom=0)
