"""Simulated annealing that turns a transportation flow into whole assignments.

Where many facilities in a row are full, each must be filled almost exactly. A fixed price of
overload would freeze the search. Here a load costs its capacity dual plus a square penalty (an
augmented Lagrangian), so that errors can travel from facility to facility until they cancel.
Only the few pairs of low reduced cost are looked at, which lie along the borders.
"""

from typing import NamedTuple

import numpy as np

from .annealing import NOISE, draw, scramble
from .contiguity import may_leave, touches
from .jit import inner, kernel
from .loads import added_barred, added_violation, fine, spare, total_violation
from .types import Floats, Graph, Ints, LoadRanges, SparsePairs

# Of 8 moves, so many shift one customer. The others also bring a customer in its place, and draw
# up to so many times for one from the facility that it goes to.
SHIFTS, DRAWS = 2, 3


class Balance(NamedTuple):
    """A run's state. Only the `movable` customers have pairs, and `owner` has each pair's facility.

    `paid` has each customer's present cost. `best` is the assignment with the least violation and
    cost so far. `totals` has those two for the present assignment, and then for the best. Its
    last entry is the barred part of the present violation.
    """

    owner: Ints
    movable: Ints
    assignment: Ints
    paid: Floats
    load: Floats
    dual: Floats
    best: Ints
    totals: Floats


@inner
def _slopes(
    ranges: LoadRanges, i: int, load: float, dual: float, stiffness: float
) -> tuple[float, float, float]:
    """The slope of a load's cost in three parts: below the minimum, over capacity, and beyond.

    At a limit that binds, the slope is the dual. The second part counts up to the price only.
    """
    short = min(dual + stiffness * (load - ranges.minimum[i]), 0.0)
    over = max(dual - stiffness * spare(ranges, i, load), 0.0)
    if over <= ranges.overload_price:
        return short, over, 0.0
    beyond = dual + stiffness * (load - ranges.maximum[i]) - ranges.overload_price
    return short, over, max(beyond, 0.0)


@inner
def _energy(ranges: LoadRanges, i: int, load: float, dual: float, stiffness: float) -> float:
    """The cost of a load, which has those slopes."""
    short, over, beyond = _slopes(ranges, i, load, dual, stiffness)
    capped = min(over, ranges.overload_price)
    return float((capped * (over - capped / 2) + (short * short + beyond * beyond) / 2) / stiffness)


@inner
def _rise(ranges: LoadRanges, state: Balance, i: int, added: float, stiffness: float) -> float:
    load, dual = state.load[i], state.dual[i]
    return _energy(ranges, i, load + added, dual, stiffness) - _energy(
        ranges, i, load, dual, stiffness
    )


@inner
def _may_move(sparse: SparsePairs, graph: Graph, at: Ints, j: int, k: int, scratch: Ints) -> bool:
    """Whether both areas are still connected, and have their own units, if j goes to k."""
    own_unit = sparse.own_unit
    return touches(graph, own_unit, at, j, k) and may_leave(graph, own_unit, at, j, scratch)


@inner
def _book(sparse: SparsePairs, state: Balance, e: int, i: int) -> None:
    """Take note that the customer of pair e has left facility i for that pair's."""
    j, k, load, totals = sparse.customer[e], state.owner[e], state.load, state.totals
    totals[0] += added_violation(sparse.ranges, i, load[i], -sparse.demand[j])
    totals[0] += added_violation(sparse.ranges, k, load[k], sparse.demand[j])
    totals[4] += added_barred(sparse.ranges, i, load[i], -sparse.demand[j])
    totals[4] += added_barred(sparse.ranges, k, load[k], sparse.demand[j])
    totals[1] += sparse.cost[e] - state.paid[j]
    load[i], load[k] = load[i] - sparse.demand[j], load[k] + sparse.demand[j]
    state.assignment[j], state.paid[j] = k, sparse.cost[e]


@inner
def _keep_if_best(sparse: SparsePairs, state: Balance) -> None:
    totals = state.totals
    violated, cost = totals[4], totals[1] + fine(sparse.ranges, totals[0], totals[4])
    if violated < totals[2] or (violated == totals[2] and cost < totals[3]):
        totals[2], totals[3] = violated, cost
        for j in state.movable:
            state.best[j] = state.assignment[j]


@kernel
def balance_loads(
    sparse: SparsePairs,
    graph: Graph,
    state: Balance,
    temperature: float,
    stiffness: float,
    pace: float,
    sweeps: int,
    seed: int,
) -> None:
    """Shift customers along the pairs of `sparse`, alone or in twos, at one temperature.

    After each sweep, a dual moves by the share `pace` towards the slope at the present load.
    """
    at, ranges, bits = state.assignment, sparse.ranges, np.uint64(seed | 1)
    scratch = np.empty(2 * len(at), np.int64)
    for j in range(len(at)):
        scratch[j] = 0
    state.totals[0], state.totals[4] = total_violation(ranges, state.load)
    _keep_if_best(sparse, state)
    for _ in range(sweeps):
        for e in range(len(sparse.cost)):
            j, k = sparse.customer[e], state.owner[e]
            i, bits = at[j], scramble(bits)
            if i == k:
                continue
            f, other, source, back = -1, j, k, 0.0
            rise, allowed = sparse.cost[e] - state.paid[j], NOISE[draw(bits, 0, len(NOISE))]
            if draw(bits, 1, 8) >= SHIFTS:
                first, count = sparse.start[i], sparse.start[i + 1] - sparse.start[i]
                bits = scramble(bits)
                for field in range(DRAWS):
                    drawn = first + draw(bits, field, count)
                    if at[sparse.customer[drawn]] != i:
                        f = drawn
                        if at[sparse.customer[drawn]] == k:
                            break
            if f >= 0:
                other = sparse.customer[f]
                source, back = at[other], sparse.demand[other]
                rise += sparse.cost[f] - state.paid[other]
            rise += _rise(ranges, state, i, back - sparse.demand[j], stiffness)
            rise += _rise(ranges, state, k, sparse.demand[j] - back * (source == k), stiffness)
            if source != k:
                rise += _rise(ranges, state, source, -back, stiffness)
            if rise >= temperature * allowed or not _may_move(sparse, graph, at, j, k, scratch):
                continue
            at[j] = k
            if f >= 0 and not _may_move(sparse, graph, at, other, i, scratch):
                at[j] = i
                continue
            _book(sparse, state, e, i)
            if f >= 0:
                _book(sparse, state, f, source)
            _keep_if_best(sparse, state)
        for i in range(len(state.load)):
            short, over, beyond = _slopes(ranges, i, state.load[i], state.dual[i], stiffness)
            slope = short + min(over, ranges.overload_price) + beyond
            state.dual[i] += pace * (slope - state.dual[i])
