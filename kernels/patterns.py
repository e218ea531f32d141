"""Patterns: the sets of customers that a facility could serve at nearly its best profit."""

from typing import NamedTuple

import numpy as np

from .contiguity import flood
from .jit import inner, kernel
from .ordering import sort_falling
from .relaxation import Choice
from .types import Flags, Floats, Graph, Indices, Ints, Part

# Search nodes that one pass may take for each pattern that is wanted.
NODES_PER_PATTERN = 60
# This many times more where areas are contiguous, as most sets are then no patterns.
CONTIGUOUS_NODES = 8
# A facility's allowed loss grows by this factor from pass to pass, and at most this often.
GROWTH, PASSES = 1.25, 20


class Patterns(NamedTuple):
    """Pattern p is its facility's greedy set with the pairs `flip[start[p]:start[p + 1]]` flipped.

    `greedy` flags the pairs of the greedy sets. A pattern's `loss` is its reduced cost.
    """

    facility: Ints
    start: Ints
    flip: Indices
    loss: Floats
    greedy: Flags


class Flips(NamedTuple):
    """The pairs that one facility may flip, by rising `toll`, with the room that each frees.

    From each pair on, `shed` is the least toll for a unit of load that is dropped,
    and `fill` for one that is added. Where areas are contiguous, `inside` has 1 for
    the units of the greedy set, and `queue` is room for a search through them.
    """

    pair: Ints
    toll: Floats
    frees: Floats
    shed: Floats
    fill: Floats
    stack: Ints
    inside: Ints
    queue: Ints


@inner
def _misfit(part: Part, rate: float, room: float) -> float:
    """What a pattern loses by unused `room`, or by overload where that is negative."""
    return rate * room if room >= 0 else (rate - part.overload_price) * room


@inner
def _record(i: int, flips: Flips, size: int, loss: float, out: Patterns, count: int) -> bool:
    at = out.start[count]
    if count == len(out.loss) or at + size > len(out.flip):
        return False
    for a in range(size):
        out.flip[at + a] = flips.pair[flips.stack[a]]
    out.facility[count], out.start[count + 1], out.loss[count] = i, at + size, loss
    return True


@inner
def _connected(part: Part, graph: Graph, i: int, flips: Flips, size: int, members: int) -> bool:
    """Whether the greedy set of `members` units is one piece with its home after `size` flips."""
    inside, home, reached = flips.inside, graph.home[i], 0
    for a in range(size):
        j = part.customer[flips.pair[flips.stack[a]]]
        members, inside[j] = members + 1 - 2 * inside[j], 1 - inside[j]
    if home >= 0 and inside[home]:
        reached = flood(graph, home, inside, 1, 2, flips.queue)
    for a in range(reached):
        inside[flips.queue[a]] = 1
    for a in range(size):
        inside[part.customer[flips.pair[flips.stack[a]]]] ^= 1
    return reached > 0 and reached == members


@inner
def _order_flips(part: Part, greedy: Flags, rate: float, size: int, flips: Flips) -> None:
    """Sort the first `size` flips, whose tolls are given negated."""
    sort_falling(flips.toll, flips.pair, size)
    flips.toll[size], flips.shed[size], flips.fill[size] = np.inf, part.overload_price - rate, rate
    for a in range(size - 1, -1, -1):
        weight, drops = part.demand[part.customer[flips.pair[a]]], greedy[flips.pair[a]]
        flips.toll[a], flips.frees[a] = -flips.toll[a], weight if drops else -weight
        ratio = flips.toll[a] / weight if weight > 0 else np.inf
        flips.shed[a] = min(flips.shed[a + 1], ratio if drops else np.inf)
        flips.fill[a] = min(flips.fill[a + 1], np.inf if drops else ratio)


