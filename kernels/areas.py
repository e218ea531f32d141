"""Connected areas in the relaxation: a knapsack whose set falls apart is solved again as one piece.

A unit whose pair is not listed may still link two pieces. It counts at its ceiling, which is the
least that it can cost.
"""

from typing import NamedTuple

import numpy as np

from .connected import Paths, Units, best_connected, spread
from .contiguity import flood
from .jit import inner
from .knapsack import TINY
from .loads import earning
from .ordering import sort_falling
from .types import FlagMatrix, Flags, Floats, Graph, Ints, SparsePairs

# Areas that a facility remembers, the best of which is the one to beat.
REMEMBERED = 6
# A bound is raised by this share of the profits in it, for their rounding.
ROUNDING = 1e-13


class AreaSearch(NamedTuple):
    """The memory of the search for connected areas. Without a `graph`, there is no such search.

    It takes so many `nodes` for an estimate, and for a bound, and looks no further than `reach`
    below a knapsack's profit. Each facility has rows of `known` areas, of which it has `learnt` so
    many. `spent` counts the units that all nodes have looked at. The other fields are buffers.
    """

    graph: Graph
    nodes: tuple[int, int]
    reach: float
    known: FlagMatrix
    learnt: Ints
    spent: Ints
    pending: Flags
    profit: Floats
    place: Ints
    unit: Ints
    units: Units
    paths: Paths


def new_area_search(
    graph: Graph, facilities: int, nodes: tuple[int, int] = (0, 0), reach: float = 0.0
) -> AreaSearch:
    n = max(len(graph.start) - 1, 0)
    floats, ints = np.zeros((8, n)), np.zeros((7, n), np.int64)
    local = Graph(np.zeros_like(graph.start), np.zeros_like(graph.neighbour))
    return AreaSearch(
        graph,
        nodes,
        reach,
        np.zeros((REMEMBERED * facilities, n), np.bool_),
        np.zeros(facilities, np.int64),
        np.zeros(1, np.int64),
        np.zeros(facilities, np.bool_),
        floats[0],
        ints[0],
        ints[1],
        Units(local, floats[1], floats[2], floats[3], ints[2], floats[4], floats[0] > 0, ints[3]),
        Paths(floats[5], floats[6], ints[4], ints[5], floats[7], ints[6]),
    )


@inner
def _is_one_piece(sparse: SparsePairs, i: int, taken: Flags, areas: AreaSearch) -> bool:
    place, members = areas.place, 0
    for j in range(len(place)):
        place[j] = 0
    for e in range(sparse.start[i], sparse.start[i + 1]):
        place[sparse.customer[e]], members = taken[e], members + taken[e]
    home = sparse.own_unit[i]
    return bool(place[home] and flood(areas.graph, home, place, 1, 2, areas.unit) == members)


@inner
def _best_known(i: int, areas: AreaSearch) -> tuple[int, float]:
    """The row of the facility's most profitable known area or -1, and its profit."""
    best, most = -1, -np.inf
    for row in range(REMEMBERED * i, REMEMBERED * i + min(areas.learnt[i], REMEMBERED)):
        value = 0.0
        for j in range(len(areas.profit)):
            value += areas.profit[j] if areas.known[row, j] else 0.0
        if value > most:
            best, most = row, value
    return best, most


@inner
def _gather(sparse: SparsePairs, i: int, dual: float, floor: float, areas: AreaSearch) -> int:
    """Number the units that an area with a profit above `floor` may have. Returns how many."""
    graph, units, paths, place, unit = (
        areas.graph,
        areas.units,
        areas.paths,
        areas.place,
        areas.unit,
    )
    bound = earning(sparse.ranges, i, dual)
    for j in range(len(place)):
        margin = areas.profit[j] - dual * sparse.demand[j]
        bound, paths.toll[j], place[j] = bound + max(margin, 0.0), max(-margin, 0.0), -1
    count = spread(graph, len(place), sparse.own_unit[i], bound - floor, paths)
    for v in range(count):
        unit[v] = j = paths.reached[v]
        units.ratio[v] = areas.profit[j] / max(sparse.demand[j], TINY)
    sort_falling(units.ratio, unit, count)
    for v in range(count):
        j = unit[v]
        place[j], units.profit[v], units.weight[v] = v, areas.profit[j], sparse.demand[j]
    arcs = 0
    for v in range(count):
        for a in range(graph.start[unit[v]], graph.start[unit[v] + 1]):
            if place[graph.neighbour[a]] >= 0:
                units.graph.neighbour[arcs], arcs = place[graph.neighbour[a]], arcs + 1
        units.graph.start[v + 1] = arcs
    return count


@inner
def connect(
    sparse: SparsePairs,
    price: Floats,
    i: int,
    solved: tuple[float, float],
    proves: bool,
    taken: Flags,
    areas: AreaSearch,
) -> float:
    """Make the pairs that facility i has `taken` a connected area, and return its profit.

    `solved` has the profit and the capacity dual of its knapsack. If the search `proves`, it
    returns an upper bound. The pairs stay as they are if it finds no area.
    """
    (most, dual), home, profit, n = solved, sparse.own_unit[i], areas.profit, len(price)
    if home < 0 or _is_one_piece(sparse, i, taken, areas):
        return most
    for j in range(n):
        profit[j] = price[j] - sparse.ceiling[j] - sparse.subsidy * sparse.demand[j]
    for e in range(sparse.start[i], sparse.start[i + 1]):
        profit[sparse.customer[e]] = price[sparse.customer[e]] - sparse.cost[e]
    if profit[home] == -np.inf:
        return most - areas.reach
    row, known = _best_known(i, areas)
    floor = max(known, most - areas.reach)
    count, size = _gather(sparse, i, dual, floor, areas), 0.0
    loads = sparse.ranges.minimum[i], sparse.ranges.capacity[i]
    nodes = (areas.nodes[1] // 4, areas.nodes[1]) if proves else (areas.nodes[0], 0)
    best, bound, spent = best_connected(
        areas.units, count, areas.place[home], loads, (floor, most), nodes, areas.paths
    )
    areas.spent[0] += n + spent * count
    if best > floor:
        row, areas.learnt[i] = REMEMBERED * i + areas.learnt[i] % REMEMBERED, areas.learnt[i] + 1
        for j in range(n):
            areas.known[row, j] = areas.place[j] >= 0 and areas.units.best[areas.place[j]]
    if best > floor or floor == known:
        for e in range(sparse.start[i], sparse.start[i + 1]):
            taken[e] = areas.known[row, sparse.customer[e]]
    for v in range(count):
        size += abs(areas.units.profit[v])
    return min(bound + ROUNDING * size if proves else best, most)
