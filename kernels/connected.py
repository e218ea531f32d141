"""The connected knapsack: the most profitable set of units that is one piece with a given home.

It is solved by branch and bound. A node's bound is that of the fractional knapsack, less what it
costs to link the stray pieces of that solution to the home, or to give them up.
"""

from typing import NamedTuple

import numpy as np

from .heap import pop, push
from .jit import inner
from .knapsack import FREE, IN, OUT, TINY
from .types import Flags, Floats, Graph, Ints

# Where the search is cut short, further passes each rule out this share of the profits in doubt.
NARROWING = 0.35


class Paths(NamedTuple):
    """Shortest paths from a home, on which each unit has a `toll`.

    The units that are `reached` come by rising `distance`, each `via` a neighbour.
    """

    toll: Floats
    distance: Floats
    via: Ints
    reached: Ints
    keys: Floats
    heap: Ints


class Units(NamedTuple):
    """The units of one connected knapsack, by falling `ratio` of profit to weight.

    `gain` is what the fractional solution loses without each, and `best` flags the best set so far.
    The `trail` has twice each decided unit, plus 1 while its other `state` is still to be tried.
    """

    graph: Graph
    profit: Floats
    weight: Floats
    ratio: Floats
    state: Ints
    gain: Floats
    best: Flags
    trail: Ints


@inner
def spread(graph: Graph, count: int, home: int, limit: float, paths: Paths) -> int:
    """Find the paths to those of `count` units that lie nearer than `limit`. Returns how many."""
    toll, distance, via, reached, keys, heap = paths
    for v in range(count):
        distance[v] = np.inf
    distance[home], reached[0], found, done, size = 0.0, home, 1, 0, 0
    while done < found:
        u, done = np.uint64(reached[done]), done + 1
        for a in range(np.uint64(graph.start[u]), np.uint64(graph.start[u + np.uint64(1)])):
            t = np.uint64(graph.neighbour[a])
            if (distance[t] == np.inf) & (distance[u] + toll[t] < limit):
                distance[t], via[t] = distance[u] + toll[t], u
                if toll[t] == 0:
                    reached[found], found = t, found + 1
                else:
                    size = push(keys, heap, size, distance[t], graph.neighbour[a])
        if done == found and size:
            reached[found], found = heap[0], found + 1
            size = pop(keys, heap, size)
    return found


@inner
def _fill(units: Units, count: int, low: float, high: float, toll: Floats) -> tuple[float, int]:
    """Solve the fractional knapsack, and write each unit's gain and toll.

    Returns its profit, and the unit that it splits or -1.
    """
    _, profit, weight, ratio, state, gain, _, _ = units
    value, load, dual, split, end = 0.0, 0.0, 0.0, -1, count
    for v in range(count):
        value, load = value + profit[v] * (state[v] == IN), load + weight[v] * (state[v] == IN)
    room = high - load
    for v in range(count):
        if state[v] != FREE or weight[v] > room:
            continue
        limit = high if profit[v] > 0 else low
        if profit[v] <= 0 and load >= low:
            end = v
            break
        if load + weight[v] > limit:
            value, load, dual, split, end = value + ratio[v] * (limit - load), limit, ratio[v], v, v
            break
        value, load = value + profit[v], load + weight[v]
    for v in range(count):
        margin = max(abs(profit[v] - dual * weight[v]), TINY)
        usable = (state[v] == FREE) & (weight[v] <= room)
        gain[v] = np.inf if state[v] == IN else margin if usable & (v < end) else 0.0
        toll[v] = 0.0 if gain[v] > 0 else margin if usable else np.inf
    return value if room >= 0 and load >= low else -np.inf, split