@inner
def _enumerate(
    part: Part,
    graph: Graph,
    i: int,
    members: int,
    flips: Flips,
    limits: tuple[float, float, float, float, float],
    most: int,
    out: Patterns,
    count: int,
) -> int:
    """Add facility i's patterns whose loss is above `low` and at most `high`.

    Returns the new count, or its complement (~) if that took more than `most` patterns.
    """
    room, rate, spare, low, high = limits
    a, depth, lost, fresh, end = 0, 0, 0.0, True, count + most
    nodes, contiguous = NODES_PER_PATTERN * most, len(graph.home) > 0
    nodes *= CONTIGUOUS_NODES if contiguous else 1
    while nodes > 0:
        loss, nodes = lost + _misfit(part, rate, room), nodes - 1
        wanted = fresh & (room <= spare) & (loss <= high) & (loss > low)
        if wanted & contiguous:
            wanted, nodes = _connected(part, graph, i, flips, depth, members), nodes - members
        if wanted:
            if count == end or not _record(i, flips, depth, loss, out, count):
                break
            count += 1
        at = np.uint64(a)
        least = -room * flips.shed[at] if room < 0 else room * flips.fill[at]
        fresh = lost + max(flips.toll[at], least) <= high
        if fresh:
            flips.stack[depth] = a
            depth, lost, room = depth + 1, lost + flips.toll[at], room + flips.frees[at]
        elif depth == 0:
            return count
        else:
            depth -= 1
            a = flips.stack[depth]
            lost, room = lost - flips.toll[a], room - flips.frees[a]
        a += 1
    return ~count


@kernel
def list_patterns(
    part: Part,
    graph: Graph,
    price: Floats,
    choice: Choice,
    present: Ints,
    allowed: float,
    spare: float,
    each: int,
    out: Patterns,
) -> tuple[int, bool]:
    """List about `each` of every facility's best patterns, and its `present` one.

    `choice` must be solved at `price`. A pattern loses the margins of its flipped
    pairs, and the worth of the capacity that it leaves unused, which is at most
    `spare`. Returns their number, and whether they are all that lose at most `allowed`.
    """
    n, count, complete = len(price) + 1, 0, True
    pair, stack = np.empty(n, np.int64), np.empty(n, np.int64)
    inside, queue = np.empty(n, np.int64), np.empty(n, np.int64)
    flips = Flips(pair, np.empty(n), np.empty(n), np.empty(n), np.empty(n), stack, inside, queue)
    for j in range(n):
        inside[j] = 0
    out.start[0] = 0
    for i in range(len(part.capacity)):
        rate, room, size, lost, first = choice.rate[i], part.capacity[i], 0, 0.0, count
        left, gap = room, rate * room - part.fixed_cost[i] + choice.value[i]
        members = 0
        for e in range(part.start[i], part.start[i + 1]):
            j = part.customer[e]
            margin = price[j] - part.cost[e] - rate * part.demand[j]
            out.greedy[e], inside[j], members = margin > 0, margin > 0, members + int(margin > 0)
            gap, room = gap + max(margin, 0.0), room - part.demand[j] * (margin > 0)
            left -= part.demand[j] * (present[j] == i)
            if (present[j] == i) != (margin > 0):
                pair[size], stack[size], size, lost = e, size, size + 1, lost + abs(margin)
        whole = not len(graph.home) or _connected(part, graph, i, flips, size, members)
        lost += _misfit(part, rate, left)
        if size and whole and left <= spare and lost < np.inf:
            count += int(_record(i, flips, size, lost, out, count))
        rounding = 1e-12 * (part.fixed_cost[i] + abs(choice.value[i]))
        size, top = 0, gap + allowed + rounding
        for e in range(part.start[i], part.start[i + 1]):
            j = part.customer[e]
            margin = abs(price[j] - part.cost[e] - rate * part.demand[j])
            if margin <= top:
                pair[size], flips.toll[size], size = e, -margin, size + 1
        _order_flips(part, out.greedy, rate, size, flips)
        # The number of patterns soars once several flips can be combined.
        low, step = -1.0, max(flips.toll[min(5, max(size - 1, 0))] / 2, 1e-6 * allowed)
        for turn in range(PASSES):
            high = min(gap + step + rounding, top)
            limits = room, rate, spare, low, high
            count = _enumerate(part, graph, i, members, flips, limits, each, out, count)
            if count < 0 or high == top or 3 * (count - first) > 2 * each or turn == PASSES - 1:
                complete &= count >= 0 and high == top
                count = max(count, ~count)
                break
            low, step = high, step * (GROWTH if 6 * (count - first) > each else GROWTH**2)
        for p in range(first, count):
            out.loss[p] -= gap
        for e in range(part.start[i], part.start[i + 1]):
            inside[part.customer[e]] = 0
    return count, complete
