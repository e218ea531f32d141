"""Ejection chains: overload is handed from facility to facility, until it meets spare capacity."""

from typing import NamedTuple

import numpy as np

from .construction import tally
from .jit import inner, kernel
from .types import Block, Floats, IntMatrix, Ints

# A facility keeps its cheapest chain for each of these many sizes of load to hand on. The
# sizes are squares, of which the twelfth is the mean demand: small gaps need exact loads.
SIZES, MEAN_SIZE = 16, 12
NOBODY = -1


class Chains(NamedTuple):
    """Chain `facility * SIZES + size` ends there with `excess` to hand on. The last is complete.

    It extends its `parent`, whose facility gives the customer `sent` and gets the one `returned`.
    `open` is the `cost` of a chain that is still to be extended, and infinite for the others.
    """

    cost: Floats
    open: Floats
    excess: Floats
    parent: Ints
    sent: Ints
    returned: Ints
    facility: Ints


class Layout(NamedTuple):
    """Facility i serves `member[start[i]:start[i + 1]]`, and has `room` left."""

    start: Ints
    member: Ints
    room: Floats


@inner
def _lay_out(block: Block, assignment: Ints, out: Layout) -> None:
    tally(block, assignment, out.room, out.start)
    for i in range(len(out.room)):
        out.room[i] = block.capacity[i] - out.room[i]
        out.start[i] += out.start[i - 1] if i else 0
    out.start[len(out.room)] = len(assignment)
    for j in range(len(assignment)):
        out.start[assignment[j]] -= 1
        out.member[out.start[assignment[j]]] = j


@inner
def _visits(chains: Chains, chain: int, facility: int) -> bool:
    while chain != NOBODY and chains.facility[chain] != facility:
        chain = chains.parent[chain]
    return chain != NOBODY


@inner
def _extend(
    block: Block,
    near: IntMatrix,
    rate: Floats,
    scales: tuple[float, float],
    layout: Layout,
    least: Floats,
    chains: Chains,
    chain: int,
) -> int:
    """Try every shift and swap out of a chain's last facility, and return their number.

    Only the first facility may hand on less than its excess, for a penalty on the rest.
    `least` is the least excess that has been handed on from each facility.
    """
    (penalty, unit), complete, tried = scales, len(chains.cost) - 1, 0
    i, excess, first = chains.facility[chain], chains.excess[chain], chains.parent[chain] == NOBODY
    for j in layout.member[layout.start[i] : layout.start[i + 1]]:
        if j == chains.returned[chain] or (block.demand[j] < excess and not first):
            continue
        for k in near[j]:
            if _visits(chains, chain, k):
                continue
            shift, room = block.cost[j, k] - block.cost[j, i], max(layout.room[k], 0.0)
            tried += layout.start[k + 1] - layout.start[k] + 1
            for place in range(layout.start[k] - 1, layout.start[k + 1]):
                other, rise, moved = NOBODY, shift, block.demand[j]
                if place >= layout.start[k]:
                    other = layout.member[place]
                    rise += block.cost[other, i] - block.cost[other, k]
                    moved -= block.demand[other]
                if moved <= 0 or (moved < excess and not first) or moved - room >= least[k]:
                    continue
                misfit = (moved - excess) * (rate[i] if moved > excess else -penalty)
                cost = chains.cost[chain] + max(rise + (rate[k] - rate[i]) * moved, 0.0) + misfit
                if cost >= chains.cost[complete]:
                    continue
                at = complete
                if moved > room:
                    at = k * SIZES + int(min(np.sqrt((moved - room) / unit), SIZES - 1))
                if cost < chains.cost[at]:
                    chains.cost[at], chains.open[at], chains.excess[at] = cost, cost, moved - room
                    chains.parent[at], chains.sent[at], chains.returned[at] = chain, j, other
                    chains.facility[at] = k
    return tried


@kernel
def eject(
    block: Block, near: IntMatrix, rate: Floats, penalty: float, source: int, assignment: Ints
) -> tuple[bool, int]:
    """Lower the overload of `source` by a cheap chain of shifts and swaps, in a dense block.

    No other facility's overload grows. This is Dijkstra's method, on costs with capacity at
    its `rate`. Returns whether there is such a chain, and the moves that were tried.
    """
    n, m = block.cost.shape
    layout = Layout(np.empty(m + 1, np.int64), np.empty(n, np.int64), np.empty(m))
    _lay_out(block, assignment, layout)
    size, unit, least = m * SIZES + 1, 1e-100, np.empty(m)
    reals, whole = np.empty((3, size)), np.empty((4, size), np.int64)
    chains = Chains(reals[0], reals[1], reals[2], whole[0], whole[1], whole[2], whole[3])
    for at in range(size):
        chains.cost[at] = chains.open[at] = np.inf
    for j in range(n):
        unit += block.demand[j] / (n * MEAN_SIZE**2)
    for i in range(m):
        least[i] = np.inf
    chain, tried = source * SIZES, 0
    chains.cost[chain], chains.excess[chain] = 0.0, -layout.room[source]
    chains.parent[chain], chains.returned[chain], chains.facility[chain] = NOBODY, NOBODY, source
    while chain < size - 1:
        chains.open[chain] = np.inf
        if chains.excess[chain] < least[chains.facility[chain]]:
            least[chains.facility[chain]] = chains.excess[chain]
            tried += _extend(block, near, rate, (penalty, unit), layout, least, chains, chain)
        chain, cheapest = size - 1, chains.open[size - 1]
        for at in range(size - 1):
            if chains.open[at] < cheapest:
                chain, cheapest = at, chains.open[at]
        tried += size // 4
    if chains.cost[chain] == np.inf:
        return False, tried
    while chains.parent[chain] != NOBODY:
        assignment[chains.sent[chain]] = chains.facility[chain]
        if chains.returned[chain] != NOBODY:
            assignment[chains.returned[chain]] = chains.facility[chains.parent[chain]]
        chain = chains.parent[chain]
    return True, tried
