"""The lists, tables and the curve of a page."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...model.mechanisms import mechanisms_of
from ...model.rules import UNSERVED, unit_costs
from ...model.verify import facility_costs
from ..facts import Axis, Fact
from ..plans import Plan, Site
from ..words import MISSING, aligned, money, number, percent
from .contents import Page

NAME_LETTERS = 14


class Cell(NamedTuple):
    """Its `value` orders it, and `share` is the length of its bar. An `alarm` shows it in red."""

    text: str
    value: float = math.nan
    share: float | None = None
    alarm: bool = False
    note: str = ""
    marks: Sequence[str] = ()


class Column(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    total: str = ""
    is_text: bool = False


class Table(NamedTuple):
    """Each row stands for one of the page's `sites`, by position."""

    columns: list[Column]
    sites: Sequence[int]

    @property
    def letters(self) -> int:
        """About how wide it is at the least. Print chooses the size of its type by this."""
        return sum(
            NAME_LETTERS if is_text else 1 + max(map(len, [total, *heading.split(), "100.0%"]))
            for heading, _, total, is_text in self.columns
        )


class SiteList(NamedTuple):
    """Its `names` are pairs of a text and a site's position."""

    kind: str
    heading: str
    names: list[tuple[str, int]]


def site_lists(page: Page, plan: Plan) -> list[SiteList]:
    """Each site is in one list, with its size if it is open in one."""

    def named(sites: Iterable[Site]) -> list[tuple[str, int]]:
        sizes = plan.in_use
        return [
            (sizes[s] if s.has_sizes and s in sizes else page.title(s), page.sites[s])
            for s in sites
        ]

    opens, closes, resized, stays = plan.changes
    taken = {*plan.in_use, *closes}
    rest = [site for site in dict.fromkeys(plan.sites) if site not in taken and site in page.sites]
    lists = [SiteList("open", "Stays open" if plan.differs else "Open", named(stays))]
    if plan.differs:
        sized = [(plan.resizing(site), page.sites[site]) for site in resized]
        lists[:0] = [SiteList("resized", "Changes size", sized)] * bool(sized)
        lists[:0] = (
            SiteList("opens", "Opens", named(opens)),
            SiteList("closes", "Closes", named(closes)),
        )
    return lists + [SiteList("rest", "Not chosen", named(rest))] * bool(rest)


def fact_cells(page: Page, fact: Fact, positions: Iterable[int]) -> list[Cell]:
    """For the plans at these positions. Shares and the kinds of cost have bars."""
    totals = page.fact["real_cost"].values if "real_cost" in page.fact else ()
    whole = max((cost for cost in totals if cost and cost < math.inf), default=1)
    is_part = fact.kind == "money" and fact.short.startswith(" ")
    scale = 1 if fact.kind == "share" else whole * is_part
    return [
        Cell(
            page.text(fact, k),
            share=value / scale if scale and value is not None and value < math.inf else None,
            alarm=fact.key == "overload" and bool(value),
            marks=page.marks(page.plans[k]) if fact is page.lead and k < len(page.plans) else (),
        )
        for k, value in ((k, fact.values[k]) for k in positions)
    ]


def _summed(heading: str, values: Any, form: Callable[[float], str] = number) -> Column:
    return Column(heading, [Cell(form(value), value) for value in values], form(math.fsum(values)))


def _texts(heading: str, texts: Iterable[str], total: str = "") -> Column:
    return Column(heading, [Cell(text) for text in texts], total, is_text=True)