@inner
def _keep_home_piece(
    units: Units, count: int, paths: Paths, found: int, low: float, best: float
) -> float:
    """Make the home's piece of the fractional solution the best set, if it beats `best`."""
    value, load = 0.0, 0.0
    for a in range(found):
        v = np.uint64(paths.reached[a])
        if paths.distance[v] > 0:
            break
        value, load = value + units.profit[v], load + units.weight[v]
    if load < low or value <= best:
        return best
    for u in range(count):
        units.best[u] = paths.distance[u] == 0
    return value


@inner
def _linking(units: Units, paths: Paths, found: int) -> tuple[float, int, int]:
    """The least loss by the strays, a unit to branch on for them or -1, and its likelier state.

    A set that reaches as far as some distance pays that, and loses all gains beyond it.
    """
    loss, beyond, doubt, stray = np.inf, 0.0, 0.0, -1
    for a in range(found - 1, -1, -1):
        v = paths.reached[a]
        loss, beyond = min(loss, paths.distance[v] + beyond), beyond + units.gain[v]
        if paths.distance[v] == 0:
            break
        if min(units.gain[v], paths.distance[v]) > doubt:
            doubt, stray = min(units.gain[v], paths.distance[v]), v
    if stray < 0 or units.gain[stray] < paths.distance[stray]:
        return loss, stray, OUT
    dearest = v = stray
    while paths.distance[v] > 0:
        dearest, v = v if paths.toll[v] > paths.toll[dearest] else dearest, paths.via[v]
    return loss, dearest, IN


@inner
def _search(
    units: Units,
    count: int,
    home: int,
    loads: tuple[float, float],
    best: float,
    threshold: float,
    nodes: int,
    paths: Paths,
) -> tuple[float, int]:
    """Look for sets above `threshold`. Returns the best profit, and the `nodes` left or -1."""
    state, trail, depth = units.state, units.trail, 0
    for v in range(count):
        state[v] = IN if v == home else FREE
    while nodes > 0:
        (bound, split), nodes = _fill(units, count, loads[0], loads[1], paths.toll), nodes - 1
        alive, changed = bound > max(best, threshold), False
        if alive:
            found = spread(units.graph, count, home, bound - max(best, threshold), paths)
            best = _keep_home_piece(units, count, paths, found, loads[0], best)
            for v in range(count):  # no better set reaches these
                if paths.distance[v] == np.inf and state[v] != OUT:
                    alive, changed = alive and state[v] == FREE, changed or units.gain[v] > 0
                    if state[v] == FREE:
                        state[v], trail[depth], depth = OUT, 2 * v, depth + 1
            if alive and (changed or (split >= 0 and state[split] == OUT)):
                continue
            loss, unit, side = _linking(units, paths, found)
            unit = split if unit < 0 else unit
            if alive and unit >= 0 and bound - loss > max(best, threshold):
                state[unit], trail[depth], depth = side, 2 * unit + 1, depth + 1
                continue
        while depth and not trail[depth - 1] & 1:
            state[trail[depth - 1] >> 1], depth = FREE, depth - 1
        if not depth:
            return best, nodes
        trail[depth - 1] -= 1
        state[trail[depth - 1] >> 1] ^= IN ^ OUT
    return best, -1


@inner
def best_connected(
    units: Units,
    count: int,
    home: int,
    loads: tuple[float, float],
    profits: tuple[float, float],
    nodes: tuple[int, int],
    paths: Paths,
) -> tuple[float, float, int]:
    """Find the best set whose load lies between the `loads`, and whose profit between `profits`.

    The first number of `nodes` is for the search, and the second for passes that lower the bound if
    those were too few. Returns the best profit, an upper bound, and the nodes that it took.
    """
    best, left = _search(units, count, home, loads, profits[0], -np.inf, nodes[0], paths)
    if left >= 0:
        return best, best, nodes[0] - left
    bound, left = profits[1], nodes[1]
    while left > 0 and bound > best:
        threshold = bound - NARROWING * (bound - best)
        best, left = _search(units, count, home, loads, best, threshold, left, paths)
        bound = threshold if left >= 0 else bound
    return best, max(best, bound), nodes[0] + nodes[1] - left
