"""Cost views: some customers and facilities, in the form that kernels take."""

from collections.abc import Callable

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import DENSE, LISTED, PLANE, SPHERE, CostView, Floats, IntMatrix, Ints, Source
from ...model.costs import Costs, DenseCosts, ListedCosts, PointCosts
from .adjusted_costs import AdjustedPoints
from .instance import Instance

# A search for near sites first looks this many rows of them far. A band holds so many rows.
FIRST_ROWS, BAND_ROWS = 2.0, 4.0
# In a large problem, a view of up to this many pairs still gets a matrix.
DENSE_VIEW = 250_000
# Pairs in one call of a kernel that may have to look at them all.
CALL_PAIRS = 30_000_000


def frozen(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view


NO_MATRIX, NO_INTS = frozen(np.zeros((0, 0))), np.zeros(0, np.int64)
NO_SOURCE = Source(
    DENSE, NO_MATRIX, NO_MATRIX, 0.0, 0.0, 1.0, 0.0, NO_INTS, NO_INTS, *np.zeros((2, 0))
)


def _matrix_and_source(costs: Costs) -> tuple[Floats, Source]:
    if isinstance(costs, DenseCosts):
        return frozen(costs.table), NO_SOURCE
    n, m = costs.shape
    if isinstance(costs, ListedCosts):
        start = np.searchsorted(costs.keys, np.arange(n + 1) * m)
        site, value = costs.keys % max(m, 1), costs.values.copy()
        return NO_MATRIX, NO_SOURCE._replace(kind=LISTED, start=start, site=site, value=value)
    assert isinstance(costs, PointCosts)
    band, rising = np.empty(m, np.int64), np.argsort(costs.sites[:, 1], kind="stable")
    start = np.append(np.arange(0, m, int(BAND_ROWS * m**0.5) + 1), m)
    band[rising] = np.repeat(np.arange(len(start) - 1), np.diff(start))
    order, line = np.lexsort((costs.sites[:, 0], band)), np.sort(costs.sites[:, 0])
    spacing = FIRST_ROWS * float(line[3 * m // 4] - line[m // 4]) / m**0.5 if m else 0.0
    line, floor = costs.sites[order, 0], costs.sites[rising[start[:-1]], 1]
    dummy = costs.dummy if isinstance(costs, AdjustedPoints) else -1
    kind, points = SPHERE if costs.radius else PLANE, (frozen(costs.homes), frozen(costs.sites))
    lengths = float(costs.radius), float(costs.farthest), float(costs.power), spacing or np.inf
    return NO_MATRIX, Source(kind, *points, *lengths, start, order, line, floor, dummy)


def cost_view(
    instance: Instance, customers: Ints, facilities: Ints, dense: bool = False
) -> CostView:
    """A large view of a large problem has no matrix, unless it must be `dense`."""
    costs = instance.costs
    small = len(customers) * len(facilities) <= DENSE_VIEW
    if dense or (small and not isinstance(costs, DenseCosts)):
        costs = DenseCosts(costs.matrix(customers, facilities))
    elif customers is not instance.customers or facilities is not instance.facilities:
        costs = costs.select(customers, facilities)
    return CostView(
        instance.demand[customers],
        instance.ranges_of(facilities),
        instance.fixed_cost[facilities],
        instance.own_units(customers, facilities),
        *_matrix_and_source(costs),
    )


def nearest(view: CostView, dual: Floats, count: int, watch: Callable[[], None]) -> IntMatrix:
    """As `nearest_facilities`, with a call of `watch` between slices of the customers."""
    size, source, found = CALL_PAIRS // (len(dual) + 1) + 1, view.source, []
    for first in range(0, max(len(view.demand), 1), size):
        if first:
            watch()
        some = slice(first, first + size)
        start = source.start[first : first + size + 1] if source.kind == LISTED else source.start
        part = view._replace(
            demand=view.demand[some],
            cost=view.cost[some],
            source=source._replace(homes=source.homes[some], start=start),
        )
        found.append(nearest_facilities(part, dual, count))
    return found[0] if len(found) == 1 else np.vstack(found)


def open_view(instance: Instance, opened: Ints) -> CostView:
    """A dense view of all customers, in which no facility may have another's own unit."""
    view = cost_view(instance, instance.customers, opened, dense=True)
    if instance.own_unit is None:
        return view
    cost, sites = view.cost.copy(), np.flatnonzero(view.own_unit >= 0)
    homes = view.own_unit[sites]
    cost[homes] = np.inf
    cost[homes, sites] = view.cost[homes, sites]
    return view._replace(cost=frozen(cost))
