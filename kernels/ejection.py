"""Ejection chains: overload is handed from facility to facility, until it meets spare capacity."""

from typing import NamedTuple

import numpy as np

from .costs import least_of
from .jit import inner, kernel
from .loads import spare, tally
from .types import DUMMY, CostView, Floats, IntMatrix, Ints

# A facility keeps its cheapest chain for each of these many sizes of load to hand on. The
# sizes are squares, of which the twelfth is the mean demand: small gaps need exact loads.
SIZES, MEAN_SIZE = 16, 12
NOBODY = -1


class Paths(NamedTuple):
    """The labels of a shortest-path search, each of which is an ejection chain in the making.

    Path `facility * SIZES + size` ends at that facility, which has `excess` load to hand on.
    The last path is the best complete chain, which leaves no excess. Each path extends its
    `parent`, whose facility gives the customer `sent` and gets the one `returned`.
    `open` is the `cost` of a chain that is still to be extended, and infinite for the others.
    `front` has the least of those for each facility.
    """

    cost: Floats
    open: Floats
    front: Floats
    excess: Floats
    parent: Ints
    sent: Ints
    returned: Ints
    facility: Ints


class Layout(NamedTuple):
    """An assignment by facility: i serves `member[start[i]:start[i + 1]]`, and has `room` left."""

    start: Ints
    member: Ints
    room: Floats


@inner
def _lay_out(view: CostView, assignment: Ints, out: Layout) -> None:
    tally(view, assignment, out.room, out.start)
    for i in range(len(out.room)):
        out.room[i] = spare(view.ranges, i, out.room[i])
        out.start[i] += out.start[i - 1] if i else 0
    out.start[len(out.room)] = len(assignment)
    for j in range(len(assignment)):
        out.start[assignment[j]] -= 1
        out.member[out.start[assignment[j]]] = j


@inner
def _visits(paths: Paths, path: int, facility: int) -> bool:
    while path != NOBODY and paths.facility[path] != facility:
        path = paths.parent[path]
    return path != NOBODY


@inner
def _extend(
    view: CostView,
    near: IntMatrix,
    capacity_dual: Floats,
    scales: tuple[float, float],
    layout: Layout,
    least: Floats,
    paths: Paths,
    path: int,
) -> int:
    """Try every shift and swap out of a chain's last facility, and return their number.

    Only the first facility may hand on less than its excess, for a penalty on the rest.
    `least` is the least excess that has been handed on from each facility.
    """
    (penalty, unit), complete, tried = scales, len(paths.cost) - 1, 0
    i, excess, first = paths.facility[path], paths.excess[path], paths.parent[path] == NOBODY
    most = excess + view.ranges.capacity[i] - view.ranges.minimum[i]
    for j in layout.member[layout.start[i] : layout.start[i + 1]]:
        if j == paths.returned[path] or (view.demand[j] < excess and not first):
            continue
        for k in near[j]:
            if _visits(paths, path, k):
                continue
            shift, room = view.cost[j, k] - view.cost[j, i], max(layout.room[k], 0.0)
            end = layout.start[k + (view.own_unit[k] != DUMMY)]
            tried += end - layout.start[k] + 1
            for place in range(layout.start[k] - 1, end):
                other, rise, moved = NOBODY, shift, view.demand[j]
                if place >= layout.start[k]:
                    other = layout.member[place]
                    rise += view.cost[other, i] - view.cost[other, k]
                    moved -= view.demand[other]
                too_little = moved <= 0 or (moved < excess and not first)
                if too_little or moved - room >= least[k] or moved > most:
                    continue
                misfit = (moved - excess) * (capacity_dual[i] if moved > excess else -penalty)
                cost = (
                    paths.cost[path]
                    + max(rise + (capacity_dual[k] - capacity_dual[i]) * moved, 0.0)
                    + misfit
                )
                if cost >= paths.cost[complete]:
                    continue
                at = complete
                if moved > room:
                    at = k * SIZES + int(min(np.sqrt((moved - room) / unit), SIZES - 1))
                if cost < paths.cost[at]:
                    paths.cost[at], paths.open[at], paths.excess[at] = cost, cost, moved - room
                    paths.parent[at], paths.sent[at], paths.returned[at] = path, j, other
                    paths.facility[at] = k
                    paths.front[k] = min(paths.front[k], cost if moved > room else np.inf)
    return tried


@kernel
def eject(
    view: CostView,
    near: IntMatrix,
    capacity_dual: Floats,
    penalty: float,
    source: int,
    assignment: Ints,
) -> tuple[bool, int]:
    """Lower the overload of `source` by a cheap chain of shifts and swaps, in a dense view.

    No other facility's violation grows. This is Dijkstra's method, on costs with capacity at
    its `capacity_dual`. Returns whether there is such a chain, and the moves that were tried.
    """
    n, m = view.cost.shape
    layout = Layout(np.empty(m + 1, np.int64), np.empty(n, np.int64), np.empty(m))
    _lay_out(view, assignment, layout)
    size, unit, least = m * SIZES + 1, 1e-100, np.empty(m)
    reals, whole = np.empty((3, size)), np.empty((4, size), np.int64)
    paths = Paths(reals[0], reals[1], np.empty(m), reals[2], whole[0], whole[1], whole[2], whole[3])
    for at in range(size):
        paths.cost[at] = paths.open[at] = np.inf
    for j in range(n):
        unit += view.demand[j] / (n * MEAN_SIZE**2)
    for i in range(m):
        least[i] = paths.front[i] = np.inf
    path, tried = source * SIZES, 0
    paths.cost[path], paths.excess[path] = 0.0, -layout.room[source]
    paths.parent[path], paths.returned[path], paths.facility[path] = NOBODY, NOBODY, source
    while path < size - 1:
        paths.open[path] = np.inf
        if paths.excess[path] < least[paths.facility[path]]:
            least[paths.facility[path]] = paths.excess[path]
            tried += _extend(view, near, capacity_dual, (penalty, unit), layout, least, paths, path)
        i = paths.facility[path]
        paths.front[i] = least_of(paths.open[i * SIZES : (i + 1) * SIZES])
        path, cheapest = size - 1, paths.open[size - 1]
        for k in range(m):
            if paths.front[k] < cheapest:
                i, path, cheapest = k, NOBODY, paths.front[k]
        for at in range(i * SIZES, (i + 1) * SIZES * (path == NOBODY)):
            path = at if paths.open[at] == cheapest and path == NOBODY else path
        tried += m // 4
    if paths.cost[path] == np.inf:
        return False, tried
    while paths.parent[path] != NOBODY:
        assignment[paths.sent[path]] = paths.facility[path]
        if paths.returned[path] != NOBODY:
            assignment[paths.returned[path]] = paths.facility[paths.parent[path]]
        path = paths.parent[path]
    return True, tried
