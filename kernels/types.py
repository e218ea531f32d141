"""The array types and the named tuples that kernels take.

Each alias carries its numba type, from which `jit.kernel` derives a signature.
"""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

Floats = Annotated[NDArray[np.float64], numba.float64[::1]]
Ints = Annotated[NDArray[np.int64], numba.int64[::1]]
Flags = Annotated[NDArray[np.bool_], numba.boolean[::1]]
# Unsigned, so that indexing with them skips numba's test for a negative index.
Indices = Annotated[NDArray[np.uint32], numba.uint32[::1]]
FlagMatrix = Annotated[NDArray[np.bool_], numba.boolean[:, ::1]]
IntMatrix = Annotated[NDArray[np.int64], numba.int64[:, ::1]]
FloatMatrix = Annotated[NDArray[np.float64], numba.float64[:, ::1]]
# Read-only to numba, so that a problem's frozen costs and a fresh view share one signature.
Matrix = Annotated[NDArray[np.float64], numba.types.Array(numba.float64, 2, "C", readonly=True)]

# A facility's state while branching.
FREE, CLOSED, OPEN = -1, 0, 1
# In place of an own unit: this is the dummy facility, whose customers are the unserved ones. It is
# always open, has room for all, needs no connected area, and comes last in a list of facilities.
DUMMY = -2
# Where a view's costs come from.
DENSE, PLANE, SPHERE, LISTED = range(4)


class LoadRanges(NamedTuple):
    """The loads that each open facility may have. `loads.py` has the functions that read this.

    A load is at least the `minimum`. A unit beyond the `capacity` costs `overload_price`, which is
    infinite where none is allowed. Even at that price, a load is at most the `maximum`. The three
    limits are in rising order. If demand is `divisible`, a load may hold any part of a customer.
    """

    minimum: Floats
    capacity: Floats
    maximum: Floats
    overload_price: float
    divisible: bool = False

    @classmethod
    def of(cls, capacity: Floats, overload_price: float = np.inf) -> "LoadRanges":
        """Ranges with no other limits than the capacities."""
        return cls(
            np.zeros(len(capacity)), capacity, np.full(len(capacity), np.inf), overload_price
        )

    def each(self, change: Callable[[Floats], Floats]) -> "LoadRanges":
        """These ranges, with one `change` to each of the three arrays."""
        limits = change(self.minimum), change(self.capacity), change(self.maximum)
        return LoadRanges(*limits, self.overload_price, self.divisible)

    def violations(self, load: Floats) -> tuple[Floats, Floats]:
        """For each facility, if open, the violation that is barred and the price of the rest."""
        soft = self.overload_price < np.inf
        most = self.maximum if soft else self.capacity
        barred = np.maximum(np.maximum(load - most, self.minimum - load), 0)
        priced = np.maximum(np.minimum(load, most) - self.capacity, 0)
        return barred, priced * (self.overload_price if soft else 0)


class OpenRows(NamedTuple):
    """Sparse rows on the open set: in each, the open facilities' entries add up to at most `limit`.

    An entry has a `row`, a `site` and a `value`, and those of facility i lie from `start[i]` to
    `start[i + 1]`. A row's values have one sign: negative ones ask for facilities to open.
    """

    start: Ints
    row: Ints
    site: Ints
    value: Floats
    limit: Floats


class SparsePairs(NamedTuple):
    """A problem, or a region of one, with its cheap pairs listed facility by facility.

    Facility i has the pairs from `start[i]` to `start[i + 1]`, each with a `customer` and a
    `cost`. Every pair that is left out costs at least its customer's `ceiling`, plus `subsidy`
    times its demand. Prices below the ceilings therefore give a bound that holds for all pairs, if
    no facility pays more than that subsidy for a unit of demand to reach its minimum load.
    """

    demand: Floats
    ranges: LoadRanges
    fixed_cost: Floats
    own_unit: Ints
    start: Ints
    customer: Indices
    cost: Floats
    ceiling: Floats
    subsidy: float = 0.0


class Source(NamedTuple):
    """Where a view's costs come from, if they are worked out only when they are needed.

    For a PLANE or a SPHERE, `homes`, `sites` and `power` are as in `costs.PointCosts`.
    The sites then lie in bands: band b begins at `floor[b]` in the second coordinate, and has
    `site[start[b]:start[b + 1]]` in the order of the first, which `value` holds. `spacing`
    is the usual distance between two. If LISTED, customer j has the facilities
    `site[start[j]:start[j + 1]]` in rising order, at the costs in `value`.
    Points may have the further columns of `costs.py`, and then a `dummy` facility, or else -1.
    """

    kind: int
    homes: Matrix
    sites: Matrix
    radius: float
    farthest: float
    power: float
    spacing: float
    start: Ints
    site: Ints
    value: Floats
    floor: Floats
    dummy: int = -1


class CostView(NamedTuple):
    """Some customers and facilities, with the costs of all their pairs.

    `cost[customer, facility]` is empty unless the `source` is DENSE. An open facility must serve
    its `own_unit`. That is -1 if there is no such rule, or if the customer is not in the view.
    It is DUMMY for the dummy facility.
    """

    demand: Floats
    ranges: LoadRanges
    fixed_cost: Floats
    own_unit: Ints
    cost: Matrix
    source: Source


class Graph(NamedTuple):
    """The adjacency of the units: j borders `neighbour[start[j]:start[j + 1]]`.

    Without contiguity, both arrays are empty.
    """

    start: Ints
    neighbour: Ints