def site_table(page: Page, plan: Plan) -> Table:
    """The costs of a row add up to its total."""
    problem, opened, words = plan.problem, plan.open, page.words
    load, capacity, over = plan.loads[opened], problem.capacity[opened], plan.overloads[opened]
    priced, sites = problem.overload_price is not None, [plan.sites[i] for i in opened]
    columns = [_texts("Site", map(page.title, sites), "All")]
    if any(site.has_sizes for site in sites):
        columns.append(_texts("Size", (plan.in_use[site] * site.has_sizes for site in sites)))
    served = number((plan.assignment != UNSERVED).sum())  # a divided one counts once in all
    columns.append(_summed("Customers", plan.customers[opened])._replace(total=served))
    columns.append(_summed(words.load, load))
    if (least := mechanisms_of(problem).least[opened]).any():
        columns.append(_summed("Minimum load", least))
    if np.isfinite(capacity).any():
        used = list(map(_used, load, capacity, over))
        columns += [
            _summed("Capacity", capacity),
            Column("Used", used, _used(load.sum(), capacity.sum()).text),
        ]
    if priced or over.any():
        columns.append(_summed("Overload", over))
    if found := plan.distances:
        form = aligned(found.longest or 0)
        for word, values, total in (
            ("Mean", found.facility_means, found.mean),
            ("Longest", found.facility_longest, found.longest),
        ):
            cells = [Cell(form(value), value) for value in values[opened]]
            columns.append(Column(words.with_unit(f"{word} {words.trip}"), cells, form(total)))
    if plan.investments is not None:
        columns.append(_summed("Investment", plan.investments[opened]))
    if "real_cost" in page.fact:
        costs = facility_costs(plan.result.problem, plan.parts, opened)
        applies = {
            "fixed": problem.fixed_cost.any(),
            "handling": unit_costs(problem).any(),
            "overload": priced,
        }
        costs = {kind: cost for kind, cost in costs.items() if applies.get(kind, True)}
        costs["total"] = np.sum(list(costs.values()), axis=0)
        cents = "{:,.2f}".format if 1 <= costs["total"].max() < 1e15 else money
        columns += [_summed(f"{kind.title()} cost", c[opened], cents) for kind, c in costs.items()]
    return Table(columns, [page.sites[site] for site in sites])


def _used(load: float, capacity: float, over: float = 0) -> Cell:
    if not 0 < capacity < math.inf:
        return Cell(MISSING)
    return Cell(percent(load / capacity), load / capacity, load / capacity, over > 0)


def flow_table(page: Page, plan: Plan) -> Table:
    flows, moved = plan.flows, plan.figures()["moved_customers"]
    sources = [plan.site_of(flow.source) for flow in flows]
    # A site that this plan's table lacks is known to the plan before it.
    sources = [s if s in page.sites else (plan.before or plan).site_of(s.id) for s in sources]
    columns = [
        _texts("From", map(page.title, sources), "All"),
        _texts("To", (page.title(plan.site_of(str(flow.target))) for flow in flows)),
        _summed("Customers", [flow.customers for flow in flows])._replace(total=number(moved)),
        _summed(page.words.demand.capitalize(), [flow.demand for flow in flows]),
    ]
    return Table(columns, [page.sites[site] for site in sources])


def site_comparison(page: Page) -> Table:
    """A row for each site that some plan opens, with its size, load and investment in each."""

    def cell(plan: Plan, site: Site) -> Cell:
        if site not in plan.in_use:
            return Cell("closed" if plan.exists else MISSING)
        notes, i = [], plan.positions.get(plan.in_use[site])
        if i is not None and plan.is_known:
            capacity = plan.problem.capacity[i]
            notes.append(
                number(plan.loads[i]) + f" of {number(capacity)}" * bool(capacity < math.inf)
            )
        if i is not None and plan.investments is not None:
            notes.append(f"investment {number(plan.investments[i])}")
        alarm = i is not None and plan.overloads[i] > 0
        return Cell(
            plan.in_use[site] if site.has_sizes else "open", note=", ".join(notes), alarm=alarm
        )

    sites = [site for site in page.sites if any(site in plan.in_use for plan in page.plans)]
    columns = [Column(p.label, [cell(p, site) for site in sites], is_text=True) for p in page.plans]
    return Table([_texts("Site", map(page.title, sites)), *columns], [page.sites[s] for s in sites])


def curve(page: Page, axis: Axis) -> dict[str, Any] | None:
    """What a sweep's plans lead with, on axes from 0 to 1. A value without a plan has no height."""
    first, fact = len(page.plans) - len(axis.values), page.lead
    if not fact or {*(values := fact.values[first : len(page.plans)])} == {None}:
        return None
    xs, ys, ticks = _spread(axis.places), _spread(values), axis.ticks(50)
    points = [
        {
            "x": x,
            "y": y,
            "tick": ticks.get(place),
            "plan": page.plans[k],
            "text": page.text(fact, k, 1000),
        }
        for k, (x, y, place) in enumerate(zip(xs, ys, axis.places, strict=True), first)
    ]
    heights = sorted(y for y in ys if y is not None)
    levels = {p["y"]: p["text"] for p in points if p["y"] in (heights[0], heights[-1])}
    return {"heading": f"{fact.heading} by {axis.words}", "points": points, "levels": levels}


def _spread(values: Sequence[float | None]) -> list[float | None]:
    """From 0 for the least to 1 for the largest."""
    low, high = (end(value for value in values if value is not None) for end in (min, max))
    flat = math.isclose(low, high)
    return [None if v is None else 0.5 if flat else (v - low) / (high - low) for v in values]
