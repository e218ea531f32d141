"""The array types and the named tuples that kernels take.

Each alias carries its numba type, from which `jit.kernel` derives a signature.
"""

from typing import Annotated, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

Floats = Annotated[NDArray[np.float64], numba.float64[::1]]
Ints = Annotated[NDArray[np.int64], numba.int64[::1]]
Flags = Annotated[NDArray[np.bool_], numba.boolean[::1]]
# Unsigned, so that indexing with them skips numba's test for a negative index.
Indices = Annotated[NDArray[np.uint32], numba.uint32[::1]]
IntMatrix = Annotated[NDArray[np.int64], numba.int64[:, ::1]]
# Read-only to numba, so that a problem's frozen costs and a fresh block share one signature.
Matrix = Annotated[NDArray[np.float64], numba.types.Array(numba.float64, 2, "C", readonly=True)]

# A facility's state while branching.
FREE, CLOSED, OPEN = -1, 0, 1


class Part(NamedTuple):
    """A problem, or a region of one, with its pairs listed facility by facility.

    Every pair that is left out costs at least its customer's `ceiling`. Prices
    below the ceilings therefore give a bound that holds for all pairs.
    """

    demand: Floats
    capacity: Floats
    fixed_cost: Floats
    start: Ints
    customer: Indices
    cost: Floats
    ceiling: Floats


class Block(NamedTuple):
    """Customers and some facilities with a dense `cost[customer, facility]`."""

    demand: Floats
    capacity: Floats
    fixed_cost: Floats
    cost: Matrix


class Graph(NamedTuple):
    """Unit j borders `neighbour[start[j]:start[j + 1]]`, and facility i lies in unit `home[i]`.

    In a part of the problem, a facility whose unit is outside has -1. Where areas
    need not be contiguous, `home` is empty.
    """

    start: Ints
    neighbour: Ints
    home: Ints
