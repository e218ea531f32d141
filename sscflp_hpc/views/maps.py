"""Maps of demand and of service areas, as in figures 1 and 2 of Kong (2021)."""

import math
from typing import Any

import numpy as np

from ..model.costs import Floats, Ints
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.rules import UNSERVED, site_groups
from ..system.errors import InputError
from ..system.extras import library
from .drawing import (
    GREEN,
    INK,
    NEUTRAL,
    PALETTE,
    RED,
    ROAD,
    area_outlines,
    colours,
    credit_of,
    metres_per_unit,
    outlines,
    roads_of,
    site_names,
    stretch,
    unwrapped,
)
from .plans import Plan, against_today
from .words import Words

GREY = "#77828f"
# Beyond these numbers, links would only be a blur, and vector files very large.
MOST_LINKS, MOST_VECTORS = 20_000, 20_000
# The sites that were not chosen are named only on a map with so few sites.
FEW_SITES = 40
# The least area, in square points, at which a dot can be seen to be hollow.
HOLLOW_SIZE = 14


def draw_plan(result: Outcome, ax: Any = None) -> Any:
    """The map of a plan, on new axes of pyplot unless `ax` is given. Returns the axes."""
    if result.problem.places is None:
        raise InputError("a map needs coordinates, and the problem has none")
    if ax is None:
        pyplot = library("matplotlib.pyplot", "a picture")
        ax = pyplot.figure(figsize=(8, 8), layout="constrained").subplots()
    if result.assignment is None or result.open is None:
        ax.set_title("No plan")
        plot_demand(result.problem, ax)
    else:
        plot_areas(against_today("", result), ax)
    return ax


def plot_demand(problem: Problem, ax: Any) -> None:
    """Customers by the size of their demand, and candidates by that of their capacity."""
    places = problem.places
    assert places
    if places.shapes is not None:
        _polygons(ax, problem, facecolors="#f4f4f0", edgecolors="#aaaaaa", linewidths=0.3)
    _customers(ax, problem, slice(None), color=PALETTE[0], label=Words(problem).demand)
    by_size = np.argsort(-problem.capacity, kind="stable")
    others = by_size[~np.isin(by_size, np.append(problem.required, problem.excluded))]
    style = {"facecolors": PALETTE[1], "edgecolors": INK}
    size = _sizes(problem.capacity, min(45, 4000 / len(by_size)))
    _sites(ax, problem, others, "candidate", size[others], marker="^", **style)
    _sites(ax, problem, problem.required, "required", size[problem.required], marker="s", **style)
    _sites(ax, problem, problem.excluded, "excluded", 20, marker="x", color=GREY)
    names = dict.fromkeys([*problem.required, *others], INK)
    _finish(ax, problem, names | dict.fromkeys(problem.excluded, GREY))


def plot_areas(plan: Plan, ax: Any) -> None:
    """Service areas as polygons where the customers have any, and else as points and links."""
    problem, assignment = plan.problem, plan.assignment
    places, served = problem.places, assignment != UNSERVED
    assert places
    paint = np.array(PALETTE)[colours(places, places.facilities, [plan.open])]
    theirs = np.where(served, paint[assignment], NEUTRAL)
    if places.shapes is not None:
        _polygons(ax, problem, facecolors=theirs, edgecolors="white", linewidths=0.25, alpha=0.65)
        borders = area_outlines(places, assignment)
        _lines(ax, borders, colors=INK, linewidths=0.7)
    else:
        if served.sum() <= MOST_LINKS:
            parts, linked = plan.parts, plan.parts.facility != UNSERVED
            ends = (
                places.customers[parts.customer[linked]],
                places.facilities[parts.facility[linked]],
            )
            links = np.stack([unwrapped(places, points) for points in ends], axis=1)
            width = min(0.8, 25 / len(served) ** 0.5)
            _lines(ax, links, colors=paint[parts.facility[linked]], linewidths=width, alpha=0.5)
        _customers(ax, problem, served, color=theirs[served])
    if not served.all():
        hollow = {"facecolors": "white", "edgecolors": INK, "linewidths": 0.6}
        label = "site not known" if plan.is_today else "not served"
        _customers(ax, problem, ~served, least=HOLLOW_SIZE, label=label, **hollow)
    _finish(ax, problem, _plan_sites(ax, plan, paint))


