"""The data of a page's scripts. Customers and sites are given by position, and null is no value.

The first `shown` of its `plans` are those of the page. Today's plan follows them, if it is known
and is not among them. A plan has each row's site in `served`: -1 for none, and null where today's
is not known. `figures` has an entry for each open site. A row is a customer. A private page has
no `customers`: there a row stands for the `count` of them that have the same sites in all plans.

Where a plan divides customers, a row is its customer's largest part. The other parts follow the
rows in `served`, `share`, `distance`, `cost` and `backup`, and `owner` has the row of each.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.costs import Ints
from ...model.measures import distances_of
from ...model.mechanisms import mechanisms_of
from ...model.rules import UNSERVED
from ...model.rules.cover import Cover, backups
from ...model.verify import service_costs
from ..plans import Plan
from ..words import names_of
from .contents import Page
from .geometry import Geometry

Data = dict[str, Any]
NOT_KNOWN = -2


def payload(page: Page) -> Data:
    problem, words = page.plans[0].problem, page.words
    geometry = Geometry(page) if problem.places else None
    served = [_positions(page, plan, plan.part_ids) for plan in page.all]
    largest = [own[plan.parts.start[:-1]] for plan, own in zip(page.all, served, strict=True)]
    rows = row_of = np.arange(len(problem.demand))
    if page.private:  # a divided customer has a row to itself
        apart = np.isin(rows, np.concatenate([plan.parts.divided for plan in page.all])) * (
            rows + 1
        )
        _, rows, row_of = np.unique([*largest, apart], True, True, axis=1)
    plans: list[Data] = []
    for plan, own, first in zip(page.all, served, largest, strict=True):
        entry = _sites(page, plan) | (geometry.of_plan(plan, first) if geometry else {})
        if plan.exists:
            parts = plan.parts
            further = np.delete(np.arange(len(own)), parts.start[:-1])
            order = np.append(parts.start[rows], further)
            entry["served"] = np.where(own == NOT_KNOWN, np.array(None), own)[order].tolist()
            entry |= {} if page.private else _trips(page, plan, order)
            if len(further):
                entry["owner"] = row_of.ravel()[parts.customer[further]].tolist()
                entry["share"] = parts.share[order].tolist()
        if not plans or not np.array_equal(plan.problem.demand, problem.demand):
            entry["demand"] = _numbers(np.bincount(row_of.ravel(), plan.problem.demand))
        plans.append(entry)
    return {
        "customers": None if page.private else problem.customer_ids,
        "names": None if page.private else names_of(problem, "customer"),
        "count": np.bincount(row_of.ravel()).tolist() if page.private else None,
        "sites": [site.title for site in page.shown.values()],
        "labels": [site.name or site.id for site in page.shown.values()],
        "words": {
            "demand": words.demand,
            "amount": words.amount(0, lambda _: "#"),
            "load": words.load,
            "trip": words.trip,
            "unit": words.unit,
        },
        "plans": plans,
        "shown": len(page.plans),
        "map": geometry and geometry.as_data(),
    }


def _numbers(values: Any, digits: int = 7) -> list[float | None]:
    return [float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in values.tolist()]


def _positions(page: Page, plan: Plan, ids: Sequence[str | None]) -> Ints:
    """Of these facilities' sites."""
    at: dict[str | None, int] = {None: NOT_KNOWN if plan.is_today else UNSERVED}
    at |= {id: page.sites[plan.site_of(id)] for id in set(ids) if id is not None}
    return np.array([at[id] for id in ids])


def _sites(page: Page, plan: Plan) -> Data:
    """A site that is not open has the status and the capacity of its largest size."""
    problem, found = plan.problem, plan.distances
    status = np.full(len(problem.capacity), "candidate", object)
    status[problem.required], status[problem.excluded] = "required", "excluded"
    rows = plan.rows_of(page.sites)
    figures = {"customers": plan.customers, "load": plan.loads, "overload": plan.overloads}
    figures["minimum"] = mechanisms_of(problem).least
    figures |= {"mean": found.facility_means, "longest": found.facility_longest} if found else {}
    figures |= {} if plan.investments is None else {"investment": plan.investments}
    table, opened = np.array(list(figures.values())).T, {}
    for site, id in plan.in_use.items():
        i = plan.positions.get(id)
        own: Data = {} if i is None else dict(zip(figures, _numbers(table[i]), strict=True))
        opened[page.sites[site]] = own | ({"size": id} if site.has_sizes else {})
    return {
        "label": "T" + plan.label[1:] if plan.is_today else plan.label,
        "status": np.append(status, "absent")[rows].tolist(),
        "capacity": _numbers(np.append(problem.capacity, np.nan)[rows]),
        "figures": opened,
    }


def _trips(page: Page, plan: Plan, order: Ints) -> Data:
    """Of the parts in this `order`. Those that are known count even where others are not."""
    problem, parts = plan.problem, plan.parts
    found = distances_of(problem, parts)
    trips: Data = {"distance": found and _numbers(found.each[order], 6)}
    if Cover().holds(problem) and not plan.is_today:
        trips["backup"] = _positions(page, plan, backups(problem, parts, plan.open))[order].tolist()
    if plan in page.plans and "real_cost" in page.fact:
        cost = service_costs(plan.result.problem, parts)
        trips["cost"] = _numbers(np.where(parts.facility == UNSERVED, np.nan, cost)[order])
    return trips
