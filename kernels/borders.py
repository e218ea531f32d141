"""Shifts and annealing on the borders of service areas, which keep every area connected."""

import numpy as np

from .annealing import ADAPT_SWEEPS, NOISE, Walk, adapt, draw, scramble
from .construction import tally
from .contiguity import stays_connected
from .jit import inner, kernel
from .shifts import Areas, change, improves, move, new_areas
from .types import Block, Graph, Ints


@inner
def _may_leave(graph: Graph, assignment: Ints, j: int, scratch: Ints) -> bool:
    n = len(assignment)
    if graph.home[assignment[j]] == j:
        return False
    return stays_connected(graph, assignment, j, scratch[:n], scratch[n:])


@inner
def _push_on(
    block: Block, graph: Graph, areas: Areas, j: int, k: int, tolerance: float, scratch: Ints
) -> bool:
    """Move j to k, and another unit of k to an area that it borders, if that improves."""
    i, other = areas.assignment[j], areas.first[k]
    while other >= 0:
        for a in range(graph.start[other], graph.start[other + 1]):
            to = areas.assignment[graph.neighbour[a]]
            if to == k or graph.neighbour[a] == j:
                continue
            over, cost = change(block, areas, j, k, other, to)
            if improves(over, cost, tolerance):
                areas.assignment[j] = k
                possible = _may_leave(graph, areas.assignment, other, scratch)
                areas.assignment[j] = i
                if possible:
                    move(block, areas, j, k)
                    move(block, areas, other, to)
                    return True
        other = areas.after[other]
    return False


@kernel
def shift_borders(
    block: Block, graph: Graph, customers: Ints, tolerance: float, assignment: Ints
) -> int:
    """As `shift`, between areas that border each other. The areas must be connected."""
    areas, made = new_areas(block, assignment), 0
    scratch = np.empty(2 * len(assignment), np.int64)
    for a in range(len(scratch)):
        scratch[a] = 0
    for j in customers:
        i = assignment[j]
        for a in range(graph.start[j], graph.start[j + 1]):
            k = assignment[graph.neighbour[a]]
            hopeful = areas.load[i] > block.capacity[i] or block.cost[j, k] < block.cost[j, i]
            if k == i or not hopeful or not _may_leave(graph, assignment, j, scratch):
                continue
            over, cost = change(block, areas, j, k, -1, k)
            if improves(over, cost, tolerance):
                move(block, areas, j, k)
            elif not _push_on(block, graph, areas, j, k, tolerance, scratch):
                continue
            made += 1
            break
    return made


@kernel
def anneal_borders(
    block: Block, graph: Graph, walk: Walk, heat: float, sweeps: int, best: float, seed: int
) -> float:
    """As `anneal`, by shifts of a unit to an area that it borders."""
    (n, m), at, cost = block.cost.shape, walk.assignment, block.cost
    load, scratch = np.empty(m), np.empty(2 * n, np.int64)
    tally(block, at, load, np.empty(m, np.int64))
    total, over, bits = 0.0, 0.0, np.uint64(seed | 1)
    for i in range(m):
        over += max(load[i] - block.capacity[i], 0.0)
    for j in range(n):
        total, scratch[j] = total + cost[j, at[j]], 0
    for sweep in range(sweeps):
        for j in range(n):
            bits, first = scramble(bits), graph.start[j]
            if first == graph.start[j + 1]:
                continue
            i, k = at[j], at[graph.neighbour[first + draw(bits, 0, graph.start[j + 1] - first)]]
            if k == i:
                continue
            rise, moved = cost[j, k] - cost[j, i], block.demand[j]
            left, reached = load[i] - block.capacity[i], load[k] - block.capacity[k]
            left = max(left - moved, 0.0) - max(left, 0.0)
            reached = max(reached + moved, 0.0) - max(reached, 0.0)
            priced = rise + walk.penalty[i] * left + walk.penalty[k] * reached
            if priced >= heat * NOISE[draw(bits, 2, len(NOISE))]:
                continue
            if _may_leave(graph, at, j, scratch):
                load[i], load[k], at[j] = load[i] - moved, load[k] + moved, k
                total, over = total + rise, over + left + reached
                if over == 0 and total < best:
                    best = total
                    for other in range(n):
                        walk.best[other] = at[other]
        if sweep % ADAPT_SWEEPS == 0:
            adapt(block, load, over == 0, walk.penalty)
    return best
