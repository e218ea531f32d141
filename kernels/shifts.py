"""Local search by one-unit and two-unit shifts (Butsch, Kalcsics and Laporte, 2014)."""

from typing import NamedTuple

import numpy as np

from .costs import cost_of
from .jit import counted, inner, kernel
from .loads import added_barred, added_violation, fine, is_soft, spare, tally
from .types import DUMMY, CostView, Floats, IntMatrix, Ints

# Customers of one facility that are tried as the second of a shift.
MOST_PARTNERS = 100


class Areas(NamedTuple):
    """An assignment, with each facility's customers as a doubly linked list."""

    assignment: Ints
    load: Floats
    size: Ints
    first: Ints
    after: Ints
    before: Ints


@inner
def _link(areas: Areas, j: int, i: int) -> None:
    head = areas.first[i]
    areas.after[j], areas.before[j], areas.first[i] = head, -1, j
    if head >= 0:
        areas.before[head] = j


@counted
def new_areas(view: CostView, assignment: Ints) -> Areas:
    n, m = len(view.demand), len(view.fixed_cost)
    size, first = np.empty(m, np.int64), np.empty(m, np.int64)
    areas = Areas(
        assignment, np.empty(m), size, first, np.empty(n, np.int64), np.empty(n, np.int64)
    )
    tally(view, assignment, areas.load, size)
    for i in range(m):
        first[i] = -1
    for j in range(n):
        _link(areas, j, assignment[j])
    return areas


@inner
def move(view: CostView, areas: Areas, j: int, k: int) -> None:
    """Move customer j to facility k."""
    i, after, before = areas.assignment[j], areas.after[j], areas.before[j]
    if before >= 0:
        areas.after[before] = after
    else:
        areas.first[i] = after
    if after >= 0:
        areas.before[after] = before
    _link(areas, j, k)
    areas.assignment[j] = k
    areas.load[i], areas.size[i] = areas.load[i] - view.demand[j], areas.size[i] - 1
    areas.load[k], areas.size[k] = areas.load[k] + view.demand[j], areas.size[k] + 1


@inner
def change(
    view: CostView, areas: Areas, j: int, k: int, other: int, to: int
) -> tuple[float, float]:
    """The change in violation and in cost if j goes to k, and `other` (or -1) from there `to`.

    If the violation grows, the cost is not looked up, and counts as infinite.
    """
    i, weight = areas.assignment[j], view.demand[j]
    to, passed = (k, 0.0) if other < 0 else (to, view.demand[other])
    over, hard, back = 0.0, 0.0, passed * (to == i)
    for site, added in ((i, back - weight), (k, weight - passed), (to, passed - back)):
        hard += added_barred(view.ranges, site, areas.load[site], added)
        if is_soft(view.ranges):
            over += added_violation(view.ranges, site, areas.load[site], added)
    if hard > 0:
        return hard, np.inf
    cost = cost_of(view, j, k) - cost_of(view, j, i)
    if other >= 0:
        cost += cost_of(view, other, to) - cost_of(view, other, k)
    if to != i:
        cost += view.fixed_cost[to] * (areas.size[to] == 0)
        cost -= view.fixed_cost[i] * (areas.size[i] == 1)
    return hard, cost + fine(view.ranges, over, hard)


@inner
def is_urgent(view: CostView, areas: Areas, i: int, k: int) -> bool:
    """Whether facility i has too much load, or k too little."""
    return bool(spare(view.ranges, i, areas.load[i]) < 0 or areas.load[k] < view.ranges.minimum[k])


@inner
def improves(over: float, cost: float, tolerance: float) -> bool:
    """Less violation comes first, and then less cost."""
    return cost < np.inf and (over < 0 or (over == 0 and cost < -tolerance))


@inner
def _keeps_own_units(view: CostView, areas: Areas, j: int, k: int, other: int, to: int) -> bool:
    """Whether each facility that has customers after a shift still serves its own unit."""
    if other < 0:
        return bool(view.own_unit[k] < 0 or areas.size[k] > 0 or view.own_unit[k] == j)
    ready = view.own_unit[to] < 0 or (areas.size[to] > 0 and view.own_unit[to] != j)
    return bool(view.own_unit[k] != other and ready)


@inner
def _shift_customer(
    view: CostView, near: IntMatrix, areas: Areas, j: int, tolerance: float
) -> bool:
    i = areas.assignment[j]
    if view.own_unit[i] == j and areas.size[i] > 1:
        return False
    for k in near[j]:
        urgent = is_urgent(view, areas, i, k) or areas.size[i] == 1
        if k == i or not (urgent or cost_of(view, j, k) < cost_of(view, j, i)):
            continue
        other, slot, to, tried = -1, near.shape[1] - 1, k, 0
        while True:
            over, cost = change(view, areas, j, k, other, to)
            if (
                (other < 0 or to != k)
                and improves(over, cost, tolerance)
                and _keeps_own_units(view, areas, j, k, other, to)
            ):
                move(view, areas, j, k)
                if other >= 0:
                    move(view, areas, other, to)
                return True
            slot += 1
            if slot == near.shape[1]:
                other, slot = areas.first[k] if other < 0 else areas.after[other], -1
                tried += 1
                if other < 0 or tried > MOST_PARTNERS or view.own_unit[k] == DUMMY:
                    break
            to = i if slot < 0 else near[other, slot]
    return False


@kernel
def shift(
    view: CostView, near: IntMatrix, customers: Ints, tolerance: float, assignment: Ints
) -> int:
    """Try each of `customers` at its `near` facilities, alone or pushing one other on.

    Makes each improving shift as it is found, and returns their number.
    """
    areas, made = new_areas(view, assignment), 0
    for j in customers:
        made += int(_shift_customer(view, near, areas, j, tolerance))
    return made