def _plan_sites(ax: Any, plan: Plan, paint: Any) -> dict[int, str]:
    """Draw the sites. Returns those to name, the most important first, with their colours."""
    problem, opened, group = plan.problem, plan.open, site_groups(plan.problem)
    was = (plan.before or plan).open
    opens = opened[~np.isin(group[opened], group[was])]
    closes = was[~np.isin(group[was], group[opened])]
    rest = np.flatnonzero(~np.isin(group, group[np.append(opened, was)]))
    over = np.argsort(-plan.overloads, kind="stable")[: np.count_nonzero(plan.overloads)]
    size, small = min(70, 6000 / max(len(opened), 1)), min(25, 4000 / len(group))
    faint = {"facecolors": "white", "edgecolors": GREY, "linewidths": min(0.6, small / 12)}
    unused = np.setdiff1d(rest, problem.excluded)
    _sites(ax, problem, unused, "not chosen", small, marker="^", **faint)
    _sites(
        ax, problem, np.intersect1d(rest, problem.excluded), "excluded", small, marker="x", c=GREY
    )
    required = np.isin(opened, problem.required)
    for label, marker, some in (
        ("open", "^", opened[~required]),
        ("required", "s", opened[required]),
    ):
        _sites(ax, problem, some, label, size, marker=marker, c=paint[some], edgecolors=INK)
    ring = {"facecolors": "none", "linewidths": 1.3}
    _sites(ax, problem, opens, "opens", 2.6 * size, marker="D", edgecolors=GREEN, **ring)
    _sites(ax, problem, closes, "closes", size, marker="X", c=RED, edgecolors="white")
    _sites(ax, problem, over, "overloaded", 3.5 * size, edgecolors=RED, **ring)
    by_load = opened[np.argsort(-plan.loads[opened], kind="stable")]
    names: dict[int, str] = {}
    few = rest if len(group) <= FEW_SITES else rest[:0]
    for some, colour in (closes, RED), (opens, GREEN), (over, INK), (by_load, INK), (few, GREY):
        names |= {i: colour for i in some if i not in names}
    return names


def _sizes(values: Floats, typical: float) -> Floats:
    """Marker areas in proportion to `values`, within limits."""
    finite = values[np.isfinite(values)]
    return np.asarray(typical * np.clip(values / (finite.mean() if finite.any() else 1), 0.15, 5))


def _lines(ax: Any, lines: Any, **style: Any) -> None:
    collection = library("matplotlib.collections", "a picture").LineCollection
    ax.add_collection(collection([*lines], rasterized=len(lines) > MOST_VECTORS, **style), False)


def _polygons(ax: Any, problem: Problem, **style: Any) -> None:
    path, collections = (
        library(f"matplotlib.{name}", "a picture") for name in ("path", "collections")
    )
    assert problem.places
    lines, counts = outlines(problem.places, problem.places.shapes)
    rings = (path.Path(ring, closed=True) for ring in lines)
    paths = [path.Path.make_compound_path(*(next(rings) for _ in range(n))) for n in counts]
    ax.add_collection(collections.PathCollection(paths, **style))


def _customers(ax: Any, problem: Problem, chosen: Any, least: float = 0, **style: Any) -> None:
    assert problem.places
    points = unwrapped(problem.places, problem.places.customers)[chosen]
    size = _sizes(problem.demand, min(25, 9000 / len(problem.demand)))[chosen]
    style = {"linewidths": 0, "zorder": 2.5, "rasterized": len(points) > MOST_VECTORS} | style
    ax.scatter(*points.T, np.maximum(size, least), **style)


def _sites(ax: Any, problem: Problem, chosen: Ints, label: str, size: Any, **style: Any) -> None:
    assert problem.places
    if len(points := unwrapped(problem.places, problem.places.facilities)[chosen]):
        ax.scatter(*points.T, size, label=label, **{"linewidths": 0.8, "zorder": 3} | style)


def _scale_bar(ax: Any, problem: Problem) -> None:
    metres = metres_per_unit(problem)
    most = np.ptp(ax.get_xlim()) / 5 * (metres or 1)
    power = 10.0 ** math.floor(math.log10(most))
    length = next(step * power for step in (5, 2, 1, 0.5) if step * power <= most)
    in_metres = f"{length:g} m" if length < 1000 else f"{length / 1000:g} km"
    label = in_metres if metres else f"{length:,.10g} unit{'s' * (length != 1)}"
    bar = library("mpl_toolkits.axes_grid1.anchored_artists", "a picture").AnchoredSizeBar
    style = {"sep": 3, "pad": 0.4, "frameon": False, "fontproperties": {"size": 8}, "color": INK}
    ax.add_artist(bar(ax.transData, length / (metres or 1), label, "lower left", **style))


def _finish(ax: Any, problem: Problem, names: dict[int, str]) -> None:
    """The frame, the roads, the scale, the legend, and the names in their colours."""
    from .labels import Labels  # it imports matplotlib

    places = problem.places
    assert places
    if roads := roads_of(problem):
        width = 0.8 if len(roads) < 5000 else 0.3
        _lines(ax, roads, colors=ROAD, linewidths=width, zorder=0.5)
    if credit := credit_of(problem):
        ax.text(0.99, 0.01, credit, fontsize=7, ha="right", transform=ax.transAxes, zorder=7)
    ax.margins(0.06)
    ax.set_aspect(stretch(places), adjustable="datalim")
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_color("#cccccc")
    ax.apply_aspect()
    _scale_bar(ax, problem)
    style = {"frameon": False, "fontsize": 9, "columnspacing": 1, "handletextpad": 0.1}
    legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, **style)
    for handle in legend.legend_handles:
        handle.set_sizes([45])
    points = unwrapped(places, places.facilities)[list(names)]
    ax.add_artist(Labels(ax, points, site_names(problem)[list(names)], names.values()))
