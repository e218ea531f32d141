"""Nearest facilities, and the sparse pairs and the subgraph that a move works on."""

import numpy as np

from .costs import Row, cost_of, first_ceiling, gather, least_of, new_row
from .jit import inner, kernel
from .loads import fits
from .ordering import select_largest
from .types import DUMMY, CostView, Floats, Graph, IntMatrix, Ints, SparsePairs


@kernel
def nearest_facilities(view: CostView, capacity_dual: Floats, count: int) -> IntMatrix:
    """Each customer's `count` cheapest facilities, when a unit of capacity costs `capacity_dual`.

    The cheapest comes first. Facilities that are forbidden or too small come last.
    """
    count, row, least_dual = (
        min(count, len(view.fixed_cost)),
        new_row(view),
        least_of(capacity_dual),
    )
    near, key = np.empty((len(view.demand), count), np.int64), np.empty(count)
    for j in range(len(view.demand)):
        ceiling = first_ceiling(view, j)
        while True:
            size, whole = gather(view, j, ceiling, row)
            for a in range(size, count):
                key[a], near[j, a] = np.inf, row.facility[0] if size else 0
            for a in range(size):
                i = row.facility[a]
                value = (
                    row.cost[a] + capacity_dual[i] * view.demand[j]
                    if fits(view.ranges, i, view.demand[j])
                    else np.inf
                )
                if a < count or value < key[count - 1]:
                    at = min(a, count - 1)
                    while at > 0 and key[at - 1] > value:
                        key[at], near[j, at] = key[at - 1], near[j, at - 1]
                        at -= 1
                    key[at], near[j, at] = value, i
            needed = key[count - 1] - least_dual * view.demand[j]
            if whole or needed <= ceiling:
                break
            ceiling = min(needed, 4 * ceiling)
    return near


@inner
def _cheapest(view: CostView, j: int, ceiling: float, most: int, row: Row) -> tuple[int, float]:
    """Keep at most `most` pairs that fit below `ceiling`. Returns their number and true ceiling."""
    (size, whole), count = gather(view, j, ceiling, row), 0
    for a in range(size):
        i, cost = row.facility[a], row.cost[a]
        row.facility[count], row.cost[count] = i, -cost
        count += (cost < ceiling) & fits(view.ranges, i, view.demand[j])
        whole &= (cost < ceiling) | (cost == np.inf)
    ceiling = np.inf if whole else ceiling
    if count > most:
        select_largest(row.cost, row.facility, count, most)
        count, ceiling = most, -row.cost[most]
    for a in range(count):
        row.cost[a] = -row.cost[a]
    return count, ceiling


@inner
def _include(view: CostView, j: int, i: int, count: int, row: Row) -> int:
    for a in range(count):
        if row.facility[a] == i:
            return count
    row.facility[count], row.cost[count] = i, cost_of(view, j, i)
    return count + 1


@kernel
def list_pairs(
    view: CostView, ceiling: Floats, present: Ints, pull: float, most: int
) -> SparsePairs:
    """The pairs that fit and cost less than their customer's ceiling, and the `present` ones.

    A customer with more than `most` pairs gets a lower ceiling, and one with all its pairs none.

    An open facility must serve its
    own unit, if that is among the customers. To draw the relaxation that way, `pull` is added to
    the fixed cost and taken off the cost of that pair. This changes the cost of no valid plan.
    """
    n, m, row = len(view.demand), len(view.fixed_cost), new_row(view)
    home = view.own_unit
    start, filled = np.empty(m + 1, np.int64), np.empty(m, np.int64)
    customer, cost = np.empty(0, np.uint32), np.empty(0)
    fixed_cost, held = np.empty(m), np.empty(n)
    guest, next_guest = np.empty(n, np.int64), np.empty(m, np.int64)  # the facilities in a unit
    for j in range(n):
        guest[j] = -1
    for i in range(m):
        filled[i], fixed_cost[i] = 0, view.fixed_cost[i] + pull * (home[i] != DUMMY)
        if home[i] >= 0 and cost_of(view, home[i], i) < np.inf:
            next_guest[i], guest[home[i]] = guest[home[i]], i
    for writing in (False, True):
        for j in range(n):
            count, held[j] = _cheapest(view, j, ceiling[j], most, row)
            if present[j] >= 0:
                count = _include(view, j, present[j], count, row)
            i = guest[j]
            while i >= 0:
                count, i = _include(view, j, i, count, row), next_guest[i]
            for a in range(count):
                i = row.facility[a]
                if writing:
                    customer[filled[i]], cost[filled[i]] = j, row.cost[a] - pull * (home[i] == j)
                filled[i] += 1
        if not writing:
            start[0] = 0
            for i in range(m):
                start[i + 1], filled[i] = start[i] + filled[i], start[i]
            customer, cost = np.empty(start[m], np.uint32), np.empty(start[m])
    return SparsePairs(view.demand, view.ranges, fixed_cost, home, start, customer, cost, held, 0.0)


@kernel
def subgraph(graph: Graph, customers: Ints) -> Graph:
    """The graph of some customers, numbered by their positions."""
    position, size = np.empty(len(graph.start) - 1, np.int64), 0
    for j in range(len(position)):
        position[j] = -1
    for at, j in enumerate(customers):
        position[j], size = at, size + graph.start[j + 1] - graph.start[j]
    start, neighbour = np.empty(len(customers) + 1, np.int64), np.empty(size, np.int64)
    start[0], size = 0, 0
    for at, j in enumerate(customers):
        for a in range(graph.start[j], graph.start[j + 1]):
            if position[graph.neighbour[a]] >= 0:
                neighbour[size], size = position[graph.neighbour[a]], size + 1
        start[at + 1] = size
    return Graph(start, neighbour[:size])
