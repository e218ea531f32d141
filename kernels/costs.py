"""The costs of a view's pairs, whether they are held in a matrix or worked out."""

import math
from typing import NamedTuple

import numpy as np

from .jit import counted, inner
from .types import DENSE, LISTED, SPHERE, CostView, Floats, Ints, Source

# Columns of a point, after its three coordinates.
ZONE, WEIGHT = 3, 4
# Further columns, where rules change the costs. A pair then adds the customer's AMOUNT times the
# site's RATE, and the customer's SURCHARGE, or at its FAVOURITE the FAVOURITE_CHARGE. The dummy has
# its own costs. Facilities that are sizes of one SITE go by the first, and each names the NEXT or
# -1. A favourite is a whole site, unless the surcharge is infinite: then it is one facility.
AMOUNT, SURCHARGE, FAVOURITE, FAVOURITE_CHARGE, DUMMY_COST = range(5, 10)
RATE, SITE, NEXT = range(4, 7)


class Row(NamedTuple):
    """A buffer for one customer's facilities and their costs."""

    facility: Ints
    cost: Floats


@counted
def new_row(view: CostView) -> Row:
    return Row(np.empty(len(view.fixed_cost), np.int64), np.empty(len(view.fixed_cost)))


@inner
def _first_from(values: Floats, least: float) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < least else (low, middle)
    return low


@inner
def _raised(value: float, power: float) -> float:
    """`value ** power`. That is slow, so the two usual powers do without it."""
    if power == 1:
        return value
    return value * value if power == 2 else math.pow(value, power)


@inner
def _measured(source: Source, j: int, i: int, power: float) -> float:
    homes, sites = source.homes, source.sites
    x, y, z = homes[j, 0] - sites[i, 0], homes[j, 1] - sites[i, 1], homes[j, 2] - sites[i, 2]
    distance = math.sqrt(x * x + y * y + z * z)
    if source.kind == SPHERE:
        distance = 2 * source.radius * math.asin(min(distance / (2 * source.radius), 1.0))
    allowed = (distance <= source.farthest) & (homes[j, ZONE] == sites[i, ZONE])
    return homes[j, WEIGHT] * _raised(distance, power) if allowed else np.inf


@inner
def _listed(source: Source, j: int, i: int) -> float:
    low, high = source.start[j], source.start[j + 1]
    while low < high:
        middle = (low + high) // 2
        if source.site[middle] == i:
            return float(source.value[middle])
        low, high = (middle + 1, high) if source.site[middle] < i else (low, middle)
    return np.inf


@inner
def _is_adjusted(source: Source) -> bool:
    return bool(source.homes.shape[1] > AMOUNT)


@inner
def _is_favoured(source: Source, j: int, i: int) -> bool:
    place = float(i) if source.homes[j, SURCHARGE] == np.inf else source.sites[i, SITE]
    return bool(place == source.homes[j, FAVOURITE])


@inner
def _adjusted(source: Source, j: int, i: int, cost: float) -> float:
    homes = source.homes
    if i == source.dummy:
        return float(homes[j, DUMMY_COST])
    charge = homes[j, FAVOURITE_CHARGE] if _is_favoured(source, j, i) else homes[j, SURCHARGE]
    return float(cost + homes[j, AMOUNT] * source.sites[i, RATE] + charge)


@inner
def _adjust_row(source: Source, j: int, size: int, row: Row) -> int:
    """Apply the rules to the `size` pairs of a row, and add the favourites and the dummy."""
    count = 0
    for a in range(size):
        i = row.facility[a]
        row.facility[count], row.cost[count] = i, _adjusted(source, j, i, row.cost[a])
        count += (not _is_favoured(source, j, i)) & (i != source.dummy)
    i = int(source.homes[j, FAVOURITE])
    while i >= 0 and _is_favoured(source, j, i):
        cost = _adjusted(source, j, i, _measured(source, j, i, source.power))
        row.facility[count], row.cost[count], count = i, cost, count + 1
        i = int(source.sites[i, NEXT])
    if source.dummy >= 0:
        row.facility[count], row.cost[count] = source.dummy, source.homes[j, DUMMY_COST]
        count += 1
    return count


@inner
def cost_of(view: CostView, j: int, i: int) -> float:
    """The cost of serving customer j from facility i. It is infinite for a forbidden pair."""
    if view.source.kind == DENSE:
        return float(view.cost[j, i])
    if view.source.kind == LISTED:
        return _listed(view.source, j, i)
    cost = _measured(view.source, j, i, view.source.power)
    return _adjusted(view.source, j, i, cost) if _is_adjusted(view.source) else cost


@inner
def first_ceiling(view: CostView, j: int) -> float:
    """A cost below which customer j is likely to have a few facilities."""
    source = view.source
    if source.kind == DENSE or source.kind == LISTED or source.homes[j, WEIGHT] == 0:
        return np.inf
    surcharge = source.homes[j, SURCHARGE] if _is_adjusted(source) else 0.0
    return float(source.homes[j, WEIGHT] * _raised(source.spacing, source.power) + surcharge)


@inner
def gather(view: CostView, j: int, ceiling: float, row: Row) -> tuple[int, bool]:
    """Write customer j's pairs that cost less than `ceiling`, and perhaps others.

    Returns their number, and whether they include every pair that is allowed.
    """
    source, m = view.source, len(view.fixed_cost)
    if source.kind == DENSE:
        for i in range(m):
            row.facility[i], row.cost[i] = i, view.cost[j, i]
        return m, True
    if source.kind == LISTED:
        first, count = source.start[j], source.start[j + 1] - source.start[j]
        for a in range(count):
            row.facility[a], row.cost[a] = source.site[first + a], source.value[first + a]
        return count, True
    if _is_adjusted(source):
        if source.homes[j, SURCHARGE] == np.inf:
            return _adjust_row(source, j, 0, row), True
        ceiling -= source.homes[j, SURCHARGE]
    weight, x = source.homes[j, WEIGHT], source.homes[j, 0]
    reach = _raised(max(ceiling, 0.0) / weight, 1 / source.power) if weight > 0 else np.inf
    reach = min(reach, source.farthest)
    y, count = source.homes[j, 1], 0
    width = reach + 1e-12 * (reach + abs(x) + abs(y))
    for band in range(max(_first_from(source.floor, y - width) - 1, 0), len(source.floor)):
        if source.floor[band] > y + width:
            break
        first, end = source.start[band], source.start[band + 1]
        for at in range(first + _first_from(source.value[first:end], x - width), end):
            if source.value[at] > x + width:
                break
            i = source.site[at]
            row.facility[count], row.cost[count], count = i, _measured(source, j, i, 1.0), count + 1
    if source.power != 1:  # apart, as a test for the power would slow the loop above by a tenth
        for a in range(count):
            row.cost[a] = _measured(source, j, row.facility[a], source.power)
    whole = count == m or reach == source.farthest
    return _adjust_row(source, j, count, row) if _is_adjusted(source) else count, whole


@inner
def least_of(values: Floats) -> float:
    least = np.inf
    for value in values:
        least = min(least, value)
    return least
